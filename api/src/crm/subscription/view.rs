//! A subscription, as it is shown.

use commands::subscription::Stepped;
use domain::product::{ProductType, Timing};
use domain::subscription::{Choice, Order, Plan, Status, Subscription};
use domain::{BillId, Code, CustomerId, Instant, LineId, Name, SubscriptionId};
use serde::Serialize;
use utoipa::ToSchema;

use crate::web::Number;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct SubscriptionView {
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
    /// When it is set to end: a plan with its period, an add-on with a product that it requires.
    #[serde(skip_serializing_if = "Option::is_none")]
    end_time: Option<Instant>,
    /// A plan's seats.
    #[serde(skip_serializing_if = "Option::is_none")]
    quantity: Option<u32>,
    /// The customer's own, for a period and a seat.
    #[serde(skip_serializing_if = "Option::is_none")]
    fee: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    timing: Option<Timing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    interval_months: Option<u32>,
    /// When the fee starts, or started, after a trial.
    #[serde(skip_serializing_if = "Option::is_none")]
    trial_end_time: Option<Instant>,
    /// The same for a plan that moved in, and was paid for elsewhere until then.
    #[serde(skip_serializing_if = "Option::is_none")]
    paid_until: Option<Instant>,
    /// The end of the period that a plan in advance is in.
    #[serde(skip_serializing_if = "Option::is_none")]
    period_end_time: Option<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pending_change: Option<PendingChange>,
    /// In a list: whether it is live while its line or customer has an overdue bill.
    #[serde(skip_serializing_if = "Option::is_none")]
    past_due: Option<bool>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PendingChange {
    product_id: Code,
    product_name: Name,
    quantity: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    fee: Option<Number>,
    effective_time: Instant,
}

impl From<(Choice, Instant)> for PendingChange {
    fn from((Choice { product_id, product_name, quantity, fee, .. }, effective_time): (Choice, Instant)) -> Self {
        Self { product_id, product_name, quantity, fee: fee.map(Number::of), effective_time }
    }
}

impl From<Subscription> for SubscriptionView {
    fn from(subscription: Subscription) -> Self {
        let (is_live, paid_until) = (subscription.is_live(), subscription.paid_until());
        let Subscription { order, status, until, cancelled_at, ends_at, plan, .. } = subscription;
        let Order {
            subscription_id,
            subject,
            customer_id,
            product_id,
            product_name,
            product_type,
            renews,
            at,
            from,
            ..
        } = order;
        let (choice, running) = (plan.as_ref().map(Plan::choice), plan.as_ref().filter(|_| is_live));
        Self {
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
            end_time: ends_at.filter(|_| is_live || plan.is_none()),
            quantity: choice.map(|choice| choice.quantity),
            fee: choice.and_then(|choice| choice.fee).map(Number::of),
            timing: choice.map(|choice| Timing::of(choice.advance_months)),
            interval_months: choice.map(|choice| choice.advance_months.unwrap_or(1)),
            trial_end_time: plan.as_ref().and_then(Plan::trial_until).filter(|_| paid_until.is_none()),
            paid_until,
            period_end_time: running.and_then(|plan| plan.period).map(|period| period.until),
            pending_change: running.and_then(|plan| plan.scheduled.clone()).map(Into::into),
            past_due: None,
        }
    }
}

impl SubscriptionView {
    pub fn listed(subscription: Subscription, has_overdue: bool) -> Self {
        Self { past_due: Some(has_overdue && subscription.is_live()), ..subscription.into() }
    }
}

/// After an order, a change or an ending.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct SteppedView {
    #[serde(flatten)]
    subscription: SubscriptionView,
    /// The bill that was issued at once, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    bill_id: Option<BillId>,
}

impl From<Stepped> for SteppedView {
    fn from(Stepped { subscription, bill_id }: Stepped) -> Self {
        Self { subscription: subscription.into(), bill_id }
    }
}
