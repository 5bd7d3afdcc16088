//! What some units beyond an allowance cost.

use std::collections::BTreeMap;

use num_traits::Zero;

use super::portions::Portion;
use super::{RatingInput, shown};
use crate::billing::charge::{Charge, Kind, RateRef};
use crate::product::Terms;
use crate::rate::{Fingerprint, Listed, PriceModel, PriceTier, Rate};
use crate::usage::ModelUse;
use crate::{Code, CurrencyCode, Exact, Invalid, Quantity, Version, exact};

/// An amount that is not rounded yet, and how it came about.
#[derive(Default)]
pub(super) struct Cost {
    pub amount: Exact,
    pub formula: String,
    pub price_version: Option<i64>,
    pub sources: Vec<i64>,
}

impl Cost {
    /// Has the formula say how much was included, if anything was.
    pub fn beyond(self, used: &Exact, excess: &Exact) -> Result<Self, Invalid> {
        if used == excess {
            return Ok(self);
        }
        let formula = format!("{} used − {} included; {}", shown(used)?, shown(&(used - excess))?, self.formula);
        Ok(Self { formula, ..self })
    }

    pub fn line(self, facts: &RatingInput, meter: &Code, units: &Exact) -> Result<Charge, Invalid> {
        Ok(Charge {
            meter: Some(meter.clone()),
            quantity: Some(Quantity::nearest(units)?),
            price_version: self.price_version,
            sources: self.sources,
            ..facts.charge(Kind::Usage, meter, &self.amount, self.formula)?
        })
    }
}

/// What one line of usage is priced by. Tokens at cost need no rate.
pub(super) struct Pricing<'a> {
    pub meter: &'a Code,
    pub terms: &'a Version<Terms>,
    pub listed: Option<Listed<'a>>,
}

impl<'a> Pricing<'a> {
    pub fn of(meter: &'a Code, terms: &'a Version<Terms>, pool: Fingerprint) -> Self {
        Self { meter, terms, listed: terms.value.rate_in(meter, pool) }
    }

    pub fn rate(&self) -> Option<&'a Rate> {
        self.listed.map(|listed| listed.rate)
    }

    /// The line for a portion's excess and its records, if either costs anything.
    pub fn charge(
        &self,
        facts: &RatingInput,
        portion: &Portion,
        excess: &Exact,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Charge>, Invalid> {
        let (records, used) = (portion.records_above_zero, exact(portion.quantity));
        let record_fee = self.rate().and_then(|rate| rate.record_fee).filter(|_| records > 0);
        let mut cost = match self.rate().filter(|rate| rate.has_unit_price()) {
            _ if excess.is_zero() && record_fee.is_none() => return Ok(None),
            _ if excess.is_zero() => Cost::default(),
            Some(rate) => by_model(excess, rate)?.beyond(&used, excess)?,
            None => self.marked_up(at_cost(facts, &portion.models, excess, &used, warnings)?).beyond(&used, excess)?,
        };
        if let Some(fee) = record_fee {
            let plus = if cost.formula.is_empty() { "" } else { " + " };
            let noun = if records == 1 { "record" } else { "records" };
            cost.formula = format!("{}{plus}{records} {noun} × {fee}", cost.formula);
            cost.amount += exact(records) * exact(fee);
        }
        if self.rate().is_some_and(|rate| rate.has_unit_price() || rate.markup_percent.or(record_fee).is_some()) {
            match cost.price_version {
                Some(_) => cost.sources.push(self.terms.position),
                None => cost.price_version = Some(self.terms.position),
            }
        }
        self.line(facts, cost, excess).map(Some)
    }

    fn marked_up(&self, cost: Cost) -> Cost {
        let Some(percent) = self.rate().and_then(|rate| rate.markup_percent) else { return cost };
        let amount = cost.amount * (exact(1) + exact(percent) / exact(100));
        Cost { amount, formula: format!("{} × (1 + {percent}%)", cost.formula), ..cost }
    }

    /// Names the rate, if the meter has others or leaves some records out.
    pub fn line(&self, facts: &RatingInput, cost: Cost, units: &Exact) -> Result<Charge, Invalid> {
        let mut charge = cost.line(facts, self.meter, units)?;
        let has_conditions = self.terms.value.deck(self.meter).is_some_and(|deck| deck.has_conditions());
        if let Some(Listed { index, rate, .. }) = self.listed.filter(|_| has_conditions) {
            charge.rate = Some(RateRef { terms: self.terms.position, index });
            if !rate.is_plain() {
                charge.description = format!("{}: {}", self.meter, rate.conditions);
            }
        }
        Ok(charge)
    }
}

