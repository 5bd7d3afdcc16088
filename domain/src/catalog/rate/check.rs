//! Which rates a product may have.

use std::collections::BTreeSet;

use super::{PriceModel, PriceTier, Rate};
use crate::meter::{AI_TOKENS, Aggregation};
use crate::product::Terms;
use crate::usage::MAX_DIMENSIONS;
use crate::{Quantity, Refusal};

const MAX_RATES: usize = 200;
const MAX_TIERS: usize = 100;
/// Of prefixes, and again of `where` strings, in all of a product's rates.
const MAX_STRINGS: usize = 5000;
const MAX_INCREMENT: u32 = 1_000_000_000;
const MAX_MARKUP_PERCENT: u32 = 10_000;

/// Puts a rate's place in the list before the name of its field.
fn in_rate(index: usize) -> impl Fn(Refusal) -> Refusal {
    move |refusal| Refusal { field: refusal.field.map(|field| format!("rates[{index}].{field}")), ..refusal }
}

fn refuse_if(is_wrong: bool, field: &str, problem: impl ToString) -> Result<(), Refusal> {
    if is_wrong { Err(Refusal::invalid(field, problem.to_string())) } else { Ok(()) }
}

/// All that can be checked without knowing the meters.
pub(in crate::catalog) fn check_rates(terms: &Terms) -> Result<(), Refusal> {
    let rates = &terms.rates;
    refuse_if(rates.len() > MAX_RATES, "rates", format_args!("must have at most {MAX_RATES} items"))?;
    let prefixes: usize = rates.iter().flat_map(|rate| rate.conditions.prefix.values()).map(BTreeSet::len).sum();
    let strings: usize = rates.iter().flat_map(|rate| rate.conditions.equal.values()).map(BTreeSet::len).sum();
    for (count, what) in [(prefixes, "prefixes"), (strings, "where strings")] {
        refuse_if(count > MAX_STRINGS, "rates", format_args!("must have at most {MAX_STRINGS} {what} among them"))?;
    }
    let mut seen = BTreeSet::new();
    for (index, rate) in rates.iter().enumerate() {
        let twice = if rate.is_plain() { "has a rate already" } else { "has a rate with these conditions already" };
        refuse_if(!seen.insert((&rate.meter, &rate.conditions)), "meter", twice)
            .and_then(|()| check_price(rate))
            .and_then(|()| check_conditions(rate, terms))
            .map_err(in_rate(index))?;
    }
    Ok(())
}

fn check_price(rate: &Rate) -> Result<(), Refusal> {
    check_tiers(&rate.tiers)?;
    let is_bounded = rate.included.is_some() || rate.has_unit_price() || rate.markup_percent.is_some();
    refuse_if(rate.unlimited && is_bounded, "unlimited", "goes with neither included nor a price")?;
    refuse_if(rate.per.is_some_and(Quantity::is_zero), "per", "must be above 0")?;
    if !rate.has_unit_price() {
        refuse_if(!rate.model.is_default(), "model", "needs unitPrice or tiers")?;
        refuse_if(rate.per.is_some(), "per", "needs unitPrice or tiers")?;
    }
    if rate.model == PriceModel::Package {
        let has_steps = rate.tiers.len() > 1 || rate.tiers.iter().any(|tier| tier.flat_fee.is_some());
        refuse_if(has_steps, "tiers", "are not for the model PACKAGE, which has one unitPrice and no flatFee")?;
    }
    if let Some(increments) = rate.increments {
        let is_off = |step: Quantity| step.is_zero() || step > MAX_INCREMENT.into();
        let is_wrong = is_off(increments.first) || is_off(increments.then);
        refuse_if(is_wrong, "increments", "must both be above 0 and at most 10^9")?;
        refuse_if(rate.is_at_cost(), "increments", "are not for tokens that are billed at cost")?;
    }
    if let Some(markup) = rate.markup_percent {
        let field = "markupPercent";
        refuse_if(*rate.meter != *AI_TOKENS, field, format_args!("is only for the meter {AI_TOKENS}"))?;
        refuse_if(rate.has_unit_price(), field, "is for tokens that are billed at cost, so not beside a price")?;
        let is_too_high = rust_decimal::Decimal::from(markup) > MAX_MARKUP_PERCENT.into();
        refuse_if(is_too_high, field, format_args!("must be at most {MAX_MARKUP_PERCENT}"))?;
    }
    Ok(())
}

