//! What a month costs. [`rate`] is a pure function of the month's facts: preview, bill, correction and simulation all
//! call it, and a [`RunningCycle`] is the same lines for a charge. Each line is worked out exactly and rounded once.

mod by_month;
mod commitments;
mod contracts;
mod levels;
mod metered;
mod minimum;
mod pool;
mod portions;
mod premises;
mod prepaid;
mod prices;
mod recurring;
mod running;
mod sample;
#[cfg(test)]
mod tests;
mod timeline;
mod upgrade;
mod vat;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::prepaid::Prepayments;
pub use self::running::{Allowance, RunningCost, RunningCycle, Target};
pub use self::sample::{Sample, rate_samples};
use self::timeline::Timeline;
pub use self::upgrade::upgrade_fee;
pub use self::vat::Assessor;
pub use super::charge::Rating;
use super::charge::{Charge, Kind};
use super::tax::Taxing;
use crate::agreement::Agreements;
use crate::ai_price::TokenPrices;
use crate::billing::TierFee;
use crate::customer::Premises;
use crate::fee_item::{Definition, Split};
use crate::line::Line;
use crate::member::{Member, Tier};
use crate::meter::Aggregation;
use crate::product::{Product, Terms};
use crate::subscription::Subscriptions;
use crate::tax_rate::TaxRates;
use crate::usage::{Reserved, Usage};
use crate::values::period::Period;
use crate::{
    Calendar, Code, Currency, CustomerId, Exact, Invalid, Month, Price, Quantity, Slot, Subject, Version, round_half_up,
};

/// Which rules a month is rated by. It keeps those under which it was first billed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Rules {
    /// Those of format 1: all usage at the rates of the month's last product.
    #[default]
    ByMonth,
    /// Usage at the rates of the product that was held at the time.
    BySpell,
}

/// All that bears on one subject's month. States may be later than the month: rating reads only their past.
#[derive(Debug, Clone, Default)]
pub struct RatingInput {
    pub month: Month,
    pub currency: Currency,
    pub calendar: Calendar,
    pub vat_rate: Price,
    pub customer: CustomerId,
    /// `None` for a customer's own bill.
    pub line: Option<Arc<Line>>,
    pub member: Arc<Member>,
    pub tier_fees: BTreeMap<Tier, Version<TierFee>>,
    pub subscriptions: Arc<Subscriptions>,
    pub agreements: Arc<Agreements>,
    pub products: BTreeMap<Code, Arc<Product>>,
    pub usage: Arc<Usage>,
    pub aggregations: BTreeMap<Code, Aggregation>,
    pub model_prices: BTreeMap<Code, Version<TokenPrices>>,
    pub per_usd: Option<Version<Price>>,
    pub premises: Option<Version<Premises>>,
    pub fee_items: Vec<Levy>,
    pub rules: Rules,
    /// For each of [`Self::carried_meters`], its level when the month began.
    pub carried: BTreeMap<Code, Quantity>,
    /// The VAT rates that the month's bills at once have kept. One that has none takes `vat_rate`.
    pub immediate_vat_rates: BTreeMap<Slot, Price>,
    /// The named tax rates that the month's bills have kept. One that has none takes those of `today`, and the customer's code.
    pub kept_taxing: BTreeMap<Slot, Taxing>,
    pub tax_rates: Arc<TaxRates>,
    pub tax_code: Option<Code>,
    pub today: chrono::NaiveDate,
}

pub use self::RatingInput as Facts;

/// A fee item as it is in force in the month.
#[derive(Debug, Clone)]
pub struct Levy {
    pub id: crate::FeeItemId,
    pub version: Version<Definition>,
    pub split: Option<Split>,
}

/// The month's own bill: all that is billed in arrears, and a period that begins as it ends.
pub fn rate(facts: &RatingInput) -> Result<Rating, Invalid> {
    let mut warnings = Vec::new();
    let (mut lines, usage, timeline) = match facts.rules {
        Rules::ByMonth => {
            let periods = facts.periods();
            (recurring::bases_by_month(facts, &periods)?, by_month::usage(facts, &periods, &mut warnings)?, None)
        }
        Rules::BySpell => {
            let timeline = Timeline::of(facts)?;
            let usage = metered::charges(facts, &timeline, &Reserved::default(), &mut warnings)?;
            (recurring::bases(facts, &timeline)?, usage, Some(timeline))
        }
    };
    let mut prepayments = Prepayments::of(facts)?;
    lines.extend(commitments::discounts(facts, &lines, &prepayments)?);
    lines.extend(recurring::add_ons(facts)?);
    lines.extend(recurring::membership(facts)?);
    lines.extend(usage);
    if let Some(timeline) = &timeline {
        lines.extend(minimum::shortfalls(facts, timeline, &lines)?);
    }
    lines.extend(premises::charges(facts)?);
    lines.extend(commitments::installments(facts)?);
    lines.extend(contracts::terminations(facts)?);
    let next_period = prepayments.lines.remove(&facts.month.into()).unwrap_or_default();
    lines.extend(next_period.charged);
    let unmatched = portions::unmatched(facts, timeline.as_ref())?;
    Ok(Rating { warnings, unmatched, ..facts.assessor(facts.month.into()).total(lines, next_period.unused)? })
}

