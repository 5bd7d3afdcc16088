//! Usage under the rules of format 1: all that is beyond the month's allowances, at its last product's rates.
//!
//! A month that was billed by them keeps them, so that a late record adjusts it by its own cost and nothing else.

use num_traits::Signed;

use super::RatingInput;
use super::prices::{Cost, at_cost, by_tiers};
use crate::allowance::{MonthAllowances, Period};
use crate::billing::charge::Charge;
use crate::{Invalid, exact, meter};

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
    let last = facts.last_product()?.map(|product| product.version(facts.month));

    let mut charges = Vec::new();
    for (meter, tally) in &facts.usage.meters {
        let tiers = last.and_then(|terms| terms.value.rate(meter)).map_or(&[][..], |rate| &rate.tiers);
        if tiers.is_empty() && **meter != *meter::AI_TOKENS {
            continue;
        }
        let (of_add_ons, orders) = facts.add_on_allowance(meter)?;
        let own = of_products.allowance(meter, facts.aggregations.get(meter).copied().unwrap_or_default());
        let is_limited = own.is_some() || of_add_ons.is_some();
        let used = exact(tally.reading.quantity);
        let excess = &used - own.unwrap_or_default() - of_add_ons.unwrap_or_default();
        if !excess.is_positive() || (tiers.is_empty() && !is_limited) {
            continue;
        }
        let cost = match tiers {
            [] => at_cost(facts, &facts.usage.models, &excess, &used, warnings)?,
            tiers => Cost { price_version: last.map(|terms| terms.position), ..by_tiers(&excess, tiers)? },
        };
        let mut charge = cost.beyond(&used, &excess)?.line(facts, meter, &excess)?;
        charge.sources.extend(orders);
        charges.push(Charge { taxed: last.is_some_and(|terms| terms.value.vat_applicable), ..charge });
    }
    Ok(charges)
}
