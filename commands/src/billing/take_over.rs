//! Bringing a line or a customer of format 1 under the present rules.

use domain::bill::{Bill, BillRef};
use domain::billing::enrolment::{self, Enrolment};
use domain::billing::receivables::{Mark, Receivables};
use domain::{CustomerId, Money, Month, Subject};

use super::close::{Due, can_owe};
use super::roll::Entry;
use crate::customers::holdings::follow_requirements;
use crate::cycles::{Cycles, begun_run};
use crate::money::collection::settle;
use crate::money::excess::spread_excess;
use crate::unbilled::mark;
use crate::{Decision, Unit};

/// Enrols a subject of format 1, and applies the rules that format 1 lacked to what it holds and owes.
pub(super) fn take_over(
    unit: &mut Unit,
    &Entry { position, subject, customer }: &Entry,
    oldest: Month,
) -> Decision<()> {
    // Where a run was under way, those whom it has passed are done with its month.
    let run = begun_run(unit, oldest)?;
    let is_passed = run.as_ref().is_some_and(|run| position <= run.progress.cursor || position > run.tariff.horizon);
    let month = if is_passed { oldest.next() } else { oldest };
    // That run may be correcting common totals, also of those who have moved out.
    let is_corrected = subject.line().is_none() && !is_passed && run.is_some_and(|run| !run.corrects.is_empty());
    let asked = unit.load::<Enrolment>(&subject.number());
    if unit.attempt(|unit| can_owe(unit, Due { subject, customer }, month))?.unwrap_or(true) || is_corrected {
        let is_apart = Cycles::of(unit, subject, customer)?.is_apart;
        unit.execute::<Enrolment>(&subject.number(), enrolment::Command::Enrol { subject, customer, month, is_apart })?;
    }
    asked?;
    // Whatever goes wrong here, the subject stays enrolled, and its run says what it is.
    let apply_rules = |unit: &mut Unit| match subject {
        Subject::Line(id) => follow_requirements(unit, id),
        Subject::Customer(id) => collect_open(unit, id),
    };
    unit.attempt(apply_rules).map(drop)
}

/// Format 1 left a credit open where there was no account to pay it to.
fn collect_open(unit: &mut Unit, customer: CustomerId) -> Decision<()> {
    let receivables = unit.load::<Receivables>(&customer)?;
    unit.all(&receivables.open, |unit, &(month, subject)| {
        let key = BillRef(subject, month.into());
        spread_excess(unit, key)?;
        let is_settled = unit.load::<Bill>(&key)?.outstanding() == Money::ZERO;
        if is_settled { mark(unit, customer, key, Mark::Settled) } else { Ok(()) }
    })?;
    settle(unit, customer, &[])
}
