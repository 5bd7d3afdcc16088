//! Changing a plan: its product, its seats, or the customer's own fee.

use std::collections::BTreeSet;
use std::sync::Arc;

use domain::product::Product;
use domain::rating::RatingInput;
use domain::subscription::{Choice, Command, Plan, Subscriptions, TakesEffect};
use domain::{Code, Context, CustomerId, Instant, Reason, Refusal, Subject, SubscriptionId};
use rust_decimal::Decimal;

use super::holdings::{Holdings, check_room_for_change};
use super::moving_in::check_paid_time;
use super::orders::{buyer, check_stays_prepaid, choose, follow_first_fee, on_offer, own_fee, owned_live};
use crate::money::collection::check_arrears;
use crate::unbilled::note_new_spell;
use crate::{Decision, Unit};

/// What is left out stays as it is, but another product drops an own fee.
#[derive(Debug, Clone)]
pub struct PlanChange {
    pub product_id: Option<Code>,
    pub quantity: Option<u32>,
    pub fee: Option<Decimal>,
    pub when: TakesEffect,
}

pub(crate) fn change_in(unit: &mut Unit, id: SubscriptionId, change: &PlanChange) -> Decision<()> {
    let subscription = owned_live(unit, id)?;
    let subject = subscription.order.subject;
    let Some(plan) = &subscription.plan else {
        return Err(Refusal::invalid("subscriptionId", "is an add-on, and only a PLAN can be changed").into());
    };
    let customer = buyer(unit, subject)?;
    let (context, present) = (unit.context_of(customer)?, plan.choice());
    let from = match change.when {
        TakesEffect::Immediate => context.now,
        TakesEffect::PeriodEnd => plan.period_end(context.now, context.calendar),
    };
    check_paid_time(unit, subscription.paid_until(), from)?;
    let (product, kept_fee) = match change.product_id.as_ref().filter(|other| **other != present.product_id) {
        Some(other) => {
            let product = on_offer(unit, subject, other, &context)?;
            let held = unit.load::<Product>(&present.product_id)?;
            check_stays_prepaid(unit, &held, &product)?;
            Holdings::of(unit, subject)?.without(id).admit(&product.listing, from)?;
            (product, None)
        }
        None => (unit.load::<Product>(&present.product_id)?, present.fee),
    };
    let fee = change.fee.map(|fee| own_fee(unit, fee, &context)).transpose()?.or(kept_fee);
    let choice = choose(&product, change.quantity.unwrap_or(present.quantity), fee, from, &context)?;

    let before = unit.load::<Subscriptions>(&subject)?;
    let binds = product.terms_in(context.month(), context.calendar).term_months.is_some();
    let command = match change.when {
        TakesEffect::Immediate => Command::Change { id, choice: choice.clone(), binds },
        TakesEffect::PeriodEnd => Command::ScheduleChange { id, choice: choice.clone() },
    };
    unit.execute::<Subscriptions>(&subject, command)?;
    check_fee(unit, (customer, &context), plan, (&choice, &product), from)?;
    if change.when == TakesEffect::Immediate {
        check_room_for_change(unit, &context, |since| before.plans_since(since))?;
        note_new_spell(unit, subject, customer)?;
    }
    follow_first_fee(unit, customer)
}

/// A higher fee needs the bills to be paid. A lower one would let a customer sit out its contract for less.
fn check_fee(
    unit: &mut Unit,
    (customer, context): (CustomerId, &Context),
    plan: &Plan,
    (choice, product): (&Choice, &Product),
    from: Instant,
) -> Decision<()> {
    let (calendar, present) = (context.calendar, plan.choice());
    let (month, day) = (calendar.month(from), calendar.day(from));
    let least = |choice: &Choice, product: &Product| {
        let terms = product.terms_in(month, calendar);
        terms.at_least(choice.recurring_fee(terms))
    };
    let (old, new) = (least(present, &*unit.load::<Product>(&present.product_id)?), least(choice, product));
    if new > old {
        return check_arrears(unit, customer, None);
    }
    if new == old || unit.caller.scope.is_none() {
        return Ok(());
    }
    let ids = BTreeSet::from_iter(plan.takings().map(|(id, _)| id.clone()));
    let products: Vec<(Code, Arc<Product>)> = unit.all(ids, |unit, id| Ok((id.clone(), unit.load(&id)?)))?;
    let input = RatingInput { calendar, products: products.into_iter().collect(), ..RatingInput::default() };
    let contract = input.plan_contract(plan, day).map_err(|problem| problem.at("productId"))?;
    match contract.filter(|(_, it)| it.termination_fee.is_positive() && day < it.end()) {
        Some((_, it)) => Err(Reason::Forbidden.because(format!("only staff lower the fee before {}", it.end())).into()),
        None => Ok(()),
    }
}

pub(crate) fn call_off_in(unit: &mut Unit, id: SubscriptionId) -> Decision<()> {
    let order = owned_live(unit, id)?.order;
    unit.execute::<Subscriptions>(&order.subject, Command::CallOff(id))?;
    match order.subject {
        Subject::Customer(customer) => follow_first_fee(unit, customer),
        Subject::Line(_) => Ok(()),
    }
}
