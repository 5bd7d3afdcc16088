//! The bill that a step of a plan in advance gets at once: the unused days of one prepayment, and the next prepayment.

use std::collections::BTreeSet;

use domain::agreement::Agreements;
use domain::bill::{Bill, BillRef, Charge, Command, Invoice, Kind, Versions};
use domain::billing::run::RunTerms;
use domain::product::Product;
use domain::rating::{Rating, RatingInput, rate_unused_days};
use domain::subscription::{self, Subscriptions};
use domain::{BillId, CustomerId, Entity, Money, Month, Price, Reason, Slot, Subject};

use super::correction::{self, Correction};
use super::gather::{Occasion, add_taxes, not_ratable, rate, rate_immediate};
use super::issue::{draft, send};
use super::shared_terms::SharedTerms;
use crate::cycles::{Cycles, begun_run};
use crate::engine::recall::{self, Recall};
use crate::unbilled::note_change;
use crate::{App, Caller, Decision, Result, Unit};

/// Bills the steps that this unit has taken, and returns the last bill.
pub(super) fn bill_steps(
    unit: &mut Unit,
    recall: &Recall,
    customer: CustomerId,
    vat_rate: Price,
) -> Decision<Option<BillId>> {
    let (subject, mut last) = (Subject::Customer(customer), None);
    for &(slot, _) in &unit.load::<Subscriptions>(&subject)?.unbilled {
        last = bill_step(unit, recall, customer, slot, vat_rate)?;
        unit.execute::<Subscriptions>(&subject, subscription::Command::NoteBilled(slot))?;
    }
    Ok(last)
}

/// Bills the steps that time has taken. One that cannot be rated is left to its cycle's bill, which warns of it.
pub(super) fn bill_overdue_steps(
    unit: &mut Unit,
    recall: &Recall,
    customer: CustomerId,
    vat_rate: Price,
) -> Decision<()> {
    let subject = Subject::Customer(customer);
    for &(slot, _) in &unit.load::<Subscriptions>(&subject)?.unbilled {
        if unit.attempt(|unit| bill_step(unit, recall, customer, slot, vat_rate))?.is_err() {
            note_change(unit, subject, customer, &[slot.month])?;
        }
        unit.execute::<Subscriptions>(&subject, subscription::Command::NoteBilled(slot))?;
    }
    Ok(())
}

pub(crate) async fn catch_up(app: &App, caller: &Caller, subject: Subject) -> Result<()> {
    let (Subject::Customer(customer), vat_rate) = (subject, app.settings.vat_rate) else { return Ok(()) };
    recall::run(app, caller, move |unit, recall| bill_overdue_steps(unit, recall, customer, vat_rate)).await.map(drop)
}

fn bill_step(
    unit: &mut Unit,
    recall: &Recall,
    customer: CustomerId,
    slot: Slot,
    vat_rate: Price,
) -> Decision<Option<BillId>> {
    let cycles = Cycles::of(unit, Subject::Customer(customer), customer)?;
    let (key, plans) = (BillRef(cycles.subject, slot), unit.load::<Subscriptions>(&cycles.subject)?);
    let (facts, versions) = prepayments(unit, recall, &cycles, slot.month, vat_rate)?;
    let charged = rate_immediate(&facts)?.remove(&slot).unwrap_or_default();

    let mut lines = Vec::new();
    let cut_short = plans.prepaid.iter().find(|it| it.cut.is_some_and(|cut| cut.bill == slot));
    if let Some(earlier) = cut_short.map(|it| BillRef(cycles.subject, it.prepayment.bill)) {
        let its_rate = vat_rate_of(unit, &cycles, earlier)?.unwrap_or(vat_rate);
        let (facts, _) = prepayments(unit, recall, &cycles, earlier.1.month, its_rate)?;
        let unused = rate_unused_days(&facts, earlier.1).map_err(not_ratable(earlier.1.month))?;
        if unit.caller.scope.is_some() && gives_back(&unused, &charged) {
            return Err(Reason::PeriodEndOnly.because("use the effectiveType PERIOD_END").into());
        }
        lines = give_back(unit, &cycles, earlier, slot, unused)?;
    }
    let mut rating = if cycles.is_on(unit, slot.month)? { charged } else { Rating::default() };
    rating.lines.splice(..0, lines);
    if rating.lines.is_empty() {
        return Ok(None);
    }
    let terms = RunTerms { vat_rate, horizon: unit.context().position - 1, splits: Vec::new() };
    unit.execute::<Bill>(&key, Command::FixTerms(customer, terms))?;
    let draft = draft(unit, key, customer, rating, versions)?;
    send(unit, draft).map(Some)
}

