//! Ordering add-ons and plans, and ending them. What is billed at once is left to the caller, or to a worker.

use std::sync::Arc;

use domain::agreement::{self, Agreements};
use domain::customer::Customer;
use domain::line::{self, EffectiveType};
use domain::product::{Product, ProductType};
use domain::subscription::{Choice, Command, Event, Order, Status, Subscription, Subscriptions, TakesEffect};
use domain::{
    Code, Context, CustomerId, CycleDay, Instant, Money, Reason, Refusal, Remark, Subject, SubscriptionId, ensure,
    exact,
};
use rust_decimal::Decimal;

use super::holdings::{Holdings, check_room_for_change, follow_requirements};
use super::locale::{LocaleChange, change_locale};
use crate::engine::recall::Recall;
use crate::money::collection::check_arrears;
use crate::ownership::{owned_line, owned_subject};
use crate::unbilled::{enrol, note_new_spell};
use crate::{Decision, Unit, tab};

/// What an order of a plan may say beyond its product.
#[derive(Debug, Clone, Copy, Default)]
pub struct PlanOptions {
    pub quantity: Option<u32>,
    pub fee: Option<Decimal>,
    /// Has the customer's cycles start on the day on which the fee does, if they still can.
    pub anniversary: bool,
    /// For a customer who moves in: the plan has no fee before this instant, and starts then if that has passed.
    pub paid_until: Option<Instant>,
}

pub fn order_in(unit: &mut Unit, subject: Subject, product_id: &Code, effective: EffectiveType) -> Decision<Order> {
    order_with(unit, &Recall::default(), subject, product_id, effective, PlanOptions::default())
}

pub(crate) fn order_with(
    unit: &mut Unit,
    recall: &Recall,
    subject: Subject,
    product_id: &Code,
    effective: EffectiveType,
    options: PlanOptions,
) -> Decision<Order> {
    let customer = buyer(unit, subject)?;
    let context = unit.context_of(customer)?;
    let product = on_offer(unit, subject, product_id, &context)?;
    let from = options.paid_until.map_or(effective.start(&context), |end| end.min(context.now));
    Holdings::with_packages(unit, subject)?.admit(&product.listing, from)?;
    let before = unit.load::<Subscriptions>(&subject)?;
    let command = match subject {
        Subject::Line(_) => {
            check_plain(options)?;
            Command::Order { subject, customer, product, effective }
        }
        Subject::Customer(_) => {
            if let Some(last) = before.last_plan_product.as_ref().filter(|_| unit.caller.scope.is_some()) {
                let last = unit.load::<Product>(last)?;
                check_stays_prepaid(unit, &last, &product)?;
            }
            let fee = options.fee.map(|fee| own_fee(unit, fee, &context)).transpose()?;
            let choice = choose(&product, options.quantity.unwrap_or(1), fee, from, &context)?;
            if options.anniversary {
                let fee_from = before.trial_end(&product, from, context.calendar).unwrap_or(from);
                let cycle_day = Some(CycleDay::of(context.calendar.day(fee_from)));
                let change = LocaleChange { cycle_day, ..LocaleChange::default() };
                match unit.attempt(|unit| change_locale(unit, recall, customer, change))? {
                    Err(refusal) if refusal.reason != Reason::CycleFixed => return Err(refusal.into()),
                    _ => {}
                }
            }
            Command::OrderPlan { customer, product, choice, from, paid_until: options.paid_until }
        }
    };
    let Some(Event::Ordered(order)) = unit.execute::<Subscriptions>(&subject, command)?.into_iter().next() else {
        return Err(Reason::InternalServerError.because("an order made no subscription").into());
    };
    check_arrears(unit, customer, None)?;
    match subject {
        Subject::Line(id) => follow_requirements(unit, id)?,
        Subject::Customer(_) => begin_plan(unit, &before, &order)?,
    }
    tab::follow_order(unit, recall, subject, customer)?;
    Ok(order)
}

/// The customer of a subject that can still order.
pub(super) fn buyer(unit: &mut Unit, subject: Subject) -> Decision<CustomerId> {
    match subject {
        Subject::Line(id) => {
            let line = owned_line(unit, id)?;
            ensure(line.status != line::Status::Terminated, Reason::LineTerminated)?;
            Ok(line.customer())
        }
        Subject::Customer(id) => {
            ensure(!unit.owned::<Customer>(&id, Reason::CustomerNotFound)?.erased, Reason::CustomerErased)?;
            Ok(id)
        }
    }
}

/// A product that the subject can take now.
pub(super) fn on_offer(unit: &mut Unit, subject: Subject, id: &Code, context: &Context) -> Decision<Arc<Product>> {
    let (fitting_type, field) = match subject {
        Subject::Line(_) => (ProductType::ValueAdded, "userId"),
        Subject::Customer(_) => (ProductType::Plan, "customerId"),
    };
    let product = unit.find::<Product>(id)?.ok_or(Reason::ProductNotFound)?;
    if product.listing.product_type != fitting_type {
        let problem = format!("is a {}; with a {field}, order a {fitting_type}", product.listing.product_type);
        return Err(Refusal::invalid("productId", problem).into());
    }
    product.ensure_available()?;
    product.listing.check_currency(&unit.context(), context)?;
    Ok(product)
}

