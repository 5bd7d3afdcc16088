//! One subject's bill: the month's rating, and the corrections of earlier months.

use std::sync::Arc;

use domain::bill::{Bill, BillKey, BillRef, Command, Draft, Event, Invoice, LAST_BILL, Number, Statement, Versions};
use domain::billing::policy::Policy;
use domain::billing::receivables::{Mark, Receivables};
use domain::customer::Customer;
use domain::rating::{Rating, RatingInput};
use domain::{BillId, Code, CustomerId, Money, Month, Quantity, Reason};

use super::correction::{Correction, gather_again, to_correct};
use super::gather::{Gathered, Occasion, gather, rate};
use super::past::Levels;
use super::shared_terms::SharedTerms;
use crate::cycles::{Cycles, begun_run};
use crate::engine::recall::Recall;
use crate::money::collection::collect_new;
use crate::unbilled::{mark, note_change};
use crate::{Decision, Unit};

/// A bill that has so many corrections takes on no further month's, so that it fits its event.
const MAX_CORRECTIONS: usize = 100;

/// A bill, before anything is written.
pub(super) struct PreparedBill {
    own: Gathered,
    /// Of its own cycle.
    rating: Rating,
    corrections: Vec<Correction>,
    pub warnings: Vec<String>,
    /// Each month that is concerned, and whether it must be rated again after this bill.
    months: Vec<(Month, bool)>,
}

impl PreparedBill {
    /// The bill that it would be.
    pub fn invoice(&self, unit: &mut Unit) -> Decision<Invoice> {
        let Gathered { input, versions, .. } = &self.own;
        let key = BillKey(input.subject(), input.month);
        let mut rating = self.rating.clone();
        rating.lines.extend(self.corrections.iter().map(|it| it.line.clone()));
        let draft = draft(unit, key.into(), input.customer, rating, *versions)?;
        Ok(unit.load::<Bill>(&key)?.invoice(draft, &unit.context_of(input.customer)?))
    }
}

pub(super) fn prepare(unit: &mut Unit, recall: &Recall, key: BillKey, shared: &SharedTerms) -> Decision<PreparedBill> {
    let BillKey(subject, month) = key;
    let own = gather(unit, recall, key, &shared.run, Occasion::Bill)?;
    let mut rating = rate(&own.input)?;
    let mut warnings = std::mem::take(&mut rating.warnings);
    rating.lines.extend(unit.load::<Bill>(&key)?.offset(month));
    let mut months = vec![(month, own.is_outdated || !warnings.is_empty())];
    warnings.append(&mut rating.unmatched);

    let cycles = Cycles::of(unit, subject, own.input.customer)?;
    let (earlier, left_for_later) = to_correct(&*unit.load::<Receivables>(&cycles.customer)?, key, &shared.corrects);
    months.extend(left_for_later.into_iter().map(|other| (other, true)));
    let outcomes = unit.each(&earlier, |unit, other| {
        let gathered = gather_again(unit, recall, &cycles, *other, shared)?;
        let rating = rate(&gathered.input)?;
        let stays = gathered.is_outdated || !rating.warnings.is_empty();
        let warnings = [rating.warnings.as_slice(), &rating.unmatched].concat();
        let mut found = Correction::of_immediate_bills(unit, &gathered)?;
        found.extend(Correction::of_cycle(unit, &gathered, rating)?);
        Ok((found, warnings, stays))
    })?;
    let mut corrections = Vec::new();
    for (other, outcome) in earlier.into_iter().zip(outcomes) {
        match outcome {
            Ok(_) if corrections.len() >= MAX_CORRECTIONS => months.push((other, true)),
            Ok((found, its_warnings, stays)) => {
                months.push((other, stays));
                warnings.extend(its_warnings);
                corrections.extend(found);
            }
            Err(refusal) => {
                months.push((other, true));
                warnings.push(format!("{other} is not corrected: {refusal}"));
            }
        }
    }
    corrections.extend(Correction::of_immediate_bills(unit, &own)?);
    Ok(PreparedBill { own, rating, corrections, warnings, months })
}

/// `rating` has all of the bill's lines, and the taxes of its own.
pub(super) fn draft(
    unit: &mut Unit,
    key: BillRef,
    customer: CustomerId,
    Rating { lines, taxes, taxing, .. }: Rating,
    versions: Versions,
) -> Decision<Draft> {
    let policy = unit.load::<Policy>(Policy::ID);
    let (own_term, policy) = (unit.load::<Customer>(&customer)?.payment_term_days, policy?);
    let (payment_term_days, immediate) = (own_term.or(policy.terms.payment_term_days), key.1.immediate);
    let (key, policy) = (key.cycle(), policy.position);
    Ok(Draft { key, immediate, customer, lines, versions, payment_term_days, taxes, taxing, policy, number: None })
}