fn check_tiers(tiers: &[PriceTier]) -> Result<(), Refusal> {
    refuse_if(tiers.len() > MAX_TIERS, "tiers", format_args!("must have at most {MAX_TIERS} items"))?;
    let mut floor = Quantity::ZERO;
    for (index, tier) in tiers.iter().enumerate() {
        let invalid = |problem: &str| Err(Refusal::invalid(format!("tiers[{index}].upTo"), problem));
        match (tier.up_to, index + 1 == tiers.len()) {
            (None, true) => {}
            (None, false) => return invalid("only the last tier may leave it out"),
            (Some(_), true) => return invalid("the last tier must leave it out, so that every quantity has a price"),
            (Some(end), false) if end <= floor => return invalid("must be above the tier before"),
            (Some(end), false) => floor = end,
        }
    }
    Ok(())
}

fn check_conditions(rate: &Rate, terms: &Terms) -> Result<(), Refusal> {
    let mut dimensions = BTreeSet::new();
    for (field, conditions) in rate.conditions.by_field() {
        for (dimension, strings) in conditions {
            refuse_if(strings.is_empty(), &format!("{field}.{dimension}"), "must not be empty")?;
            dimensions.insert(dimension);
        }
        let problem = format_args!("can never be met, since a record has at most {MAX_DIMENSIONS} dimensions");
        refuse_if(dimensions.len() > MAX_DIMENSIONS, field, problem)?;
        let carries_over = !conditions.is_empty() && terms.carry_over.contains(&rate.meter);
        refuse_if(carries_over, field, "is not for a meter with carryOver")?;
    }
    Ok(())
}

/// An add-on only adds to allowances. A plain price on it is taken and never charged, as it always was.
pub(in crate::catalog) fn check_add_on_rates(rates: &[Rate]) -> Result<(), Refusal> {
    for (index, rate) in rates.iter().enumerate() {
        let with_flat_fee = rate.tiers.iter().position(|tier| tier.flat_fee.is_some());
        let flat_fee = format!("tiers[{}].flatFee", with_flat_fee.unwrap_or_default());
        let fields = [
            ("where", !rate.conditions.equal.is_empty()),
            ("prefix", !rate.conditions.prefix.is_empty()),
            ("model", !rate.model.is_default()),
            ("per", rate.per.is_some()),
            (&flat_fee, with_flat_fee.is_some()),
            ("increments", rate.increments.is_some()),
            ("recordFee", rate.record_fee.is_some()),
            ("markupPercent", rate.markup_percent.is_some()),
            ("limit", rate.limit.is_some()),
            ("unlimited", rate.unlimited),
        ];
        for (field, is_given) in fields {
            let problem = "is for packages and plans, since an add-on only adds to the plain rate's allowance";
            refuse_if(is_given, field, problem).map_err(in_rate(index))?;
        }
    }
    Ok(())
}

impl Terms {
    /// Checks the rate at an index against the kind of its meter.
    pub fn check_rate_on(&self, index: usize, aggregation: Aggregation) -> Result<(), Refusal> {
        let Some(rate) = self.rates.get(index) else { return Ok(()) };
        let carries_over = self.carry_over.contains(&rate.meter);
        let fields = [
            ("carryOver", carries_over && aggregation != Aggregation::Latest, "is only for a LATEST meter"),
            ("increments", rate.increments.is_some() && aggregation != Aggregation::Sum, "are only for a SUM meter"),
            ("recordFee", rate.record_fee.is_some() && !aggregation.adds_up(), "is only for a SUM or COUNT meter"),
        ];
        let check = |(field, is_wrong, problem)| refuse_if(is_wrong, field, problem);
        fields.into_iter().try_for_each(check).map_err(in_rate(index))
    }
}