/// A product that is not REAL_TIME is on credit, and that is for staff to give.
pub(super) fn check_stays_prepaid(unit: &Unit, old: &Product, new: &Product) -> Result<(), Refusal> {
    if unit.caller.scope.is_some() && old.listing.is_real_time() && !new.listing.is_real_time() {
        return Err(Reason::Forbidden.because("only staff move from a REAL_TIME product to one that is not"));
    }
    Ok(())
}

fn check_plain(options: PlanOptions) -> Result<(), Refusal> {
    let given = [
        ("quantity", options.quantity.is_some_and(|seats| seats != 1)),
        ("fee", options.fee.is_some()),
        ("anniversary", options.anniversary),
    ];
    match given.into_iter().find(|(_, is_given)| *is_given) {
        Some((field, _)) => Err(Refusal::invalid(field, "is only for a PLAN, and this is an add-on")),
        None => Ok(()),
    }
}

pub(super) fn own_fee(unit: &Unit, fee: Decimal, context: &Context) -> Result<Money, Refusal> {
    if unit.caller.scope.is_some() {
        return Err(Reason::Forbidden.because("only staff set a customer's own fee"));
    }
    context.currency.amount(fee).map_err(|problem| problem.at("fee"))
}

/// Refuses so many seats that their fee is no amount any more.
pub(super) fn choose(
    product: &Product,
    quantity: u32,
    fee: Option<Money>,
    from: Instant,
    context: &Context,
) -> Result<Choice, Refusal> {
    let choice = Choice::new(&product.listing, quantity, fee)?;
    let unit_fee = choice.unit_fee(product.terms_in(context.calendar.month(from), context.calendar));
    let all = context.currency.round(&(exact(unit_fee) * exact(quantity))).and_then(|all| context.currency.amount(all));
    all.map(|_| choice).map_err(|problem| Refusal::invalid("quantity", format!("the fee for all seats {problem}")))
}

fn begin_plan(unit: &mut Unit, before: &Subscriptions, order: &Order) -> Decision<()> {
    let (subject, customer) = (order.subject, order.customer_id);
    let context = unit.context_of(customer)?;
    if order.from <= context.now {
        check_room_for_change(unit, &context, |since| before.plans_since(since))?;
        note_new_spell(unit, subject, customer)?;
    }
    follow_first_fee(unit, customer)?;
    enrol(unit, subject, customer, context.calendar.month(order.from))
}

/// Moves the discounts that count from the customer's first fee to where that now is.
pub(super) fn follow_first_fee(unit: &mut Unit, customer: CustomerId) -> Decision<()> {
    let (subject, context) = (Subject::Customer(customer), unit.context_of(customer)?);
    let first_fee = unit.load::<Subscriptions>(&subject)?.first_fee_from(context.month(), context.calendar);
    unit.execute::<Agreements>(&subject, agreement::Command::FirstFeeIn(first_fee)).map(drop)
}

/// A live subscription that the caller may act on.
pub(crate) fn owned_live(unit: &mut Unit, id: SubscriptionId) -> Decision<Subscription> {
    let order = match unit.event_at::<Subscriptions>(id.0)?.map(|past| past.event) {
        Some(Event::Ordered(order)) => Some(order),
        _ => None,
    };
    let order = unit.caller.owned(order, |order| Some(order.customer_id), Reason::SubscriptionNotFound)?;
    // The state forgets what ended long ago.
    let subscriptions = unit.load::<Subscriptions>(&order.subject)?;
    Ok(subscriptions.live().find(|live| live.id() == id).cloned().ok_or(Reason::SubscriptionEnded)?)
}

/// Returns when it ends. By default that is at once, and for a plan in advance with its period.
pub(crate) fn end_in(
    unit: &mut Unit,
    id: SubscriptionId,
    when: Option<TakesEffect>,
    reason: Option<Remark>,
) -> Decision<Instant> {
    let subscription = owned_live(unit, id)?;
    let Order { subject, customer_id: customer, .. } = subscription.order;
    let is_prepaid = subscription.plan.as_ref().is_some_and(|plan| plan.choice().advance_months.is_some());
    let is_waiting = subscription.plan.is_some() && subscription.status == Status::Pending;
    if when.map_or(is_prepaid, |when| when == TakesEffect::PeriodEnd) && !is_waiting {
        unit.execute::<Subscriptions>(&subject, Command::ScheduleEnd { id, reason })?;
        follow_first_fee(unit, customer)?;
        return Ok(owned_live(unit, id)?.ends_at.unwrap_or(unit.now()));
    }

    let (staying, (_, line)) = (Holdings::with_packages(unit, subject)?.without(id), owned_subject(unit, subject)?);
    let is_unused = line.is_some_and(|line| line.activated_at.is_none());
    let command = if is_unused { Command::CancelUnused { id, reason } } else { Command::Cancel { id, reason } };
    unit.execute::<Subscriptions>(&subject, command)?;
    let leaving = unit.load::<Product>(&subscription.order.product_id)?;
    leaving.listing.can_leave(&staying.listings(), Reason::ProductStillNeeded)?;
    match subject {
        Subject::Line(id) => follow_requirements(unit, id)?,
        Subject::Customer(_) => {
            if !is_waiting {
                note_new_spell(unit, subject, customer)?;
            }
            follow_first_fee(unit, customer)?;
        }
    }
    Ok(unit.now())
}