/// Before discounts too, since one that is withdrawn later would turn a step that was free into a credit.
fn gives_back(unused: &Rating, charged: &Rating) -> bool {
    let lines = unused.lines.iter().chain(&charged.lines);
    let fees: Money = lines.filter(|line| line.kind == Kind::Plan).map(|line| line.amount).sum();
    fees < Money::ZERO || unused.total + charged.total < Money::ZERO
}

/// The lines that give unused days back. Where their bill has not charged that much, its next rating counts them instead.
fn give_back(unit: &mut Unit, cycles: &Cycles, earlier: BillRef, on: Slot, unused: Rating) -> Decision<Vec<Charge>> {
    let (amount, month) = (-unused.total, earlier.1.month);
    let bill = unit.load::<Bill>(&earlier)?;
    if amount <= bill.billed() && bill.billed().is_positive() && cycles.is_on(unit, on.month)? {
        let position = unit.context().position;
        unit.execute::<Bill>(
            &earlier,
            Command::CreditUnusedDays { amount, taxes: unused.taxes.negated(), billed_in: on },
        )?;
        let mut taxes = Some(unused.taxes);
        let cite = |line: Charge| Charge { sources: vec![position], taxes: taxes.take(), ..line.correcting(earlier.1) };
        return Ok(unused.lines.into_iter().map(cite).collect());
    }
    if amount.is_positive() && cycles.is_billed(unit, month)? {
        note_change(unit, cycles.subject, cycles.customer, &[month])?;
    }
    Ok(Vec::new())
}

/// The rate that a bill has kept, if it has.
fn vat_rate_of(unit: &mut Unit, cycles: &Cycles, key: BillRef) -> Decision<Option<Price>> {
    if cycles.is_apart || key.1.immediate.is_some() {
        return Ok(unit.load::<Bill>(&key)?.terms.as_ref().map(|terms| terms.vat_rate));
    }
    Ok(begun_run(unit, key.1.month)?.map(|run| run.tariff.vat_rate))
}

/// As much of a month as its prepayments need. The state has all that still run, whatever it has forgotten of the month.
fn prepayments(
    unit: &mut Unit,
    recall: &Recall,
    cycles: &Cycles,
    month: Month,
    vat_rate: Price,
) -> Decision<(RatingInput, Versions)> {
    let (subscriptions, version) = unit.load_stream::<Subscriptions>(&Subscriptions::stream(&cycles.subject))?;
    let agreements = recall.state::<Agreements>(unit, &cycles.subject, (month, cycles.calendar()), false)?;
    let ids = BTreeSet::from_iter(subscriptions.prepaid.iter().map(|it| it.prepayment.choice.product_id.clone()));
    let mut input = RatingInput {
        month,
        currency: cycles.currency(),
        calendar: cycles.calendar(),
        vat_rate,
        customer: cycles.customer,
        products: unit.all(ids, |unit, id| Ok((id.clone(), unit.load::<Product>(&id)?)))?.into_iter().collect(),
        subscriptions,
        agreements: agreements.state,
        ..RatingInput::default()
    };
    add_taxes(unit, &mut input, Occasion::Correction)?;
    Ok((input, Versions { subscription: version, agreement: agreements.version, ..Versions::default() }))
}

/// Issues a void one again, from the facts as they are now, and corrects the bill whose unused days it had given back.
pub(super) fn reissue(unit: &mut Unit, recall: &Recall, void: &Invoice, shared: &SharedTerms) -> Decision<()> {
    let (key, customer) = (void.reference(), void.customer_id);
    let cycles = Cycles::of(unit, key.0, customer)?;
    let mut own = correction::gather_again(unit, recall, &cycles, key.1.month, shared)?;
    own.input.kept_taxing.remove(&key.1);
    let mut rating = rate_immediate(&own.input)?.remove(&key.1).unwrap_or_default();
    rating.lines.extend(unit.load::<Bill>(&key)?.offset(key.1.month).map(|line| line.correcting(key.1)));

    let cut_short = void.lines.iter().filter_map(Charge::corrected_bill).find(|other| *other != key.1);
    if let Some(earlier) = cut_short {
        let gathered = correction::gather_again(unit, recall, &cycles, earlier.month, shared)?;
        let found = match earlier.immediate {
            Some(_) => Correction::of_immediate_bills(unit, &gathered)?,
            None => Vec::from_iter(Correction::of_cycle(unit, &gathered, rate(&gathered.input)?)?),
        };
        for correction in found.into_iter().filter(|it| it.bill.1 == earlier) {
            rating.lines.push(correction.carry_out(unit, customer, key.1.month)?);
        }
    }
    if rating.lines.is_empty() {
        return Err(Reason::NothingToBill.into());
    }
    let draft = draft(unit, key, customer, rating, own.versions)?;
    send(unit, draft).map(drop)
}