/// Each of the month's bills at once: the prepayment that it charges, less that one's unused days.
pub fn rate_immediate(facts: &RatingInput) -> Result<BTreeMap<Slot, Rating>, Invalid> {
    let all = Prepayments::of(facts)?.lines.into_iter();
    let own = all.filter(|(slot, _)| slot.month == facts.month && slot.immediate.is_some());
    own.map(|(slot, it)| Ok((slot, facts.assessor(slot).total(it.charged, it.unused)?))).collect()
}

/// What comes back of the prepayment that one of the month's bills charges. Its total is not above 0.
pub fn rate_unused_days(facts: &RatingInput, slot: Slot) -> Result<Rating, Invalid> {
    let unused = Prepayments::of(facts)?.lines.remove(&slot).unwrap_or_default().unused;
    facts.assessor(slot).total(Vec::new(), unused)
}

/// What one of the month's bills charges in advance, with tax.
pub fn rate_prepayment(facts: &RatingInput, slot: Slot) -> Result<crate::Money, Invalid> {
    facts.assessor(slot).with_tax(&Prepayments::of(facts)?.lines.remove(&slot).unwrap_or_default().charged)
}

impl RatingInput {
    pub fn subject(&self) -> Subject {
        self.line.as_ref().map_or(Subject::Customer(self.customer), |line| Subject::Line(line.id()))
    }

    /// The products that rating will ask for.
    pub fn product_ids(&self) -> impl Iterator<Item = &Code> {
        let tenures = self.line.iter().flat_map(|line| line.tenures.iter().chain(&line.scheduled));
        tenures.map(|tenure| &tenure.package).chain(self.subscriptions.product_ids())
    }

    /// Whether the contracts of earlier months bear on this one: its line was terminated in it.
    pub fn needs_contracts(&self) -> bool {
        self.terminated_at().is_some_and(|end| self.calendar.month(end) == self.month)
    }

    fn terminated_at(&self) -> Option<crate::Instant> {
        self.line.as_ref()?.terminated_at
    }

    fn product(&self, id: &Code) -> Result<&Product, Invalid> {
        let product = self.products.get(id).map(Arc::as_ref);
        product.ok_or_else(|| Invalid::new(format!("needs the product {id}, which is not in the catalog")))
    }

    /// A product's terms for the month.
    fn version_of<'a>(&self, product: &'a Product) -> &'a Version<Terms> {
        product.version_in(self.month, self.calendar)
    }

    pub fn assessor(&self, slot: Slot) -> Assessor<'_> {
        let present = || Taxing { customer_code: self.tax_code.clone(), ..Taxing::default() };
        Assessor {
            currency: self.currency,
            vat_rate: self.immediate_vat_rates.get(&slot).copied().unwrap_or(self.vat_rate),
            taxing: self.kept_taxing.get(&slot).cloned().unwrap_or_else(present),
            rates: &self.tax_rates,
            today: self.today,
        }
    }

    fn periods(&self) -> Vec<Period> {
        match &self.line {
            Some(line) => line.periods(self.month, self.calendar),
            None => self.subscriptions.plan_periods(self.month, self.calendar),
        }
    }

    /// The month's last package or plan. A line that lived for less than a day has one too.
    pub fn last_product(&self) -> Result<Option<&Product>, Invalid> {
        let id = self.periods().pop().map(|period| period.product).or_else(|| {
            let mut tenures = self.line.as_ref()?.tenures.iter();
            tenures.rfind(|tenure| self.calendar.month(tenure.from) <= self.month).map(|tenure| tenure.package.clone())
        });
        id.map(|id| self.product(&id)).transpose()
    }

    /// The one place where an amount is rounded.
    fn charge(&self, kind: Kind, name: impl ToString, amount: &Exact, formula: String) -> Result<Charge, Invalid> {
        Ok(Charge::new(kind, name, self.currency.round(amount)?, formula))
    }
}

/// A fraction in a formula, to nine decimals.
fn shown(value: &Exact) -> Result<String, Invalid> {
    Ok(round_half_up(value, 9)?.normalize().to_string())
}
