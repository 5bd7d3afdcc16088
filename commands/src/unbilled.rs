//! How the other areas tell billing that there is something to bill, or to bill again.

use domain::bill::BillKey;
use domain::billing::BillingSetup;
use domain::billing::enrolment::{Command, Enrolment};
use domain::billing::receivables::{self, Mark, Receivables};
use domain::billing::run::BillRun;
use domain::meter::{Aggregation, Meter};
use domain::usage::{self, Usage, UsageId};
use domain::{CustomerId, Month, Subject};

use crate::{Decision, Unit};

/// Sets a mark in the customer's receivables.
pub(crate) fn mark(
    unit: &mut Unit,
    customer: CustomerId,
    BillKey(subject, month): BillKey,
    mark: Mark,
) -> Decision<()> {
    unit.execute::<Receivables>(&customer, receivables::Command { customer, subject, month, mark }).map(drop)
}

/// Has runs visit the subject from this month on, or from the first whose run has not begun.
pub(crate) fn enrol(unit: &mut Unit, subject: Subject, customer: CustomerId, month: Month) -> Decision<()> {
    let month = if month < unit.context().month() { month.max(next_run(unit)?) } else { month };
    if !unit.load::<Enrolment>(&subject.number())?.is_due_for(month) {
        unit.execute::<Enrolment>(&subject.number(), Command::Enrol { subject, customer, month })?;
    }
    Ok(())
}

/// The oldest month whose run has not begun.
pub(crate) fn next_run(unit: &mut Unit) -> Decision<Month> {
    let oldest = unit.load::<BillingSetup>(BillingSetup::ID)?.next;
    Ok(if unit.find::<BillRun>(&oldest)?.is_some() { oldest.next() } else { oldest })
}

/// The months from `from` on that have had a run, or are having it.
pub(crate) fn billed_since(unit: &mut Unit, from: Month) -> Decision<Vec<Month>> {
    let setup = unit.load::<BillingSetup>(BillingSetup::ID)?;
    let months = from.through(next_run(unit)?.previous());
    Ok(months.filter(|month| setup.is_on(*month)).collect())
}

/// Notes that the facts of some months have changed since their runs began. The subject's next bill corrects them.
pub(crate) fn note_change(unit: &mut Unit, subject: Subject, customer: CustomerId, months: &[Month]) -> Decision<()> {
    let Some(&first) = months.first() else { return Ok(()) };
    let receivables = unit.load::<Receivables>(&customer);
    enrol(unit, subject, customer, first)?;
    let known = receivables?;
    for &month in months.iter().filter(|month| !known.stale.contains(&(**month, subject))) {
        mark(unit, customer, BillKey(subject, month), Mark::Stale)?;
    }
    Ok(())
}

/// Notes a record or a void, which `before` did not have yet. For the running month's, this mostly loads nothing.
pub(crate) fn note_usage(
    unit: &mut Unit,
    UsageId(subject, month): UsageId,
    customer: CustomerId,
    before: &Usage,
    meter: &Meter,
) -> Decision<()> {
    let is_over = month < unit.context().month();
    if is_over && unit.find::<BillRun>(&month)?.is_some() {
        note_change(unit, subject, customer, &[month])?;
    } else if subject.line().is_none() && before.meters.is_empty() {
        // A line is enrolled for as long as it lives. A customer can use tokens without having ordered anything.
        enrol(unit, subject, customer, month)?;
    }
    if is_over && meter.aggregation == Aggregation::Latest {
        note_late_level(unit, UsageId(subject, month), customer, meter)?;
    }
    Ok(())
}

/// A level may carry over, into each later month up to the first with a record of its own.
fn note_late_level(
    unit: &mut Unit,
    UsageId(subject, month): UsageId,
    customer: CustomerId,
    meter: &Meter,
) -> Decision<()> {
    let mut later = billed_since(unit, month.next())?;
    let has_own = unit
        .all(&later, |unit, later| Ok(unit.load::<Usage>(&UsageId(subject, *later))?.tally(&meter.name).records > 0))?;
    later.truncate(has_own.iter().position(|has_own| *has_own).map_or(later.len(), |first| first + 1));
    note_change(unit, subject, customer, &later)?;
    enrol(unit, subject, customer, month)?;
    unit.execute::<Enrolment>(&subject.number(), Command::NoteLateLevel).map(drop)
}

/// Notes that the subject's package or plan changes now, so that its usage is counted apart from here on.
pub(crate) fn note_new_spell(unit: &mut Unit, subject: Subject) -> Decision<()> {
    unit.execute::<Usage>(&UsageId(subject, unit.context().month()), usage::Command::Divide).map(drop)
}
