//! Gathering what a month is rated from.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use domain::agreement::Agreements;
use domain::ai_price::AiModel;
use domain::bill::{Bill, BillKey, BillRef, Versions};
use domain::billing::BillingSetup;
use domain::billing::run::RunTerms;
use domain::customer::Customer;
use domain::exchange_rate::ExchangeRate;
use domain::fee_item::FeeItems;
use domain::line::Line;
use domain::member::Member;
use domain::meter::Meter;
use domain::product::Product;
use domain::rating::{Levy, Rating, RatingInput, Rules};
use domain::subscription::Subscriptions;
use domain::tax_rate::TaxRates;
use domain::usage::{Usage, UsageId};
use domain::{Entity, Invalid, Month, Reason, Refusal, Schedule, Slot, Subject, Version, ensure};

use super::past::Past;
use crate::cycles::Cycles;
use crate::engine::recall::Recall;
use crate::{Decision, Unit};

/// What a month is gathered for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Occasion {
    /// Its own bill, which takes all prices that are known.
    Bill,
    /// A correction or a simulation, under the AI prices and exchange rates that the month has kept.
    Correction,
    /// Like a correction, and with the line's contracts even if it does not leave.
    Inquiry,
}

pub(super) struct Gathered {
    pub input: RatingInput,
    pub versions: Versions,
    /// Part of it was read a moment ago, and has changed since.
    pub is_outdated: bool,
    /// It has a price that the month had lacked.
    pub is_priced_late: bool,
    /// Its customer is billed apart from the monthly run.
    pub is_apart: bool,
    horizon: i64,
}

impl Gathered {
    /// What a bill that no run has fixed terms for is to keep.
    pub fn terms_to_keep(&self) -> RunTerms {
        RunTerms { vat_rate: self.input.vat_rate, horizon: self.horizon, splits: Vec::new() }
    }
}

/// A cycle that is billed apart has `terms` only until it has kept some of its own.
pub(super) fn gather(
    unit: &mut Unit,
    recall: &Recall,
    key: BillKey,
    terms: &RunTerms,
    occasion: Occasion,
) -> Decision<Gathered> {
    let BillKey(subject, month) = key;
    // All are asked for before any is waited for.
    let line = subject.line().map(|id| unit.load::<Line>(&id));
    let usage = unit.load_stream::<Usage>(&Usage::stream(&UsageId(subject, month)));
    let asked = [unit.load::<Subscriptions>(&subject).map(drop), unit.load::<Agreements>(&subject).map(drop)];
    let setup = unit.load::<BillingSetup>(BillingSetup::ID)?;
    let line = line.transpose()?;
    ensure(line.as_ref().is_none_or(|line| line.was_opened()), Reason::LineNotFound)?;
    let cycles = Cycles::of(unit, subject, line.as_ref().map_or(subject.number().into(), |line| line.customer()))?;
    let kept = if cycles.is_apart { unit.load::<Bill>(&key)?.terms.clone() } else { None };
    let (terms, calendar) = (kept.as_ref().unwrap_or(terms), cycles.calendar());
    let mut input = RatingInput {
        month,
        currency: cycles.currency(),
        calendar,
        vat_rate: terms.vat_rate,
        rules: if cycles.is_apart { Rules::BySpell } else { setup.rules(month) },
        line,
        ..RatingInput::default()
    };
    asked.into_iter().collect::<Decision<()>>()?;

    let needs_contracts = occasion == Occasion::Inquiry || input.needs_contracts();
    let mut past = Past { recall, month, calendar, needs_contracts, is_outdated: false };
    let mut versions = Versions::default();
    (input.usage, versions.usage) = usage?;
    add_holdings(unit, &mut past, subject, &mut input, &mut versions)?;
    if let Subject::Customer(id) = subject {
        let (customer, version) = unit.load_stream::<Customer>(&Customer::stream(&id))?;
        ensure(version > 0, Reason::CustomerNotFound)?;
        input.customer = id;
        versions.subject = version;
        add_fee_items(unit, &mut input, &customer, terms)?;
    }
    add_taxes(unit, &mut input, occasion)?;
    if input.currency == unit.context().currency {
        let fees = setup.tier_fees.iter().filter_map(|(tier, fees)| Some((*tier, fees.version(month)?.clone())));
        input.tier_fees.extend(fees);
    }

    let usage = input.usage.clone();
    let meters = unit.all(usage.meters.keys(), |unit, name| Ok((name.clone(), unit.load::<Meter>(name)?.aggregation)));
    input.aggregations.extend(meters?);
    if let Some(plan) = input.wanted_recount() {
        (input.usage, versions.usage) = past.usage(subject, versions.usage, plan)?;
    }
    input.carried = past.levels(unit, subject, input.carried_meters())?;
    let mut is_priced_late = false;
    if !input.usage.models.is_empty() {
        let mut prices = KeptPrices::of(unit, &input, &setup, terms, occasion)?;
        add_ai_prices(unit, &mut input, &mut prices)?;
        is_priced_late = prices.took_a_late_one;
    }
    Ok(Gathered {
        input,
        versions,
        is_outdated: past.is_outdated,
        is_priced_late,
        is_apart: cycles.is_apart,
        horizon: terms.horizon,
    })
}

