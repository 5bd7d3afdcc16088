//! Ordering and cancelling add-ons and plans.

use domain::agreement::{self, Agreements};
use domain::customer::Customer;
use domain::line::{self, EffectiveType};
use domain::product::{Product, ProductType};
use domain::subscription::{Command, Event, Order, Subscriptions};
use domain::{Code, Instant, Reason, Refusal, Remark, Subject, SubscriptionId, ensure};

use super::holdings::{Holdings, check_room_for_change, follow_requirements};
use crate::money::collection::check_arrears;
use crate::ownership::{owned_line, owned_subject};
use crate::unbilled::{enrol, note_new_spell};
use crate::{App, Caller, Decision, Done, Result, Unit};

pub async fn order(
    app: &App,
    caller: &Caller,
    subject: Subject,
    product_id: Code,
    effective: EffectiveType,
) -> Result<Done<Order>> {
    app.writer.run(caller, move |unit| order_in(unit, subject, &product_id, effective)).await
}

pub fn order_in(unit: &mut Unit, subject: Subject, product_id: &Code, effective: EffectiveType) -> Decision<Order> {
    let (customer, fitting_type, field) = match subject {
        Subject::Line(id) => {
            let line = owned_line(unit, id)?;
            ensure(line.status != line::Status::Terminated, Reason::LineTerminated)?;
            (line.customer(), ProductType::ValueAdded, "userId")
        }
        Subject::Customer(id) => {
            ensure(!unit.owned::<Customer>(&id, Reason::CustomerNotFound)?.erased, Reason::CustomerErased)?;
            (id, ProductType::Plan, "customerId")
        }
    };
    let product = unit.find::<Product>(product_id)?.ok_or(Reason::ProductNotFound)?;
    if product.listing.product_type != fitting_type {
        let problem = format!("is a {}; with a {field}, order a {fitting_type}", product.listing.product_type);
        return Err(Refusal::invalid("productId", problem).into());
    }
    product.ensure_available()?;
    Holdings::with_packages(unit, subject)?.admit(&product.listing, effective.start(&unit.context()))?;
    let before = unit.load::<Subscriptions>(&subject)?;
    let command = Command::Order { subject, customer, product, effective };
    let Some(Event::Ordered(order)) = unit.execute::<Subscriptions>(&subject, command)?.pop() else {
        return Err(Reason::InternalServerError.because("an order made no subscription").into());
    };
    check_arrears(unit, customer, None)?;
    match subject {
        Subject::Line(id) => follow_requirements(unit, id)?,
        Subject::Customer(_) => begin_plan(unit, &before, &order)?,
    }
    Ok(order)
}

fn begin_plan(unit: &mut Unit, before: &Subscriptions, order: &Order) -> Decision<()> {
    let (subject, context) = (order.subject, unit.context());
    if order.from <= context.now {
        check_room_for_change(unit, |since| before.plans_since(since))?;
        note_new_spell(unit, subject)?;
    }
    let first_month = context.calendar.month(order.from);
    unit.execute::<Agreements>(&subject, agreement::Command::FirstFeeIn(Some(first_month)))?;
    enrol(unit, subject, order.customer_id, first_month)
}

/// Takes effect at once, and returns that time.
pub async fn cancel(app: &App, caller: &Caller, id: SubscriptionId, reason: Option<Remark>) -> Result<Done<Instant>> {
    let decide = move |unit: &mut Unit| {
        let order = match unit.event_at::<Subscriptions>(id.0)?.map(|past| past.event) {
            Some(Event::Ordered(order)) => Some(order),
            _ => None,
        };
        let order = unit.caller.owned(order, |order| Some(order.customer_id), Reason::SubscriptionNotFound)?;
        let subject = order.subject;
        // The state forgets what ended long ago.
        unit.load::<Subscriptions>(&subject)?.get(id).map_err(|_| Reason::SubscriptionEnded)?;
        let (staying, (_, line)) = (Holdings::with_packages(unit, subject)?.without(id), owned_subject(unit, subject)?);
        let (reason, is_unused) = (reason.clone(), line.is_some_and(|line| line.activated_at.is_none()));
        let command = if is_unused { Command::CancelUnused { id, reason } } else { Command::Cancel { id, reason } };
        unit.execute::<Subscriptions>(&subject, command)?;
        let leaving = unit.load::<Product>(&order.product_id)?;
        leaving.listing.can_leave(&staying.listings(), Reason::ProductStillNeeded)?;
        match subject {
            Subject::Line(id) => follow_requirements(unit, id)?,
            Subject::Customer(_) if order.from <= unit.now() => note_new_spell(unit, subject)?,
            Subject::Customer(_) => {
                unit.execute::<Agreements>(&subject, agreement::Command::FirstFeeIn(None))?;
            }
        }
        Ok(unit.now())
    };
    app.writer.run(caller, decide).await
}
