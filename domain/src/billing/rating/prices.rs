//! What some units beyond an allowance cost.

use std::collections::BTreeMap;

use num_traits::Zero;

use super::{RatingInput, shown};
use crate::billing::charge::{Charge, Kind};
use crate::product::PriceTier;
use crate::usage::ModelUse;
use crate::{Code, CurrencyCode, Exact, Invalid, Quantity, exact};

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

/// Each unit costs the price of the tier that it falls in.
pub(super) fn by_tiers(excess: &Exact, tiers: &[PriceTier]) -> Result<Cost, Invalid> {
    let (mut floor, mut amount, mut steps) = (Exact::zero(), Exact::zero(), Vec::new());
    for tier in tiers {
        let ceiling = tier.up_to.map_or_else(|| excess.clone(), |end| exact(end).min(excess.clone()));
        if ceiling > floor {
            let units = &ceiling - &floor;
            steps.push(format!("{} × {}", shown(&units)?, tier.unit_price));
            amount += units * exact(tier.unit_price);
            floor = ceiling;
        }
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