/// What the subject held and had agreed in the month, and those products.
fn add_holdings(
    unit: &mut Unit,
    past: &mut Past,
    subject: Subject,
    input: &mut RatingInput,
    versions: &mut Versions,
) -> Decision<()> {
    let subscriptions = past.state::<Subscriptions>(unit, &subject);
    let agreements = past.state::<Agreements>(unit, &subject);
    let mut member = None;
    if let Some(present) = input.line.clone() {
        member = Some(past.state::<Member>(unit, &present.application.phone));
        let (line, version) = past.state::<Line>(unit, &present.id())?;
        input.customer = line.customer();
        input.line = Some(line);
        versions.subject = version;
    }
    (input.subscriptions, versions.subscription) = subscriptions?;
    (input.agreements, versions.agreement) = agreements?;
    let (present, version) = unit.load_stream::<Subscriptions>(&Subscriptions::stream(&subject))?;
    if version != versions.subscription {
        input.subscriptions = Arc::new(input.subscriptions.with_cuts_of(&present));
    }
    // A month that is not over is rated as it will be if nothing more happens: with the next period, if one begins.
    let end = input.calendar.start(input.month.next());
    if let Subject::Customer(customer) = subject
        && end > unit.now()
        && let Some(later) = input.subscriptions.projected(end, &unit.context_of(customer)?)
    {
        input.subscriptions = Arc::new(later);
    }
    let ids = BTreeSet::from_iter(input.product_ids().cloned());
    input.products.extend(unit.all(ids, |unit, id| Ok((id.clone(), unit.load::<Product>(&id)?)))?);
    if let Some(member) = member {
        (input.member, versions.member) = member?;
    }
    Ok(())
}

/// The tax rates of today, and those that the month's bills have kept. One that is to be issued keeps none.
pub(super) fn add_taxes(unit: &mut Unit, input: &mut RatingInput, occasion: Occasion) -> Decision<()> {
    let (subject, plans) = (input.subject(), input.subscriptions.clone());
    let is_issued = |slot: &Slot| slot.immediate.is_some() && plans.unbilled.iter().all(|it| it.0 != *slot);
    let slots = plans.prepaid.iter().map(|it| it.prepayment.bill).filter(|it| it.month == input.month && is_issued(it));
    let slots = slots.chain((occasion != Occasion::Bill).then(|| input.month.into()));
    let rates = unit.load::<TaxRates>(TaxRates::ID);
    for (slot, bill) in unit.all(slots, |unit, slot| Ok((slot, unit.load::<Bill>(&BillRef(subject, slot))?)))? {
        input.kept_taxing.extend(bill.taxing.clone().map(|taxing| (slot, taxing)));
        let kept_rate = bill.terms.as_ref().filter(|_| slot.immediate.is_some());
        input.immediate_vat_rates.extend(kept_rate.map(|terms| (slot, terms.vat_rate)));
    }
    input.tax_rates = rates?;
    input.tax_code = unit.load::<Customer>(&input.customer)?.tax_code.clone();
    input.today = unit.context().calendar.day(unit.now());
    Ok(())
}

