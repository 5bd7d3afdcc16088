//! What a month costs. [`rate`] is a pure function of the month's facts: preview, bill, correction and simulation all
//! call it. Each line is worked out exactly and rounded once.

mod commitments;
mod metered;
mod premises;
mod recurring;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::agreement::Agreements;
use crate::ai_price::TokenPrices;
use crate::allowance::Period;
use crate::bill::{Charge, Kind};
use crate::billing::TierFee;
use crate::customer::Premises;
use crate::fee_item::{Definition, Split};
use crate::line::Line;
use crate::member::{Member, Tier};
use crate::meter::Aggregation;
use crate::product::Product;
use crate::subscription::Subscriptions;
use crate::usage::Usage;
use crate::{
    Calendar, Code, Currency, CustomerId, Exact, Invalid, Money, Month, Price, Subject, Version, exact, round_half_up,
};

/// All that bears on one subject's month. States may be later than the month: rating reads only their past.
#[derive(Debug, Clone, Default)]
pub struct Facts {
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
}

/// A fee item as it is in force in the month.
#[derive(Debug, Clone)]
pub struct Levy {
    pub id: crate::FeeItemId,
    pub version: Version<Definition>,
    pub split: Option<Split>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rating {
    /// None is 0.
    pub lines: Vec<Charge>,
    pub total: Money,
    /// What could not be charged for want of a price.
    pub warnings: Vec<String>,
}

pub fn rate(facts: &Facts) -> Result<Rating, Invalid> {
    let (periods, mut warnings) = (facts.periods(), Vec::new());
    let mut lines = recurring::bases(facts, &periods)?;
    lines.extend(commitments::discounts(facts, &lines)?);
    lines.extend(recurring::add_ons(facts)?);
    lines.extend(recurring::membership(facts)?);
    lines.extend(metered::charges(facts, &periods, &mut warnings)?);
    lines.extend(premises::charges(facts)?);
    lines.extend(commitments::installments(facts)?);
    lines.extend(commitments::terminations(facts)?);
    lines.push(vat(facts, &lines)?);
    lines.retain(|line| line.amount != Money::ZERO);
    let total = facts.currency.zero() + lines.iter().map(|line| line.amount).sum();
    facts.currency.to_minor_units(total)?;
    Ok(Rating { lines, total, warnings })
}

fn vat(facts: &Facts, lines: &[Charge]) -> Result<Charge, Invalid> {
    let base = lines.iter().filter(|line| line.taxed).map(|line| line.amount).sum::<Money>().max(Money::ZERO);
    facts.charge(Kind::Vat, "VAT", &(exact(base) * exact(facts.vat_rate)), format!("{base} × {}", facts.vat_rate))
}

impl Facts {
    pub fn subject(&self) -> Subject {
        self.line.as_ref().map_or(Subject::Customer(self.customer), |line| Subject::Line(line.id()))
    }

    /// The products that rating will ask for.
    pub fn product_ids(&self) -> impl Iterator<Item = &Code> {
        let tenures = self.line.iter().flat_map(|line| line.tenures.iter().chain(&line.scheduled));
        let ordered = self.subscriptions.all.iter().map(|subscription| &subscription.order.product_id);
        tenures.map(|tenure| &tenure.package).chain(ordered)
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
