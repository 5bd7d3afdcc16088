//! One subject's bill: the month's rating, and the corrections of earlier months.

use std::collections::BTreeSet;

use domain::bill::{Bill, BillKey, Command, Draft, Versions};
use domain::bill_run::BillRun;
use domain::ledger::{Ledger, Mark};
use domain::rating::{Facts, Rating};
use domain::{CustomerId, Money, Month, Reason};

use super::basis::Basis;
use super::facts::{gather, rate};
use super::{collect, mark};
use crate::{Decision, Unit};

/// A bill, before anything is written.
pub(super) struct Plan {
    pub facts: Facts,
    pub draft: Draft,
    pub warnings: Vec<String>,
    /// Each month that was rated, and whether something kept that from being whole.
    rated: Vec<(Month, bool)>,
    corrections: Vec<(Month, Rating, Versions)>,
}

pub(super) fn plan(unit: &mut Unit, key: BillKey, basis: &Basis) -> Decision<Plan> {
    let BillKey(subject, month) = key;
    let (facts, versions) = gather(unit, key, &basis.tariff)?;
    let Rating { mut lines, mut warnings, .. } = rate(&facts)?;
    lines.extend(unit.load::<Bill>(&key)?.offset(month));
    let (mut rated, mut corrections) = (vec![(month, !warnings.is_empty())], Vec::new());

    let ledger = unit.load::<Ledger>(&facts.customer)?;
    let restated = basis.corrects.iter().copied().filter(|_| facts.line.is_none());
    let earlier = BTreeSet::from_iter(ledger.stale_months(subject).chain(restated).filter(|other| *other < month));
    let outcomes = unit.each(&earlier, |unit, other| rate_again(unit, BillKey(subject, *other), basis))?;
    for (other, outcome) in earlier.into_iter().zip(outcomes) {
        match outcome {
            Ok((rating, versions)) => {
                rated.push((other, !rating.warnings.is_empty()));
                warnings.extend(rating.warnings.iter().cloned());
                if let Some(line) =
                    unit.load::<Bill>(&BillKey(subject, other))?.adjustment(other, &rating, facts.currency)
                {
                    lines.push(line);
                    corrections.push((other, rating, versions));
                }
            }
            Err(refusal) => {
                rated.push((other, true));
                warnings.push(format!("{other} is not corrected: {refusal}"));
            }
        }
    }
    let draft = Draft { key, customer: facts.customer, lines, versions };
    Ok(Plan { facts, draft, warnings, rated, corrections })
}

/// Under the month's own terms.
fn rate_again(unit: &mut Unit, key: BillKey, basis: &Basis) -> Decision<(Rating, Versions)> {
    let mut tariff = unit.find::<BillRun>(&key.1)?.ok_or(Reason::BillRunNotFound)?.tariff.clone();
    if let Some(splits) = basis.resplits.get(&key.1) {
        tariff.splits.clone_from(splits);
    }
    let (facts, versions) = gather(unit, key, &tariff)?;
    Ok((rate(&facts)?, versions))
}

#[derive(Default)]
pub(super) struct Issued {
    /// `None` where there was nothing to bill.
    pub total: Option<Money>,
    pub warnings: Vec<String>,
}

/// A month that could not be billed in its time comes as a correction, unless upgrade fees were taken in it: only a
/// bill of its own can count those as paid.
pub(super) fn catch_up(unit: &mut Unit, customer: CustomerId, BillKey(subject, month): BillKey) -> Decision<()> {
    let ledger = unit.load::<Ledger>(&customer)?;
    let missed = ledger.stale_months(subject).filter(|other| *other < month).map(|other| BillKey(subject, other));
    let issue_late = |unit: &mut Unit, key: BillKey| {
        let (bill, run) = (unit.load::<Bill>(&key)?, unit.load::<BillRun>(&key.1)?);
        let is_owed_a_bill = bill.issue.is_none() && !bill.payments.is_empty();
        if is_owed_a_bill { issue(unit, key, &Basis::of(&run)).map(drop) } else { Ok(()) }
    };
    // One that still cannot be rated gets its warning as a correction.
    unit.each(missed, issue_late).map(drop)
}

/// Issues the bill and collects it. A month that lacks a price stays marked, so that it is billed once there is one.
pub(super) fn issue(unit: &mut Unit, key: BillKey, basis: &Basis) -> Decision<Issued> {
    let Plan { mut draft, warnings, rated, corrections, .. } = plan(unit, key, basis)?;
    let (BillKey(subject, billed_in), customer) = (key, draft.customer);
    let ledger = unit.load::<Ledger>(&customer)?;
    for (month, stays) in rated {
        if stays != ledger.stale.contains(&(month, subject)) {
            mark(unit, customer, BillKey(subject, month), if stays { Mark::Stale } else { Mark::Rerated })?;
        }
    }
    for (month, rating, versions) in corrections {
        if let Some(line) = draft.lines.iter_mut().find(|line| line.corrects == Some(month)) {
            line.sources.push(unit.context().position);
            let correct = Command::Correct { customer, amount: line.amount, billed_in, rating, versions };
            unit.execute::<Bill>(&BillKey(subject, month), correct)?;
        }
    }
    if draft.lines.is_empty() && unit.load::<Bill>(&key)?.payments.is_empty() {
        return Ok(Issued { total: None, warnings });
    }
    let total = draft.lines.iter().map(|line| line.amount).sum();
    unit.execute::<Bill>(&key, Command::Issue(draft))?;
    collect::first(unit, customer, key)?;
    Ok(Issued { total: Some(total), warnings })
}
