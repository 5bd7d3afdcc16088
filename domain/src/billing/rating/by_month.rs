//! Usage under the rules of format 1: all that is beyond the month's allowances, at its last product's rates.
//!
//! A month that was billed by them keeps them, so that a late record adjusts it by its own cost and nothing else.

use num_traits::Signed;

use super::RatingInput;
use super::portions::Portions;
use super::prices::Pricing;
use crate::allowance::{MonthAllowances, Period};
use crate::billing::charge::Charge;
use crate::rate::Fingerprint;
use crate::{Exact, Invalid, Version, exact, meter};

pub(super) fn usage(
    facts: &RatingInput,
    periods: &[Period],
    warnings: &mut Vec<String>,
) -> Result<Vec<Charge>, Invalid> {
    if facts.usage.meters.is_empty() {
        return Ok(Vec::new());
    }
    let days_held = |period: &Period| Ok((facts.product(&period.product)?.terms(facts.month), period.days));
    let bases = periods.iter().map(days_held).collect::<Result<_, Invalid>>()?;
    let of_products = MonthAllowances { subject: facts.subject(), month: facts.month, bases, add_ons: Vec::new() };
    let (no_product, whole) = (Version::default(), facts.usage.whole());
    let last = facts.last_product()?.map_or(&no_product, |product| product.version(facts.month));

    let mut charges = Vec::new();
    for meter in facts.usage.meters.keys() {
        let mut lines = Vec::new();
        for (pool, portion) in Portions::of(&whole, &last.value, meter)?.by_pool {
            let pricing = Pricing::of(meter, last, pool);
            let (of_add_ons, orders) = match pool {
                Fingerprint::PLAIN => facts.add_on_allowance(meter)?,
                _ => (None, Vec::new()),
            };
            let own = of_products.allowance_in(meter, pool, facts.aggregation(meter), facts.calendar);
            let is_at_cost = **meter == *meter::AI_TOKENS && (own.is_some() || of_add_ons.is_some());
            let is_priced =
                is_at_cost || pricing.rate().is_some_and(|rate| rate.has_unit_price() || rate.asks_for_cost());
            let beyond = exact(portion.quantity) - own.unwrap_or_default() - of_add_ons.unwrap_or_default();
            let excess = if is_priced && beyond.is_positive() { beyond } else { Exact::default() };
            if let Some(mut charge) = pricing.charge(facts, &portion, &excess, warnings)? {
                charge.sources.extend(orders);
                lines.push(Charge {
                    taxed: last.value.vat_applicable,
                    tax_code: last.value.tax_code.clone(),
                    ..charge
                });
            }
        }
        lines.sort_by_key(|line| line.rate.map(|rate| rate.index));
        charges.extend(lines);
    }
    Ok(charges)
}
