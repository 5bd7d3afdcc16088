//! Ordering add-ons and plans.

use commands::subscription;
use domain::Reason::*;
use domain::line::EffectiveType;
use domain::product::ProductType;
use domain::subscription::{Order, Status, Subscription};
use domain::{Code, CustomerId, Instant, LineId, Name, Refusal, Subject, SubscriptionId};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.tag("Subscriptions");
    routes
        .post("/api/v1/subscriptions", OwnerOrStaff, order)
        .doc("Order an add-on for a line, or a plan for a customer")
        .created()
        .numbers(&[(LineNotFound, 40001)])
        .refuses(&[CustomerNotFound, ProductNotFound, ProductExcluded, ProductRequired, ProductUnavailable])
        .refuses(&[AlreadySubscribed, LineTerminated, CustomerErased, BillsOverdue, TooManyChanges]);
    routes
        .get("/api/v1/subscriptions", Anyone, list)
        .doc("List a line's or a customer's subscriptions")
        .numbers(&[(LineNotFound, 40001)])
        .refuses(&[CustomerNotFound]);
    routes
        .delete("/api/v1/subscriptions/{subscriptionId}", OwnerOrStaff, cancel)
        .doc("Cancel a subscription at once")
        .refuses(&[SubscriptionNotFound, SubscriptionEnded, ProductStillNeeded]);
}

fn subject(line: Option<LineId>, customer: Option<CustomerId>) -> Result<Subject, Refusal> {
    match (line, customer) {
        (Some(line), None) => Ok(Subject::Line(line)),
        (None, Some(customer)) => Ok(Subject::Customer(customer)),
        _ => Err(Refusal::invalid("userId", "give either userId or customerId")),
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewSubscription {
    /// For an add-on.
    /// For example `1`.
    user_id: Option<LineId>,
    /// For a plan.
    customer_id: Option<CustomerId>,
    /// For example `DATA-10GB`.
    product_id: Code,
    /// IMMEDIATE by default.
    effective_type: Option<EffectiveType>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SubscriptionView {
    subscription_id: SubscriptionId,
    user_id: Option<LineId>,
    customer_id: CustomerId,
    product_id: Code,
    product_name: Name,
    subscription_type: ProductType,
    status: Status,
    renews: bool,
    subscribe_time: Instant,
    effective_time: Instant,
    /// When an add-on expires or renews. A plan has none.
    expiry_time: Option<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cancel_time: Option<Instant>,
    /// When an add-on is set to end, with a product that it requires.
    #[serde(skip_serializing_if = "Option::is_none")]
    end_time: Option<Instant>,
}

fn view(Subscription { order, status, until, cancelled_at, ends_at, .. }: Subscription) -> SubscriptionView {
    let Order {
        subscription_id, subject, customer_id, product_id, product_name, product_type, renews, at, from, ..
    } = order;
    SubscriptionView {
        subscription_id,
        user_id: subject.line(),
        customer_id,
        product_id,
        product_name,
        subscription_type: product_type,
        status,
        renews,
        subscribe_time: at,
        effective_time: from,
        expiry_time: until,
        cancel_time: cancelled_at,
        end_time: ends_at,
    }
}

async fn order(call: Call, (): (), body: NewSubscription) -> Result<Reply<SubscriptionView>> {
    let (subject, effective) =
        (subject(body.user_id, body.customer_id)?, body.effective_type.unwrap_or(EffectiveType::Immediate));
    let done = subscription::order(call.app(), &call.caller, subject, body.product_id, effective).await?;
    Ok(Reply::done(done, |order| view(order.into())))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SubscriptionQuery {
    /// For example `1`.
    user_id: Option<LineId>,
    customer_id: Option<CustomerId>,
    status: Option<Status>,
    page: Option<i64>,
    page_size: Option<i64>,
}

async fn list(call: Call, (): (), query: SubscriptionQuery) -> Result<Reply<Paged<SubscriptionView>>> {
    let paging = PageQuery { page: query.page, page_size: query.page_size }.paging()?;
    let subject = call.subject(subject(query.user_id, query.customer_id)?).await?;
    let page = projections::subscription::list(&call.reads, subject, query.status, paging).await?;
    Ok(Reply::of(page.map(view).into()))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Cancelled {
    subscription_id: SubscriptionId,
    /// For example `CANCELLED`.
    status: Status,
    cancel_time: Instant,
}

async fn cancel(call: Call, subscription_id: SubscriptionId, _: Nothing) -> Result<Reply<Cancelled>> {
    let done = subscription::cancel(call.app(), &call.caller, subscription_id, None).await?;
    Ok(Reply::done(done, |cancel_time| Cancelled { subscription_id, status: Status::Cancelled, cancel_time }))
}
