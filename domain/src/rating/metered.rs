//! Usage beyond the month's allowances.

use num_traits::{Signed, Zero};

use super::{Facts, shown};
use crate::allowance::{Cover, Period};
use crate::bill::{Charge, Kind};
use crate::product::PriceTier;
use crate::{Code, CurrencyCode, Exact, Invalid, Quantity, exact, meter};

pub(super) fn charges(facts: &Facts, periods: &[Period], warnings: &mut Vec<String>) -> Result<Vec<Charge>, Invalid> {
    if facts.usage.meters.is_empty() {
        return Ok(Vec::new());
    }
    let terms = |id: &Code| facts.product(id).map(|product| product.terms(facts.month));
    let add_ons = Vec::from_iter(facts.subscriptions.add_ons(facts.month, facts.calendar));
    let cover = Cover {
        subject: facts.subject(),
        month: facts.month,
        bases: periods.iter().map(|it| Ok((terms(&it.product)?, it.days))).collect::<Result<_, Invalid>>()?,
        add_ons: add_ons.iter().map(|add_on| terms(&add_on.order.product_id)).collect::<Result<_, _>>()?,
    };
    let last = facts.last_product()?.map(|product| product.version(facts.month));

    let mut charges = Vec::new();
    for (meter, tally) in &facts.usage.meters {
        let tiers = last.and_then(|terms| terms.value.rate(meter)).map_or(&[][..], |rate| &rate.tiers);
        if tiers.is_empty() && **meter != *meter::AI_TOKENS {
            continue;
        }
        let allowance = cover.allowance(meter, facts.aggregations.get(meter).copied().unwrap_or_default());
        let (is_limited, allowance, used) =
            (allowance.is_some(), allowance.unwrap_or_default(), tally.reading.quantity);
        let excess = exact(used) - &allowance;
        if !excess.is_positive() || (tiers.is_empty() && !is_limited) {
            continue;
        }
        let mut charge = match tiers {
            [] => at_cost(facts, meter, &excess, used, warnings)?,
            tiers => {
                Charge { price_version: last.map(|terms| terms.position), ..by_tiers(facts, meter, &excess, tiers)? }
            }
        };
        if !allowance.is_zero() {
            charge.formula = format!("{used} used − {} included; {}", shown(&allowance)?, charge.formula);
        }
        let helping = add_ons.iter().zip(&cover.add_ons).filter(|(_, terms)| terms.included(meter).is_some());
        charge.sources.extend(helping.map(|(add_on, _)| add_on.id().0));
        let (quantity, taxed) = (Quantity::nearest(&excess)?, last.is_some_and(|terms| terms.value.vat_applicable));
        charges.push(Charge { meter: Some(meter.clone()), quantity: Some(quantity), taxed, ..charge });
    }
    Ok(charges)
}

/// Each unit costs the price of the tier that it falls in.
fn by_tiers(facts: &Facts, meter: &Code, excess: &Exact, tiers: &[PriceTier]) -> Result<Charge, Invalid> {
    let (mut floor, mut amount, mut steps) = (Exact::zero(), Exact::zero(), Vec::new());
    for tier in tiers {
        let ceiling = tier.up_to.map_or_else(|| excess.clone(), |end| exact(end).min(excess.clone()));
        if ceiling > floor {
            let units = &ceiling - &floor;
            steps.push(format!("{} × {}", shown(&units)?, tier.unit_price));
            (amount, floor) = (amount + units * exact(tier.unit_price), ceiling);
        }
    }
    facts.charge(Kind::Usage, meter, &amount, steps.join(" + "))
}

/// The month's cost × excess ÷ all tokens.
fn at_cost(
    facts: &Facts,
    meter: &Code,
    excess: &Exact,
    used: Quantity,
    warnings: &mut Vec<String>,
) -> Result<Charge, Invalid> {
    let (mut cost, mut sources, mut unpriced) = (Exact::zero(), Vec::new(), Vec::new());
    for (model, usage) in &facts.usage.models {
        match facts.model_prices.get(model) {
            Some(prices) => {
                cost += prices.value.cost_usd(usage.tokens);
                sources.push(prices.position);
            }
            None => unpriced.push(model),
        }
    }
    if let [model, others @ ..] = unpriced.as_slice() {
        let others = if others.is_empty() { String::new() } else { format!(", nor have {} more", others.len()) };
        warnings.push(format!("the AI model {model} has no price for {}{others}", facts.month));
    }
    let price_version = sources.iter().copied().max();
    let mut formula = format!("{} USD × {} ÷ {used} tokens", shown(&cost)?, shown(excess)?);
    let mut amount = cost * excess / exact(used);
    match (facts.currency.code, &facts.per_usd) {
        (CurrencyCode::USD, _) => {}
        (code, Some(rate)) => {
            (amount, formula) = (amount * exact(rate.value), format!("{formula} × {} {code} per USD", rate.value));
            sources.push(rate.position);
        }
        (code, None) => {
            warnings.push(format!("AI tokens are not charged, since {code} has no exchange rate for {}", facts.month));
            amount = Exact::zero();
        }
    }
    Ok(Charge { price_version, sources, ..facts.charge(Kind::Usage, meter, &amount, formula)? })
}
