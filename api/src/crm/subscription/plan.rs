//! Changing and ending a plan.

use commands::billing::change_preview;
use commands::subscription::{PlanChange, Step, take_step};
use domain::Reason::{self, *};
use domain::subscription::TakesEffect;
use domain::{Code, Refusal, Remark, SubscriptionId};
use serde::Deserialize;
use utoipa::ToSchema;

use super::view::SteppedView;
use crate::billing::change_preview::ChangePreviewView;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, Reply, Result, Routes};

const OF_ENDING: &[Reason] = &[SubscriptionNotFound, SubscriptionEnded, PeriodEndOnly, ProductStillNeeded, NotRatable];
const OF_CHANGING: &[Reason] = &[
    SubscriptionNotFound,
    SubscriptionEnded,
    SubscriptionNotStarted,
    PlanUnchanged,
    PeriodEndOnly,
    ProductNotFound,
    ProductUnavailable,
    ProductExcluded,
    ProductRequired,
    CurrencyMismatch,
    CustomerErased,
    BillsOverdue,
    TooManyChanges,
    NotRatable,
];

pub fn routes(routes: &mut Routes) {
    routes
        .post("/api/v1/subscriptions/{subscriptionId}/change", OwnerOrStaff, change)
        .named("change_plan")
        .doc("Change a plan's product, seats or own fee, at once or at the end of its period")
        .refuses(OF_CHANGING);
    routes
        .post("/api/v1/subscriptions/{subscriptionId}/change/preview", OwnerOrStaff, preview_change)
        .named("preview_plan_change")
        .doc("What a plan's change would cost; nothing is written")
        .refuses(OF_CHANGING);
    routes
        .post("/api/v1/subscriptions/{subscriptionId}/end", OwnerOrStaff, end)
        .named("end_subscription")
        .doc("End a subscription at once, or a plan at the end of its period")
        .refuses(OF_ENDING);
    routes
        .post("/api/v1/subscriptions/{subscriptionId}/end/preview", OwnerOrStaff, preview_end)
        .named("preview_subscription_end")
        .doc("What ending a subscription would cost or give back; nothing is written")
        .refuses(OF_ENDING);
    routes
        .delete("/api/v1/subscriptions/{subscriptionId}/pending", OwnerOrStaff, call_off)
        .named("call_off_pending_change")
        .doc("Call off a plan's scheduled change or ending")
        .refuses(&[SubscriptionNotFound, SubscriptionEnded, SubscriptionNotStarted]);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ChangePlan {
    product_id: Option<Code>,
    /// Seats.
    #[schema(example = 10)]
    quantity: Option<u32>,
    /// Staff only: the customer's own fee for a period and a seat.
    fee: Option<Number>,
    /// IMMEDIATE by default.
    effective_type: Option<TakesEffect>,
}

impl ChangePlan {
    fn step(self) -> Result<Step, Refusal> {
        let Self { product_id, quantity, fee, effective_type } = self;
        if product_id.is_none() && quantity.is_none() && fee.is_none() {
            return Err(Refusal::invalid("productId", "give this, quantity or fee"));
        }
        let when = effective_type.unwrap_or(TakesEffect::Immediate);
        Ok(Step::Change(PlanChange { product_id, quantity, fee: fee.map(|fee| fee.0), when }))
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct EndSubscription {
    /// PERIOD_END by default for a plan in advance, and otherwise IMMEDIATE.
    effective_type: Option<TakesEffect>,
    reason: Option<Remark>,
}

impl EndSubscription {
    fn step(self) -> Step {
        Step::End(self.effective_type, self.reason.filter(|reason| !reason.is_empty()))
    }
}

async fn take(call: Call, id: SubscriptionId, step: Step) -> Result<Reply<SteppedView>> {
    Ok(Reply::done(take_step(call.app(), &call.caller, id, step).await?, Into::into))
}

async fn preview(call: Call, id: SubscriptionId, step: Step) -> Result<Reply<ChangePreviewView>> {
    Ok(Reply::of(ChangePreviewView::of(change_preview::of_step(call.app(), &call.caller, id, step).await?, &call)))
}

async fn change(call: Call, id: SubscriptionId, body: ChangePlan) -> Result<Reply<SteppedView>> {
    take(call, id, body.step()?).await
}

async fn preview_change(call: Call, id: SubscriptionId, body: ChangePlan) -> Result<Reply<ChangePreviewView>> {
    preview(call, id, body.step()?).await
}

async fn end(call: Call, id: SubscriptionId, body: EndSubscription) -> Result<Reply<SteppedView>> {
    take(call, id, body.step()).await
}

async fn preview_end(call: Call, id: SubscriptionId, body: EndSubscription) -> Result<Reply<ChangePreviewView>> {
    preview(call, id, body.step()).await
}

async fn call_off(call: Call, id: SubscriptionId, _: Nothing) -> Result<Reply<SteppedView>> {
    take(call, id, Step::CallOff).await
}