pub(super) fn next_number(unit: &mut Unit) -> Decision<Number> {
    let policy = unit.load::<Policy>(Policy::ID);
    let last = match unit.keyed::<Bill>(LAST_BILL)?.map(|past| past.event) {
        Some(Event::Issued(invoice)) => invoice.number,
        _ => None,
    };
    Ok(Number::after(last.as_ref(), policy?.terms.prefix()))
}

/// Numbers a bill, issues it and collects it.
pub(super) fn send(unit: &mut Unit, draft: Draft) -> Decision<BillId> {
    let (key, customer) = (draft.reference(), draft.customer);
    let asked = unit.load::<Bill>(&key);
    let draft = Draft { number: Some(next_number(unit)?), ..draft };
    asked?;
    let id = unit.context().position.into();
    unit.execute::<Bill>(&key, Command::Issue(draft))?;
    collect_new(unit, customer, key).map(|()| id)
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
pub(super) fn catch_up(
    unit: &mut Unit,
    recall: &Recall,
    customer: CustomerId,
    key: BillKey,
    shared: &SharedTerms,
) -> Decision<()> {
    let (missed, _) = to_correct(&*unit.load::<Receivables>(&customer)?, key, &[]);
    let issue_late = |unit: &mut Unit, month: Month| {
        let key = BillKey(key.0, month);
        let bill = unit.load::<Bill>(&key)?;
        if bill.issue.is_some() || bill.payments.is_empty() {
            return Ok(());
        }
        let run = if Cycles::of(unit, key.0, customer)?.is_apart { None } else { begun_run(unit, month)? };
        issue(unit, recall, key, &run.map_or_else(|| shared.clone(), |run| SharedTerms::of(&run))).map(drop)
    };
    // One that still cannot be rated gets its warning as a correction.
    unit.each(missed, issue_late).map(drop)
}

/// Issues the bill and collects it. A month that lacks a price stays marked, so that it is billed once there is one.
pub(super) fn issue(unit: &mut Unit, recall: &Recall, key: BillKey, shared: &SharedTerms) -> Decision<Issued> {
    let PreparedBill { own, mut rating, corrections, warnings, months } = prepare(unit, recall, key, shared)?;
    let (BillKey(subject, billed_in), customer) = (key, own.input.customer);
    let receivables = unit.load::<Receivables>(&customer)?;
    for (month, stays) in months {
        match (stays, receivables.stale.contains(&(month, subject))) {
            (true, false) => note_change(unit, subject, customer, &[month])?,
            (false, true) => mark(unit, customer, BillKey(subject, month), Mark::Rerated)?,
            _ => {}
        }
    }
    for correction in corrections {
        rating.lines.push(correction.carry_out(unit, customer, billed_in)?);
    }
    let levels = if own.is_outdated { Levels::new() } else { closing_levels(&own.input) };
    if rating.lines.is_empty() && unit.load::<Bill>(&key)?.payments.is_empty() {
        return Ok(Issued { total: None, warnings, levels });
    }
    if own.is_apart {
        unit.execute::<Bill>(&key, Command::FixTerms(customer, own.terms_to_keep()))?;
    }
    let total = own.input.currency.zero() + rating.lines.iter().map(|line| line.amount).sum();
    let draft = draft(unit, key.into(), customer, rating, own.versions)?;
    send(unit, draft)?;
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

/// A bill that is not void: what it says, and its state.
pub(super) fn live(unit: &mut Unit, id: BillId) -> Decision<(Invoice, Arc<Bill>)> {
    let invoice = invoice(unit, id)?;
    let bill = unit.load::<Bill>(&invoice.reference())?;
    bill.live().filter(|issue| issue.id == id).ok_or(Reason::BillVoid)?;
    Ok((invoice, bill))
}

/// The latest bill in a slot, as it stands.
pub(super) fn statement(unit: &mut Unit, key: BillRef) -> Decision<Statement> {
    let bill = unit.load::<Bill>(&key)?;
    let issue = bill.issue.as_ref().ok_or(Reason::NothingToBill)?;
    let paid = unit.context_of(bill.customer)?.currency.zero() + bill.paid();
    Ok(Statement {
        invoice: invoice(unit, issue.id)?,
        paid,
        status: issue.status,
        credited: issue.credited,
        written_off: issue.written_off,
    })
}
