//! The changes that a customer's plans have gone through.

use domain::Reason::CustomerNotFound;
use domain::subscription::Choice;
use domain::{Code, CustomerId, Instant, Name, Subject, SubscriptionId};
use projections::subscription::Change;
use serde::Serialize;
use utoipa::ToSchema;

use crate::web::Access::Anyone;
use crate::web::{Call, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/customers/{customerId}/plan-changes", Anyone, list)
        .named("list_plan_changes")
        .doc("List the changes of product, seats and own fee that have taken effect")
        .refuses(&[CustomerNotFound]);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PastPlanChange {
    subscription_id: SubscriptionId,
    effective_time: Instant,
    before: HeldPlan,
    after: HeldPlan,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct HeldPlan {
    product_id: Code,
    product_name: Name,
    /// Seats.
    quantity: u32,
    /// The customer's own, for a period and a seat.
    #[serde(skip_serializing_if = "Option::is_none")]
    fee: Option<Number>,
}

impl From<Choice> for HeldPlan {
    fn from(Choice { product_id, product_name, quantity, fee, .. }: Choice) -> Self {
        Self { product_id, product_name, quantity, fee: fee.map(Number::of) }
    }
}

impl From<Change> for PastPlanChange {
    fn from(Change { subscription_id, at, before, after }: Change) -> Self {
        Self { subscription_id, effective_time: at, before: before.into(), after: after.into() }
    }
}

async fn list(call: Call, id: CustomerId, query: PageQuery) -> Result<Reply<Paged<PastPlanChange>>> {
    let subject = call.subject(Subject::Customer(id)).await?;
    let page = projections::subscription::changes(&call.reads, subject, query.paging()?).await?;
    Ok(Reply::of(page.map(PastPlanChange::from).into()))
}
