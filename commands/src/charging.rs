//! Saying yes or no to usage before it happens: charges, sessions, and what a subject may still use.

mod admission;
pub mod entitlement;
pub mod message;
pub mod session;

use domain::bill::{Bill, BillKey, Part};
use domain::cap::{self, Cap};
use domain::usage::{ReservationChange, Reserved};
use domain::{CustomerId, Money, Refusal, Subject};
use serde::{Deserialize, Serialize};

use self::admission::Admission;
use crate::engine::recall::{self, Recall};
use crate::money::till::{Booking, Till};
use crate::ownership::owned_subject;
use crate::rating::gather::not_ratable;
use crate::rating::running::Running;
use crate::usage::{Addressee, NewRecord, Placements, Submission, recorded, resolve, unique};
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Charged {
    /// With tax.
    pub cost: Money,
    /// In the subject's accounts and credits, afterwards.
    pub available: Money,
    pub is_repeat: bool,
}

/// Records usage only if the subject may use it, and on a REAL_TIME product can pay for it.
pub async fn charge(app: &App, caller: &Caller, submission: Submission) -> Result<Done<Charged>> {
    let sent = [Ok(submission.clone())];
    let caller = unique::without_values(caller, &sent);
    recall::run(app, &caller, move |unit, recall| charge_in(unit, recall, &submission)).await
}

fn charge_in(unit: &mut Unit, recall: &Recall, submission: &Submission) -> Decision<Charged> {
    let Some(new) = NewRecord::read(unit, submission)? else { return repeat(unit, submission) };
    let (record, customer) = (new.record.clone(), new.customer);
    let model = record.call.as_ref().map(|call| &call.model);
    let mut before = Running::gather(unit, recall, new.cycle(), customer)?;
    if before.is_closed {
        return Err(Refusal::invalid("time", "lies in a cycle that is billed; send it as a usage record").into());
    }
    entitlement::check(unit, recall, &before)?;
    before.count(unit, recall, model)?;

    let mut after = before.clone();
    new.count(unit, &mut Placements::default())?;
    after.count(unit, recall, model)?;
    let (cycle, bill) = (after.cycle()?, unit.load::<Bill>(&after.key)?);
    let target = cycle.target(record.time, &record.meter, record.dimensions.as_ref(), model)?;
    let admission = Admission::new(unit, &before, &cycle, &record.meter, target)?;
    let booking = tab::booking(&after, &cycle, &bill, ReservationChange::default())?;
    admission.check(&cycle, &bill.tab.reserved, Some(&booking))?;

    let cost = cost_of(&before, &after, &bill, &booking, target.is_real_time)?;
    let mut till = Till::default();
    tab::book(unit, &mut till, &after, booking)?;
    tab::close(unit, till)?;
    Ok(Charged { cost, available: available(unit, record.subject, customer)?, is_repeat: false })
}

fn repeat(unit: &mut Unit, submission: &Submission) -> Decision<Charged> {
    let first = recorded(unit, &submission.source, &submission.id)?.ok_or(domain::Reason::RecordNotFound)?;
    let (customer, _) = owned_subject(unit, first.subject)?;
    let available = available(unit, first.subject, customer)?;
    Ok(Charged { cost: unit.context_of(customer)?.currency.zero(), available, is_repeat: true })
}

/// What a record adds to its cycle's usage, with tax. For a REAL_TIME product, the tab knows what that was before.
fn cost_of(before: &Running, after: &Running, bill: &Bill, booking: &Booking, is_real_time: bool) -> Decision<Money> {
    if is_real_time {
        return Ok(booking.cost.usage - bill.tab.cost.usage);
    }
    let gross =
        |it: &Running| Ok::<_, Refusal>(it.cycle()?.cost(&Reserved::default()).map_err(not_ratable(it.key.1))?.gross);
    Ok(gross(after)? - gross(before)?)
}

/// What a subject's accounts and credits can give now.
fn available(unit: &mut Unit, subject: Subject, customer: CustomerId) -> Decision<Money> {
    let context = unit.context_of(customer)?;
    let funds = Till::default().funds(unit, BillKey(subject, context.month()), customer)?;
    Ok(context.currency.zero() + Part::sum(&funds))
}

/// Sets the most that a subject's usage may cost in a cycle, or without an amount lifts that.
pub async fn set_cap(
    app: &App,
    caller: &Caller,
    whose: Addressee,
    amount: Option<Money>,
) -> Result<Done<(Subject, Option<Money>)>> {
    let decide = move |unit: &mut Unit| {
        let subject = resolve(unit, &whose, unit.now())?;
        let (customer, _) = owned_subject(unit, subject)?;
        unit.execute::<Cap>(&subject, cap::Command { subject, customer, amount })?;
        Ok((subject, unit.load::<Cap>(&subject)?.amount))
    };
    app.writer.run(caller, decide).await
}
