//! How the other areas tell billing that there is something to bill, or to bill again.

use domain::bill::{BillKey, BillRef};
use domain::billing::enrolment::{Command, Enrolment};
use domain::billing::receivables::{self, Mark, Receivables};
use domain::card::{self, Card};
use domain::meter::{Aggregation, Meter};
use domain::usage::{self, Usage, UsageId};
use domain::{CustomerId, Month, Subject};

use crate::cycles::Cycles;
use crate::{Decision, Unit, tab};

/// Sets a mark in the customer's receivables. Its card, if it has one, learns of each bill that is left open.
pub(crate) fn mark(unit: &mut Unit, customer: CustomerId, bill: impl Into<BillRef>, mark: Mark) -> Decision<()> {
    let BillRef(subject, slot) = bill.into();
    let mark = match (mark, slot.immediate) {
        (Mark::Open, Some(step)) => Mark::OpenImmediate(step),
        (Mark::Settled, Some(step)) => Mark::SettledImmediate(step),
        _ => mark,
    };
    let marked =
        unit.execute::<Receivables>(&customer, receivables::Command { customer, subject, month: slot.month, mark })?;
    if matches!(marked[..], [receivables::Event::BillOpened { .. }]) {
        unit.execute::<Card>(&customer, card::Command::NoteNeed(customer, None))?;
    }
    Ok(())
}

/// Has the subject billed from this cycle on, or from the first whose billing has not begun.
pub(crate) fn enrol(unit: &mut Unit, subject: Subject, customer: CustomerId, month: Month) -> Decision<()> {
    let enrolment = unit.load::<Enrolment>(&subject.number());
    let cycles = Cycles::of(unit, subject, customer)?;
    let month = if month < cycles.running() { month.max(cycles.next_to_bill(unit)?) } else { month };
    if !enrolment?.is_due_for(month) {
        let is_apart = cycles.is_apart;
        unit.execute::<Enrolment>(&subject.number(), Command::Enrol { subject, customer, month, is_apart })?;
    }
    Ok(())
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
    let cycles = Cycles::of(unit, subject, customer)?;
    if cycles.is_billed(unit, month)? {
        note_change(unit, subject, customer, &[month])?;
    } else if subject.line().is_none() && before.meters.is_empty() {
        // A line is enrolled for as long as it lives. A customer can use tokens without having ordered anything.
        enrol(unit, subject, customer, month)?;
    }
    if meter.aggregation == Aggregation::Latest && month < cycles.running() {
        note_late_level(unit, &cycles, month, meter)?;
    }
    Ok(())
}

/// A level may carry over, into each later month up to the first with a record of its own.
fn note_late_level(unit: &mut Unit, cycles: &Cycles, month: Month, meter: &Meter) -> Decision<()> {
    let Cycles { subject, customer, .. } = *cycles;
    let mut later = cycles.billed_since(unit, month.next())?;
    let has_own = unit
        .all(&later, |unit, later| Ok(unit.load::<Usage>(&UsageId(subject, *later))?.tally(&meter.name).records > 0))?;
    later.truncate(has_own.iter().position(|has_own| *has_own).map_or(later.len(), |first| first + 1));
    note_change(unit, subject, customer, &later)?;
    enrol(unit, subject, customer, month)?;
    unit.execute::<Enrolment>(&subject.number(), Command::NoteLateLevel)?;
    if tab::is_kept_for(unit, subject)? {
        tab::outdate(unit, BillKey(subject, cycles.running()), customer)?;
    }
    Ok(())
}

/// Notes that the subject's package or plan changes now, so that its usage is counted apart from here on.
pub(crate) fn note_new_spell(unit: &mut Unit, subject: Subject, customer: CustomerId) -> Decision<()> {
    let month = unit.context_of(customer)?.month();
    unit.execute::<Usage>(&UsageId(subject, month), usage::Command::Divide).map(drop)
}
