//! What a month costs. [`rate`] is a pure function of the month's facts: preview, bill, correction and simulation all
//! call it. Each line is worked out exactly and rounded once.

mod by_month;
mod commitments;
mod contracts;
mod levels;
mod metered;
mod pool;
mod portions;
mod premises;
mod prices;
mod recurring;
#[cfg(test)]
mod tests;
mod timeline;
mod upgrade;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::timeline::Timeline;
pub use self::upgrade::upgrade_fee;
pub use super::charge::Rating;
use super::charge::{Charge, Kind};
use crate::agreement::Agreements;
use crate::ai_price::TokenPrices;
use crate::billing::TierFee;
use crate::customer::Premises;
use crate::fee_item::{Definition, Split};
use crate::line::Line;
use crate::member::{Member, Tier};
use crate::meter::Aggregation;
use crate::product::Product;
use crate::subscription::Subscriptions;
use crate::usage::Usage;
use crate::values::period::Period;
use crate::{
    Calendar, Code, Currency, CustomerId, Exact, Invalid, Money, Month, Price, Quantity, Subject, Version, exact,
    round_half_up,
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
}

pub use self::RatingInput as Facts;

/// A fee item as it is in force in the month.
#[derive(Debug, Clone)]
pub struct Levy {
    pub id: crate::FeeItemId,
    pub version: Version<Definition>,
    pub split: Option<Split>,
}

pub fn rate(facts: &RatingInput) -> Result<Rating, Invalid> {
    let mut warnings = Vec::new();
    let (periods, usage, unmatched) = match facts.rules {
        Rules::ByMonth => {
            let periods = facts.periods();
            let usage = by_month::usage(facts, &periods, &mut warnings)?;
            (periods, usage, portions::unmatched(facts, None)?)
        }
        Rules::BySpell => {
            let timeline = Timeline::of(facts)?;
            let usage = metered::charges(facts, &timeline, &mut warnings)?;
            (timeline.periods(), usage, portions::unmatched(facts, Some(&timeline))?)
        }
    };
    let mut lines = recurring::bases(facts, &periods)?;
    lines.extend(commitments::discounts(facts, &lines)?);
    lines.extend(recurring::add_ons(facts)?);
    lines.extend(recurring::membership(facts)?);
    lines.extend(usage);
    lines.extend(premises::charges(facts)?);
    lines.extend(commitments::installments(facts)?);
    lines.extend(contracts::terminations(facts)?);
    lines.push(vat(facts, &lines)?);
    lines.retain(|line| line.amount != Money::ZERO);
    let total = facts.currency.zero() + lines.iter().map(|line| line.amount).sum();
    facts.currency.to_minor_units(total)?;
    Ok(Rating { lines, total, warnings, unmatched })
}

fn vat(facts: &RatingInput, lines: &[Charge]) -> Result<Charge, Invalid> {
    let base = lines.iter().map(Charge::taxed_amount).sum::<Money>().max(Money::ZERO);
    facts.charge(Kind::Vat, "VAT", &(exact(base) * exact(facts.vat_rate)), format!("{base} × {}", facts.vat_rate))
}

impl RatingInput {
    pub fn subject(&self) -> Subject {
        self.line.as_ref().map_or(Subject::Customer(self.customer), |line| Subject::Line(line.id()))
    }

    /// The products that rating will ask for.
    pub fn product_ids(&self) -> impl Iterator<Item = &Code> {
        let tenures = self.line.iter().flat_map(|line| line.tenures.iter().chain(&line.scheduled));
        let ordered = self.subscriptions.all.iter().map(|subscription| &subscription.order.product_id);
        tenures.map(|tenure| &tenure.package).chain(ordered)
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