fn add_fee_items(unit: &mut Unit, input: &mut RatingInput, customer: &Customer, terms: &RunTerms) -> Decision<()> {
    if let Some(&Version { from, position, value: Some(value) }) = customer.premises.version(input.month) {
        input.premises = Some(Version { from, position, value });
        for (item, version) in unit.load::<FeeItems>(FeeItems::ID)?.in_force(input.month) {
            let split = terms.splits.iter().find(|split| split.fee_item_id == item.id).copied();
            input.fee_items.push(Levy { id: item.id, version: version.clone(), split });
        }
    }
    Ok(())
}

/// Which of the AI prices and exchange rates that were ever entered for a month count for it.
struct KeptPrices {
    /// The first of them that has a price gives it.
    months: Vec<Month>,
    rules: Rules,
    /// The log positions at which the month took its prices, oldest first. A later one only fills gaps.
    taken_at: Vec<i64>,
    took_a_late_one: bool,
}

impl KeptPrices {
    fn of(
        unit: &mut Unit,
        input: &RatingInput,
        setup: &BillingSetup,
        terms: &RunTerms,
        occasion: Occasion,
    ) -> Decision<Self> {
        let bill = unit.load::<Bill>(&BillKey(input.subject(), input.month))?;
        // The bills of format 1 took the prices that their run had known.
        let issued_at =
            bill.live().map(|issue| issue.id.0).filter(|id| setup.adopted.is_some_and(|it| it.position < *id));
        let taken_at = match occasion {
            Occasion::Bill => vec![i64::MAX],
            _ => [issued_at.unwrap_or(terms.horizon)].into_iter().chain(bill.priced_late_at.iter().copied()).collect(),
        };
        // A first price may have been entered during a cycle that is named after the month before.
        let straddles = input.calendar != unit.context().calendar;
        let months = input.month.through(input.month.plus(straddles.into())).collect();
        Ok(Self { months, rules: input.rules, taken_at, took_a_late_one: false })
    }

    fn pick<T: Clone>(&mut self, schedule: &Schedule<T>) -> Option<Version<T>> {
        let known = |month: Month, position: i64| match self.rules {
            Rules::ByMonth => schedule.known_at(month, position),
            Rules::BySpell => schedule.known_by(month, position),
        };
        let kept = self.taken_at.iter().find_map(|at| self.months.iter().find_map(|month| known(*month, *at)));
        let late = self.months.iter().find_map(|month| schedule.version(*month)).filter(|_| kept.is_none());
        self.took_a_late_one |= late.is_some();
        kept.or(late).cloned()
    }
}

fn add_ai_prices(unit: &mut Unit, input: &mut RatingInput, kept: &mut KeptPrices) -> Decision<()> {
    let rate = unit.load::<ExchangeRate>(&input.currency.code);
    for model in unit.all(input.usage.models.keys(), |unit, name| unit.load::<AiModel>(name))? {
        input.model_prices.extend(kept.pick(&model.prices).map(|prices| (model.name.clone(), prices)));
    }
    input.per_usd = kept.pick(&rate?.per_usd);
    Ok(())
}

pub(super) fn not_ratable(month: Month) -> impl Fn(Invalid) -> Refusal {
    move |problem| Reason::NotRatable.because(format!("a charge for {month} {problem}"))
}

pub(super) fn rate(input: &RatingInput) -> Result<Rating, Refusal> {
    domain::rating::rate(input).map_err(not_ratable(input.month))
}

pub(super) fn rate_immediate(input: &RatingInput) -> Result<BTreeMap<Slot, Rating>, Refusal> {
    domain::rating::rate_immediate(input).map_err(not_ratable(input.month))
}
