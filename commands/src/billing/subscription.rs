//! Ordering, changing and ending add-ons and plans, each with the bill that it gets at once.

use domain::line::EffectiveType;
use domain::subscription::{Event, Order, PaidPeriod, Subscription, Subscriptions, TakesEffect};
use domain::{BillId, Code, CustomerId, Instant, Price, Reason, Remark, Subject, SubscriptionId};
use serde::{Deserialize, Serialize};

use super::at_once;
use crate::charging::entitlement::unpaid_fee;
pub use crate::customers::orders::{PlanOptions, order_in};
use crate::customers::orders::{end_in, order_with, owned_live};
pub use crate::customers::plan::PlanChange;
use crate::customers::plan::{call_off_in, change_in};
use crate::engine::recall::{self, Recall};
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

/// A subscription after a step, and the bill that the step got at once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Stepped {
    pub subscription: Subscription,
    pub bill_id: Option<BillId>,
}

/// An order, and for a plan in advance its first period and that one's bill. Release 1 remembered the order alone.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Placed {
    #[serde(flatten)]
    order: Order,
    period: Option<PaidPeriod>,
    pub(super) bill_id: Option<BillId>,
}

impl From<Placed> for Stepped {
    fn from(Placed { order, period, bill_id }: Placed) -> Self {
        let mut subscription = Subscription::from(order);
        subscription.plan.iter_mut().for_each(|plan| plan.period = period);
        Self { subscription, bill_id }
    }
}

/// A change or an ending.
#[derive(Debug, Clone)]
pub enum Step {
    Change(PlanChange),
    /// By default at once, and for a plan in advance with its period.
    End(Option<TakesEffect>, Option<Remark>),
    CallOff,
}

pub async fn order(
    app: &App,
    caller: &Caller,
    subject: Subject,
    product_id: Code,
    effective: EffectiveType,
) -> Result<Done<Order>> {
    let placed = order_with_options(app, caller, subject, product_id, effective, PlanOptions::default()).await?;
    Ok(placed.map(|placed| placed.order))
}

pub async fn order_with_options(
    app: &App,
    caller: &Caller,
    subject: Subject,
    product_id: Code,
    effective: EffectiveType,
    options: PlanOptions,
) -> Result<Done<Placed>> {
    let vat_rate = app.settings.vat_rate;
    let decide = move |unit: &mut Unit, recall: &Recall| {
        let order = order_with(unit, recall, subject, &product_id, effective, options)?;
        place(unit, recall, order, vat_rate)
    };
    recall::run(app, caller, decide).await
}

/// Bills what a new order owes at once.
pub(super) fn place(unit: &mut Unit, recall: &Recall, order: Order, vat_rate: Price) -> Decision<Placed> {
    let Subject::Customer(customer) = order.subject else { return Ok(Placed { order, period: None, bill_id: None }) };
    let bill_id = bill_steps(unit, recall, customer, vat_rate)?;
    let plans = unit.load::<Subscriptions>(&order.subject)?;
    let period = plans.get(order.subscription_id)?.plan.as_ref().and_then(|plan| plan.period);
    Ok(Placed { order, period, bill_id })
}

/// Returns when it ends: at once, or for a plan in advance with its period.
pub async fn cancel(app: &App, caller: &Caller, id: SubscriptionId, reason: Option<Remark>) -> Result<Done<Instant>> {
    // Neither way gives money back, so there is nothing to bill.
    let decide = move |unit: &mut Unit, recall: &Recall| {
        let order = owned_live(unit, id)?.order;
        let end = end_in(unit, id, None, reason.clone())?;
        tab::follow(unit, recall, order.subject, order.customer_id).map(|_| end)
    };
    recall::run(app, caller, decide).await
}

pub async fn take_step(app: &App, caller: &Caller, id: SubscriptionId, step: Step) -> Result<Done<Stepped>> {
    let vat_rate = app.settings.vat_rate;
    recall::run(app, caller, move |unit, recall| take_step_in(unit, recall, id, &step, vat_rate)).await
}

pub(super) fn take_step_in(
    unit: &mut Unit,
    recall: &Recall,
    id: SubscriptionId,
    step: &Step,
    vat_rate: Price,
) -> Decision<Stepped> {
    let before = owned_live(unit, id)?;
    let (subject, payer) = (before.order.subject, before.plan.as_ref().map(|_| before.order.customer_id));
    // What the step gives back for must have been billed first.
    payer.map(|customer| at_once::bill_overdue_steps(unit, recall, customer, vat_rate)).transpose()?;
    match step {
        Step::Change(change) => change_in(unit, id, change)?,
        Step::End(when, reason) => end_in(unit, id, *when, reason.clone()).map(drop)?,
        Step::CallOff => call_off_in(unit, id)?,
    }
    let bill_id = payer.map(|customer| bill_steps(unit, recall, customer, vat_rate)).transpose()?.flatten();
    tab::follow(unit, recall, subject, before.order.customer_id)?;
    let subscriptions = unit.load::<Subscriptions>(&subject)?;
    // One of very many that were alike has no entry of its own any more.
    let subscription = subscriptions.get(id).cloned().unwrap_or_else(|_| {
        let mut ended = before;
        ended.evolve(Event::Cancelled { subscription_id: id, reason: None, at: unit.now(), unused: false });
        ended
    });
    Ok(Stepped { subscription, bill_id })
}

/// Returns the step's bill. A customer's own step on a REAL_TIME plan must leave no fee unpaid.
fn bill_steps(unit: &mut Unit, recall: &Recall, customer: CustomerId, vat_rate: Price) -> Decision<Option<BillId>> {
    let bill_id = at_once::bill_steps(unit, recall, customer, vat_rate)?;
    if bill_id.is_some()
        && unit.caller.scope.is_some()
        && let Some(open) = unpaid_fee(unit, customer)?
    {
        return Err(Reason::InsufficientBalance.because(format!("{open} is lacking")).into());
    }
    Ok(bill_id)
}
