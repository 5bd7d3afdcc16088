//! Lines and plans that come from another billing system, where they are paid for through some day.
//!
//! Their fee starts on the day after, so no day is billed twice, and none by nobody.

use chrono::NaiveDate;
use domain::line::{Command, EffectiveType, Line};
use domain::{Code, CustomerId, Instant, LineId, Reason, Refusal, Subject};

use super::line::activate_in;
use super::orders::{PlanOptions, order_with};
use crate::engine::recall::Recall;
use crate::{Decision, Unit};

/// Activates a line that has just been opened.
pub fn line(unit: &mut Unit, id: LineId, last_paid_day: Option<NaiveDate>) -> Decision<()> {
    if let Some(day) = last_paid_day {
        let customer = unit.load::<Line>(&id)?.customer();
        let paid_until = end_of(unit, customer, day)?;
        unit.execute::<Line>(&id, Command::MoveIn(paid_until))?;
    }
    activate_in(unit, id)
}

/// Orders a plan. A worker issues what is billed at once.
pub fn plan(
    unit: &mut Unit,
    customer: CustomerId,
    product: &Code,
    seats: Option<u32>,
    last_paid_day: Option<NaiveDate>,
) -> Decision<()> {
    let paid_until = last_paid_day.map(|day| end_of(unit, customer, day)).transpose()?;
    let options = PlanOptions { quantity: seats, paid_until, ..PlanOptions::default() };
    order_with(unit, &Recall::default(), Subject::Customer(customer), product, EffectiveType::Immediate, options)
        .map(drop)
}

/// The first instant after a day. It lies in the running cycle or later, since earlier ones may be billed already.
fn end_of(unit: &mut Unit, customer: CustomerId, day: NaiveDate) -> Decision<Instant> {
    let context = unit.context_of(customer)?;
    let (calendar, running) = (context.calendar, context.month());
    let (first, last) = (calendar.last_day(running.previous()), calendar.last_day(running.plus(36)));
    match day.succ_opt().filter(|_| (first..=last).contains(&day)) {
        Some(next) => Ok(calendar.start_of_day(next)),
        None => Err(Refusal::invalid("paid_until", format!("must be from {first} to {last}")).into()),
    }
}

/// We do not know what was paid elsewhere, so we can neither give some of it back nor charge the difference.
pub(super) fn check_paid_time(unit: &Unit, paid_until: Option<Instant>, change_from: Instant) -> Result<(), Refusal> {
    match paid_until.filter(|end| unit.caller.scope.is_some() && change_from < *end) {
        Some(end) => Err(Reason::Forbidden.because(format!("only staff make a change that takes effect before {end}"))),
        None => Ok(()),
    }
}
