//! Ordering add-ons and plans.

mod history;
mod plan;
mod view;

use commands::billing::change_preview;
use commands::subscription::{self, PlanOptions, Stepped};
use domain::Reason::{self, *};
use domain::line::EffectiveType;
use domain::subscription::Status;
use domain::{Code, CustomerId, Instant, LineId, Refusal, Subject, SubscriptionId};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::view::{SteppedView, SubscriptionView};
use crate::billing::change_preview::ChangePreviewView;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, PageQuery, Paged, Reply, Result, Routes};

const OF_ORDERING: &[Reason] = &[
    CustomerNotFound,
    ProductNotFound,
    ProductExcluded,
    ProductRequired,
    ProductUnavailable,
    AlreadySubscribed,
    LineTerminated,
    CustomerErased,
    BillsOverdue,
    TooManyChanges,
    CurrencyMismatch,
];

pub fn routes(routes: &mut Routes) {
    routes.tag("Subscriptions");
    routes
        .post("/api/v1/subscriptions", OwnerOrStaff, order)
        .doc("Order an add-on for a line, or a plan for a customer")
        .created()
        .numbers(&[(LineNotFound, 40001)])
        .refuses(OF_ORDERING);
    routes
        .post("/api/v1/subscriptions/preview", OwnerOrStaff, preview_order)
        .named("preview_order")
        .doc("What an order would cost; nothing is written")
        .refuses(OF_ORDERING)
        .refuses(&[LineNotFound, NotRatable]);
    routes
        .get("/api/v1/subscriptions", Anyone, list)
        .doc("List a line's or a customer's subscriptions")
        .numbers(&[(LineNotFound, 40001)])
        .refuses(&[CustomerNotFound]);
    routes
        .get("/api/v1/subscriptions/{subscriptionId}", Anyone, read)
        .named("get_subscription")
        .doc("Read a subscription")
        .refuses(&[SubscriptionNotFound]);
    routes
        .delete("/api/v1/subscriptions/{subscriptionId}", OwnerOrStaff, cancel)
        .doc("Cancel a subscription at once, or a plan in advance at the end of its period")
        .refuses(&[SubscriptionNotFound, SubscriptionEnded, ProductStillNeeded]);
    plan::routes(routes);
    history::routes(routes);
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
    /// A plan's seats, which multiply its fee; 1 by default.
    quantity: Option<u32>,
    /// Staff only: the customer's own fee for a plan's period and a seat.
    fee: Option<Number>,
    /// Has the customer's cycles start on the day on which a plan's fee does, if they still can.
    anniversary: Option<bool>,
}

impl NewSubscription {
    fn terms(&self) -> Result<(Subject, EffectiveType, PlanOptions), Refusal> {
        let (fee, anniversary) = (self.fee.as_ref().map(|fee| fee.0), self.anniversary.unwrap_or(false));
        let options = PlanOptions { quantity: self.quantity, fee, anniversary, paid_until: None };
        Ok((subject(self.user_id, self.customer_id)?, self.effective_type.unwrap_or(EffectiveType::Immediate), options))
    }
}

async fn order(call: Call, (): (), body: NewSubscription) -> Result<Reply<SteppedView>> {
    let (subject, effective, options) = body.terms()?;
    let done = subscription::order_with_options(call.app(), &call.caller, subject, body.product_id, effective, options)
        .await?;
    Ok(Reply::done(done, |placed| Stepped::from(placed).into()))
}

async fn preview_order(call: Call, (): (), body: NewSubscription) -> Result<Reply<ChangePreviewView>> {
    let (subject, effective, options) = body.terms()?;
    let preview =
        change_preview::of_order(call.app(), &call.caller, subject, body.product_id, effective, options).await?;
    Ok(Reply::of(ChangePreviewView::of(preview, &call)))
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
    let has_overdue = projections::bill::has_overdue(&call.reads, subject).await?;
    Ok(Reply::of(page.map(|it| SubscriptionView::listed(it, has_overdue)).into()))
}

async fn read(call: Call, id: SubscriptionId, _: Nothing) -> Result<Reply<SubscriptionView>> {
    let found = projections::subscription::get(&call.reads, id).await?;
    let found = call.caller.owned(found, |it| Some(it.order.customer_id), SubscriptionNotFound)?;
    let has_overdue = projections::bill::has_overdue(&call.reads, found.order.subject).await?;
    Ok(Reply::of(SubscriptionView::listed(found, has_overdue)))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Cancelled {
    subscription_id: SubscriptionId,
    /// ACTIVE until `cancelTime`, where that lies ahead.
    /// For example `CANCELLED`.
    status: Status,
    cancel_time: Instant,
}

async fn cancel(call: Call, subscription_id: SubscriptionId, _: Nothing) -> Result<Reply<Cancelled>> {
    let done = subscription::cancel(call.app(), &call.caller, subscription_id, None).await?;
    let status = if call.lies_ahead(done.value).await? { Status::Active } else { Status::Cancelled };
    Ok(Reply::done(done, |cancel_time| Cancelled { subscription_id, status, cancel_time }))
}
