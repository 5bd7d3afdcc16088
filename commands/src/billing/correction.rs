//! Rating a bill again, and carrying the difference on a later one.

use std::collections::BTreeSet;

use domain::bill::{Bill, BillKey, BillRef, Charge, Command, Versions};
use domain::billing::receivables::Receivables;
use domain::billing::run::RunTerms;
use domain::rating::Rating;
use domain::{CustomerId, Month, Slot, Subject};

use super::gather::{Gathered, Occasion, gather, rate_immediate};
use super::shared_terms::SharedTerms;
use crate::cycles::{Cycles, begun_run};
use crate::engine::recall::Recall;
use crate::{Decision, Unit};

/// The earlier months that one bill corrects.
const MAX_CORRECTED: usize = 36;

/// A bill that now comes to something else than was billed for it. Nothing is written yet.
pub(super) struct Correction {
    pub bill: BillRef,
    pub line: Charge,
    rating: Rating,
    versions: Versions,
    is_priced_late: bool,
    /// Those that it keeps from now on, if no run has fixed any and it has none yet.
    terms: Option<RunTerms>,
}

impl Correction {
    pub fn of_cycle(unit: &mut Unit, month: &Gathered, rating: Rating) -> Decision<Option<Self>> {
        Self::of(unit, month, month.input.month.into(), rating)
    }

    /// Those that still wait to be issued are left to that.
    pub fn of_immediate_bills(unit: &mut Unit, month: &Gathered) -> Decision<Vec<Self>> {
        let waiting = &month.input.subscriptions.unbilled;
        let issued =
            rate_immediate(&month.input)?.into_iter().filter(|(slot, _)| waiting.iter().all(|it| it.0 != *slot));
        Ok(unit
            .all(issued, |unit, (slot, rating)| Self::of(unit, month, slot, rating))?
            .into_iter()
            .flatten()
            .collect())
    }

    fn of(unit: &mut Unit, month: &Gathered, slot: Slot, rating: Rating) -> Decision<Option<Self>> {
        let (bill, is_cycle) = (BillRef(month.input.subject(), slot), slot.immediate.is_none());
        let line = unit.load::<Bill>(&bill)?.adjustment(slot.month, &rating, month.input.currency);
        Ok(line.map(|line| Self {
            bill,
            line: line.correcting(slot),
            rating,
            // Usage bears on a cycle's own bill alone.
            versions: Versions { usage: if is_cycle { month.versions.usage } else { 0 }, ..month.versions },
            is_priced_late: is_cycle && month.is_priced_late,
            terms: (month.is_apart || !is_cycle).then(|| month.terms_to_keep()),
        }))
    }

    /// Records it on the corrected bill, and returns the line for the bill that carries it.
    pub fn carry_out(self, unit: &mut Unit, customer: CustomerId, billed_in: Month) -> Decision<Charge> {
        let Self { bill, mut line, rating, versions, .. } = self;
        if let Some(terms) = self.terms {
            unit.execute::<Bill>(&bill, Command::FixTerms(customer, terms))?;
        }
        if self.is_priced_late {
            unit.execute::<Bill>(&bill, Command::NoteLatePrices(customer))?;
        }
        line.sources.push(unit.context().position);
        unit.execute::<Bill>(&bill, Command::Adjust { customer, line: line.clone(), billed_in, rating, versions })?;
        Ok(line)
    }
}

/// A month's facts, under its own terms. One that has none yet takes those of the bill that corrects it.
pub(super) fn gather_again(
    unit: &mut Unit,
    recall: &Recall,
    cycles: &Cycles,
    month: Month,
    shared: &SharedTerms,
) -> Decision<Gathered> {
    let key = BillKey(cycles.subject, month);
    let bill = unit.load::<Bill>(&key);
    let run = if cycles.is_apart { None } else { begun_run(unit, month)? };
    let mut terms = run.map_or_else(|| shared.run.clone(), |run| run.tariff.clone());
    if let Some(splits) = shared.resplits.get(&month) {
        terms.splits.clone_from(splits);
    }
    let gathered = gather(unit, recall, key, &terms, Occasion::Correction)?;
    bill.map(|_| gathered)
}

/// The earlier months that a bill corrects, oldest first, and those that it leaves to later bills.
pub(super) fn to_correct(receivables: &Receivables, key: BillKey, late_totals: &[Month]) -> (Vec<Month>, Vec<Month>) {
    let BillKey(subject, month) = key;
    let late_totals = late_totals.iter().copied().filter(|_| matches!(subject, Subject::Customer(_)));
    let all = BTreeSet::from_iter(receivables.stale_months(subject).chain(late_totals).filter(|other| *other < month));
    let mut now = Vec::from_iter(all);
    if now.len() <= MAX_CORRECTED {
        return (now, Vec::new());
    }
    // Months that wait for a price stay marked. Each bill starts elsewhere, so that they never crowd out the others.
    let start = month.since(Month::default()).unsigned_abs() as usize * MAX_CORRECTED % now.len();
    now.rotate_left(start);
    let later = now.split_off(MAX_CORRECTED);
    now.sort();
    (now, later)
}