/// What an excess above 0 costs by a rate's unit prices.
pub(super) fn by_model(excess: &Exact, rate: &Rate) -> Result<Cost, Invalid> {
    let (mut floor, mut amount, mut steps) = (Exact::zero(), Exact::zero(), Vec::new());
    let per = rate.per.unwrap_or(1.into());
    for PriceTier { up_to, unit_price, flat_fee } in &rate.tiers {
        let ceiling = up_to.map_or_else(|| excess.clone(), |end| exact(end).min(excess.clone()));
        let ends_here = ceiling == *excess;
        let units = match rate.model {
            PriceModel::Graduated => &ceiling - &floor,
            _ if ends_here => excess.clone(),
            _ => continue,
        };
        if rate.model == PriceModel::Package {
            let blocks = (&units / exact(per)).ceil();
            steps.push(format!("{} in blocks of {per}: {} × {unit_price}", shown(&units)?, blocks.numer()));
            amount += blocks * exact(*unit_price);
        } else {
            let divided = rate.per.map(|per| format!(" ÷ {per}")).unwrap_or_default();
            steps.push(format!("{} × {unit_price}{divided}", shown(&units)?));
            let at_unit_price = units * exact(*unit_price);
            amount += if rate.per.is_some() { at_unit_price / exact(per) } else { at_unit_price };
        }
        if let Some(fee) = flat_fee {
            steps.push(fee.to_string());
            amount += exact(*fee);
        }
        if ends_here {
            break;
        }
        floor = ceiling;
    }
    Ok(Cost { amount, formula: steps.join(" + "), ..Cost::default() })
}

/// The cost of all these tokens × excess ÷ their number.
pub(super) fn at_cost(
    facts: &RatingInput,
    models: &BTreeMap<Code, ModelUse>,
    excess: &Exact,
    used: &Exact,
    warnings: &mut Vec<String>,
) -> Result<Cost, Invalid> {
    let (mut usd, mut sources, mut unpriced) = (Exact::zero(), Vec::new(), Vec::new());
    for (model, usage) in models {
        match facts.model_prices.get(model) {
            Some(prices) => {
                usd += prices.value.cost_usd(usage.tokens);
                sources.push(prices.position);
            }
            None => unpriced.push(model),
        }
    }
    let mut warn = |warning: String| {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    };
    if let [model, others @ ..] = unpriced.as_slice() {
        let others = if others.is_empty() { String::new() } else { format!(", nor have {} more", others.len()) };
        warn(format!("the AI model {model} has no price for {}{others}", facts.month));
    }
    let formula = format!("{} USD × {} ÷ {} tokens", shown(&usd)?, shown(excess)?, shown(used)?);
    let mut cost = Cost { amount: usd * excess / used, formula, price_version: sources.iter().copied().max(), sources };
    match (facts.currency.code, &facts.per_usd) {
        (CurrencyCode::USD, _) => {}
        (code, Some(rate)) => {
            cost.amount *= exact(rate.value);
            cost.formula = format!("{} × {} {code} per USD", cost.formula, rate.value);
            cost.sources.push(rate.position);
        }
        (code, None) => {
            warn(format!("AI tokens are not charged, since {code} has no exchange rate for {}", facts.month));
            cost.amount = Exact::zero();
        }
    }
    Ok(cost)
}
