//! One subject's bill: the month's rating, and the corrections of earlier months.

use std::collections::BTreeSet;

use domain::bill::{Bill, BillKey, Command, Draft, Event, Invoice, Statement};
use domain::billing::receivables::{Mark, Receivables};
use domain::billing::run::BillRun;
use domain::rating::{Rating, RatingInput};
use domain::{BillId, Code, CustomerId, Money, Month, Quantity, Reason, Subject};

use super::gather::{Gathered, Occasion, gather, rate};
use super::past::Levels;
use super::shared_terms::SharedTerms;
use crate::engine::recall::Recall;
use crate::money::collection::collect_new;
use crate::unbilled::{mark, note_change};
use crate::{Decision, Unit};

/// The earlier months that one bill corrects.
const MAX_CORRECTED: usize = 36;

/// A bill, before anything is written.
pub(super) struct PreparedBill {
    own: Gathered,
    pub draft: Draft,
    pub warnings: Vec<String>,
    /// Each month that is concerned, and whether it must be rated again after this bill.
    months: Vec<(Month, bool)>,
    corrections: Vec<(Gathered, Rating)>,
}

pub(super) fn prepare(unit: &mut Unit, recall: &Recall, key: BillKey, shared: &SharedTerms) -> Decision<PreparedBill> {
    let BillKey(subject, month) = key;
    let own = gather(unit, recall, key, &shared.run, Occasion::Bill)?;
    let Rating { mut lines, mut warnings, unmatched, .. } = rate(&own.input)?;
    lines.extend(unit.load::<Bill>(&key)?.offset(month));
    let (mut months, mut corrections) = (vec![(month, own.is_outdated || !warnings.is_empty())], Vec::new());
    warnings.extend(unmatched);

    let receivables = unit.load::<Receivables>(&own.input.customer)?;
    let (earlier, left_for_later) = to_correct(&receivables, key, &shared.corrects);
    months.extend(left_for_later.into_iter().map(|other| (other, true)));
    let outcomes = unit.each(&earlier, |unit, other| rate_again(unit, recall, BillKey(subject, *other), shared))?;
    for (other, outcome) in earlier.into_iter().zip(outcomes) {
        match outcome {
            Ok((gathered, rating)) => {
                months.push((other, gathered.is_outdated || !rating.warnings.is_empty()));
                warnings.extend(rating.warnings.iter().chain(&rating.unmatched).cloned());
                let bill = unit.load::<Bill>(&BillKey(subject, other))?;
                if let Some(line) = bill.adjustment(other, &rating, own.input.currency) {
                    lines.push(line);
                    corrections.push((gathered, rating));
                }
            }
            Err(refusal) => {
                months.push((other, true));
                warnings.push(format!("{other} is not corrected: {refusal}"));
            }
        }
    }
    let draft = Draft { key, customer: own.input.customer, lines, versions: own.versions };
    Ok(PreparedBill { own, draft, warnings, months, corrections })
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

/// Under the month's own terms.
fn rate_again(unit: &mut Unit, recall: &Recall, key: BillKey, shared: &SharedTerms) -> Decision<(Gathered, Rating)> {
    let bill = unit.load::<Bill>(&key);
    let mut terms = unit.find::<BillRun>(&key.1)?.ok_or(Reason::BillRunNotFound)?.tariff.clone();
    if let Some(splits) = shared.resplits.get(&key.1) {
        terms.splits.clone_from(splits);
    }
    let gathered = gather(unit, recall, key, &terms, Occasion::Correction)?;
    bill?;
    let rating = rate(&gathered.input)?;
    Ok((gathered, rating))
}

#[derive(Default)]
pub(super) struct Issued {
    /// `None` where there was nothing to bill.
    pub total: Option<Money>,
    pub warnings: Vec<String>,
    /// Those that carry over into the next month.
    pub levels: Levels,
}

/// A month that could not be billed in its time comes as a correction, unless upgrade fees were taken in it: only a
/// bill of its own can count those as paid.
pub(super) fn catch_up(unit: &mut Unit, recall: &Recall, customer: CustomerId, key: BillKey) -> Decision<()> {
    let (missed, _) = to_correct(&*unit.load::<Receivables>(&customer)?, key, &[]);
    let issue_late = |unit: &mut Unit, month: Month| {
        let key = BillKey(key.0, month);
        let (bill, run) = (unit.load::<Bill>(&key)?, unit.load::<BillRun>(&month)?);
        let is_owed_a_bill = bill.issue.is_none() && !bill.payments.is_empty();
        if is_owed_a_bill { issue(unit, recall, key, &SharedTerms::of(&run)).map(drop) } else { Ok(()) }
    };
    // One that still cannot be rated gets its warning as a correction.
    unit.each(missed, issue_late).map(drop)
}

/// Issues the bill and collects it. A month that lacks a price stays marked, so that it is billed once there is one.
pub(super) fn issue(unit: &mut Unit, recall: &Recall, key: BillKey, shared: &SharedTerms) -> Decision<Issued> {
    let PreparedBill { own, mut draft, warnings, months, corrections } = prepare(unit, recall, key, shared)?;
    let (BillKey(subject, billed_in), customer) = (key, draft.customer);
    let receivables = unit.load::<Receivables>(&customer)?;
    for (month, stays) in months {
        match (stays, receivables.stale.contains(&(month, subject))) {
            (true, false) => note_change(unit, subject, customer, &[month])?,
            (false, true) => mark(unit, customer, BillKey(subject, month), Mark::Rerated)?,
            _ => {}
        }
    }
    for (Gathered { input, versions, is_priced_late, .. }, rating) in corrections {
        if let Some(line) = draft.lines.iter_mut().find(|line| line.corrects == Some(input.month)) {
            let corrected = BillKey(subject, input.month);
            if is_priced_late {
                unit.execute::<Bill>(&corrected, Command::NoteLatePrices(customer))?;
            }
            line.sources.push(unit.context().position);
            unit.execute::<Bill>(
                &corrected,
                Command::Correct { customer, amount: line.amount, billed_in, rating, versions },
            )?;
        }
    }
    let levels = if own.is_outdated { Levels::new() } else { closing_levels(&own.input) };
    if draft.lines.is_empty() && unit.load::<Bill>(&key)?.payments.is_empty() {
        return Ok(Issued { total: None, warnings, levels });
    }
    let total = draft.lines.iter().map(|line| line.amount).sum();
    unit.execute::<Bill>(&key, Command::Issue(draft))?;
    collect_new(unit, customer, key)?;
    Ok(Issued { total: Some(total), warnings, levels })
}

fn closing_levels(input: &RatingInput) -> Levels {
    let closing = |(meter, carried): (&Code, &Quantity)| {
        let tally = input.usage.tally(meter);
        (meter.clone(), if tally.records > 0 { tally.reading.quantity } else { *carried })
    };
    input.carried.iter().map(closing).collect()
}

pub(super) fn invoice(unit: &mut Unit, id: BillId) -> Decision<Invoice> {
    match unit.event_at::<Bill>(id.0)?.map(|past| past.event) {
        Some(Event::Issued(invoice)) => Ok(invoice),
        _ => Err(Reason::BillNotFound.into()),
    }
}

/// The month's latest bill as it stands.
pub(super) fn statement(unit: &mut Unit, key: BillKey) -> Decision<Statement> {
    let bill = unit.load::<Bill>(&key)?;
    let issue = bill.issue.as_ref().ok_or(Reason::NothingToBill)?;
    let paid = unit.context().currency.zero() + bill.paid();
    Ok(Statement { invoice: invoice(unit, issue.id)?, paid, status: issue.status })
}
