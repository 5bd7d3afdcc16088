//! Usage beyond the allowances, priced by the product that was held at the time.

use std::collections::BTreeSet;

use num_traits::{Signed, Zero};

use super::pool::Pool;
use super::prices::{Cost, at_cost, by_tiers};
use super::timeline::{Held, Timeline};
use super::{RatingInput, levels};
use crate::allowance::default_limit;
use crate::billing::charge::Charge;
use crate::meter::{self, Aggregation};
use crate::usage::Share;
use crate::{Code, Exact, Invalid, exact};

pub(super) fn charges(
    facts: &RatingInput,
    timeline: &Timeline,
    warnings: &mut Vec<String>,
) -> Result<Vec<Charge>, Invalid> {
    let mut charges = Vec::new();
    for meter in BTreeSet::from_iter(facts.usage.meters.keys().chain(facts.carried.keys())) {
        let (add_ons, orders) = facts.add_on_allowance(meter)?;
        let only_carried = facts.carried.contains_key(meter).then_some(Aggregation::Latest);
        let lines = match only_carried.or(facts.aggregations.get(meter).copied()).unwrap_or_default() {
            Aggregation::Sum => sums(facts, timeline, meter, add_ons, warnings)?,
            level => levels::charges(facts, timeline, meter, level, &add_ons.unwrap_or_default())?,
        };
        for (held, mut charge) in lines {
            let listing = &held.product.listing;
            if timeline.spells.iter().any(|other| other.spell.product != held.spell.product) {
                charge.description = format!("{meter} ({})", listing.product_name);
            }
            charge.sources.extend(&orders);
            let product_id = Some(held.spell.product.clone());
            charges.push(Charge { product_id, taxed: held.terms.value.vat_applicable, ..charge });
        }
        if facts.line.is_none() && **meter == *meter::AI_TOKENS {
            charges.extend(outside_any_plan(facts, timeline, meter, warnings)?);
        }
    }
    Ok(charges)
}

/// A line for each product with an excess, beside one of its spells.
fn sums<'a>(
    facts: &RatingInput,
    timeline: &'a Timeline<'a>,
    meter: &Code,
    add_ons: Option<Exact>,
    warnings: &mut Vec<String>,
) -> Result<Vec<(&'a Held<'a>, Charge)>, Invalid> {
    let has_add_ons = add_ons.is_some();
    let is_at_cost = |held: &Held| **meter == *meter::AI_TOKENS && (has_add_ons || held.included(meter).is_some());
    let is_priced = |held: &Held| !held.tiers(meter).is_empty() || is_at_cost(held);
    let excesses = Pool::new(timeline, meter, add_ons.unwrap_or_default(), is_priced).excesses();

    let mut charges = Vec::new();
    for spells in timeline.by_product() {
        let excess: Exact = spells.iter().map(|index| &excesses[*index]).sum();
        if excess.is_zero() {
            continue;
        }
        let (held, mut usage) = (&timeline.spells[spells[0]], Share::default());
        spells.iter().for_each(|index| usage.append(&timeline.spells[*index].usage));
        let used = exact(usage.reading(meter).quantity);
        let cost = match held.tiers(meter) {
            [] => at_cost(facts, &usage.models, &excess, &used, warnings)?,
            tiers => Cost { price_version: Some(held.terms.position), ..by_tiers(&excess, tiers)? },
        };
        let during = timeline.stretches(|spell| spell.is_some_and(|index| spells.contains(&index)));
        charges.push((held, Charge { during, ..cost.beyond(&used, &excess)?.line(facts, meter, &excess)? }));
    }
    Ok(charges)
}

/// A customer's tokens outside any plan are judged by the default limit alone, for the days that no plan has.
fn outside_any_plan(
    facts: &RatingInput,
    timeline: &Timeline,
    meter: &Code,
    warnings: &mut Vec<String>,
) -> Result<Option<Charge>, Invalid> {
    let usage = timeline.usage_in(None);
    let days = timeline.days.iter().filter(|holder| holder.is_none()).count();
    let allowance = exact(default_limit(meter).unwrap_or_default()) * exact(days) / exact(timeline.days.len());
    let used = exact(usage.reading(meter).quantity);
    let excess = &used - allowance;
    if !excess.is_positive() {
        return Ok(None);
    }
    let cost = at_cost(facts, &usage.models, &excess, &used, warnings)?.beyond(&used, &excess)?;
    Ok(Some(Charge { during: timeline.stretches(|spell| spell.is_none()), ..cost.line(facts, meter, &excess)? }))
}
