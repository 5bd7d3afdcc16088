//! Ordering and cancelling, and what time does to an add-on. The rest of a plan's life is in [`super::steps`].

use super::steps::Step;
use super::{Choice, Command, Event, MAX_LIVE, Order, Status, Subscription, Subscriptions};
use crate::product::{Product, ProductType};
use crate::{Context, CustomerId, Instant, Reason, Refusal, Remark, Subject, ensure};

pub(super) fn decide(state: &Subscriptions, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
    let unused = matches!(command, Command::CancelUnused { .. } | Command::CancelAllUnused);
    let cancel = |live: &Subscription, reason: Option<Remark>| {
        let cut = Step::now(state, live, context).and_then(|step| step.cut());
        cut.into_iter().chain([Event::Cancelled { subscription_id: live.id(), reason, at: context.now, unused }])
    };
    let step = |id| {
        let subscription = state.get(id)?;
        ensure(subscription.is_live(), Reason::SubscriptionEnded)?;
        let not_a_plan = || Refusal::invalid("subscriptionId", "is an add-on, which can only be ended at once");
        let step = Step::now(state, subscription, context).ok_or_else(not_a_plan)?;
        ensure(subscription.status == Status::Active, Reason::SubscriptionNotStarted).map(|()| step)
    };
    match command {
        Command::Order { subject, customer, product, effective } => {
            let choice = Choice::new(&product.listing, 1, None)?;
            order(state, (subject, customer), &product, choice, (effective.start(context), None), context)
        }
        Command::OrderPlan { customer, product, choice, from, paid_until } => {
            order(state, (Subject::Customer(customer), customer), &product, choice, (from, paid_until), context)
        }
        Command::Cancel { id, reason } | Command::CancelUnused { id, reason } => {
            ensure(state.get(id)?.is_live(), Reason::SubscriptionEnded)?;
            Ok(cancel(state.get(id)?, reason).collect())
        }
        Command::CancelAll | Command::CancelAllUnused => Ok(state.live().flat_map(|live| cancel(live, None)).collect()),
        Command::Advance(id) => {
            let subscription = state.get(id)?;
            let at = subscription.due().ok_or(Reason::SubscriptionEnded)?;
            Ok(match Step::at(state, subscription, at, context) {
                Some(step) => step.lapse(),
                None => vec![advance_add_on(subscription, at, context)],
            })
        }
        Command::SetEnd(id, ends_at) if state.get(id)?.ends_at == ends_at => Ok(Vec::new()),
        Command::SetEnd(subscription_id, ends_at) => {
            Ok(vec![Event::EndSet { subscription_id, ends_at, reason: None, at: context.now }])
        }
        Command::Change { id, choice, binds } => step(id)?.change(choice, binds),
        Command::ScheduleChange { id, choice } => step(id)?.schedule_change(choice),
        Command::ScheduleEnd { id, reason } => Ok(step(id)?.schedule_end(reason)),
        Command::CallOff(id) => Ok(step(id)?.call_off()),
        Command::NoteBilled(bill) => {
            let waiting = state.unbilled.iter().find(|(slot, _)| *slot == bill);
            Ok(Vec::from_iter(waiting.map(|&(_, subscription_id)| Event::Billed {
                subscription_id,
                bill,
                at: context.now,
            })))
        }
    }
}

fn order(
    state: &Subscriptions,
    (subject, customer_id): (Subject, CustomerId),
    product: &Product,
    choice: Choice,
    (from, paid_until): (Instant, Option<Instant>),
    context: &Context,
) -> Result<Vec<Event>, Refusal> {
    let (listing, calendar) = (&product.listing, context.calendar);
    let is_plan = listing.product_type == ProductType::Plan;
    if is_plan && state.live().next().is_some() {
        return Err(Reason::AlreadySubscribed.because("a customer has at most one plan"));
    }
    // A pack that ends with the month can be bought twice; one that renews would only be paid twice.
    let held = state.live().any(|live| live.order.product_id == listing.product_id && live.order.renews);
    ensure(!held, Reason::AlreadySubscribed)?;
    if state.live().count() >= MAX_LIVE {
        return Err(Reason::AlreadySubscribed.because(format!("a line has at most {MAX_LIVE} add-ons")));
    }
    let order = Order {
        subscription_id: context.position.into(),
        subject,
        customer_id,
        product_id: choice.product_id,
        product_name: choice.product_name,
        product_type: listing.product_type,
        renews: is_plan || product.terms_in(calendar.month(from), calendar).renews,
        at: context.now,
        from,
        until: (!is_plan).then(|| calendar.end_of_month(from)),
        quantity: Some(choice.quantity).filter(|seats| *seats > 1),
        fee: choice.fee,
        advance_months: choice.advance_months,
        trial_until: paid_until.or_else(|| state.trial_end(product, from, calendar)),
        paid_elsewhere: paid_until.is_some(),
    };
    let ordered = Subscription::from(order.clone());
    // After time that was paid for elsewhere, the first prepayment begins as of its end, even if that has passed.
    let step = Step::now(state, &ordered, context).filter(|_| ordered.status == Status::Active && paid_until.is_none());
    Ok([Event::Ordered(order)].into_iter().chain(step.and_then(|step| step.first_prepayment())).collect())
}

fn advance_add_on(add_on: &Subscription, at: Instant, context: &Context) -> Event {
    let (subscription_id, ends) = (add_on.id(), add_on.ends_at.is_some_and(|end| end <= at));
    match add_on.status {
        Status::Pending if ends => {
            let reason = "A product that it requires has ended".parse().ok();
            Event::Cancelled { subscription_id, reason, at, unused: false }
        }
        Status::Pending => Event::Started { subscription_id, at },
        _ if add_on.order.renews && !ends => {
            Event::Renewed { subscription_id, at, until: context.calendar.end_of_month(at) }
        }
        _ => Event::Expired { subscription_id, at },
    }
}
