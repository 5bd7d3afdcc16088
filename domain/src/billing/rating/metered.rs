//! Usage beyond the allowances, priced by the product that was held at the time.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use super::pool::{Pool, Stake};
use super::portions::{Portion, Portions};
use super::prices::{Pricing, at_cost};
use super::timeline::{Held, Timeline};
use super::{RatingInput, levels};
use crate::allowance::default_limit;
use crate::billing::charge::Charge;
use crate::meter::{self, Aggregation};
use crate::rate::{Fingerprint, Listed, Rate};
use crate::usage::Reserved;
use crate::{Code, Exact, Invalid, exact};

pub(super) fn charges(
    facts: &RatingInput,
    timeline: &Timeline,
    reserved: &Reserved,
    warnings: &mut Vec<String>,
) -> Result<Vec<Charge>, Invalid> {
    let mut charges = Vec::new();
    let meters = facts.usage.meters.keys().chain(facts.carried.keys()).chain(reserved.iter().map(|it| &it.meter));
    for meter in BTreeSet::from_iter(meters) {
        let (add_ons, orders) = facts.add_on_allowance(meter)?;
        let only_carried = facts.carried.contains_key(meter).then_some(Aggregation::Latest);
        let lines = match only_carried.or(facts.aggregations.get(meter).copied()).unwrap_or_default() {
            Aggregation::Sum | Aggregation::Count => sums(facts, timeline, reserved, meter, add_ons, warnings)?,
            level => levels::charges(facts, timeline, meter, level, &add_ons.unwrap_or_default())?,
        };
        for (held, mut charge) in lines {
            let listing = &held.product.listing;
            if timeline.spells.iter().any(|other| other.spell.product != held.spell.product) {
                charge.description = format!("{} ({})", charge.description, listing.product_name);
            }
            if charge.rate.is_none_or(|rate| held.terms.value.rates.get(rate.index).is_some_and(Rate::is_plain)) {
                charge.sources.extend(&orders);
            }
            let product_id = Some(held.spell.product.clone());
            charges.push(Charge {
                product_id,
                taxed: held.terms.value.vat_applicable,
                tax_code: held.terms.value.tax_code.clone(),
                ..charge
            });
        }
        if facts.line.is_none() && **meter == *meter::AI_TOKENS {
            charges.extend(outside_any_plan(facts, timeline, meter, warnings)?);
        }
    }
    Ok(charges)
}

/// A line for each product and rate that costs something, beside one of the product's spells.
fn sums<'a>(
    facts: &RatingInput,
    timeline: &'a Timeline<'a>,
    reserved: &Reserved,
    meter: &Code,
    add_ons: Option<Exact>,
    warnings: &mut Vec<String>,
) -> Result<Vec<(&'a Held<'a>, Charge)>, Invalid> {
    let portions = Portions::of_each_spell(facts, timeline, reserved, meter)?;
    let excesses_in = |pool| (pool, pool_of(timeline, &portions, meter, pool, add_ons.as_ref()).excesses());
    let pools = BTreeSet::from_iter(portions.iter().flat_map(|portions| portions.by_pool.keys().copied()));
    let excesses = BTreeMap::from_iter(pools.into_iter().map(excesses_in));

    let mut charges = Vec::new();
    for spells in timeline.by_product() {
        let (held, mut lines) = (&timeline.spells[spells[0]], Vec::new());
        for (pool, excesses) in &excesses {
            let mut used = Portion::default();
            spells.iter().filter_map(|index| portions[*index].by_pool.get(pool)).try_for_each(|it| used.add(it))?;
            let excess: Exact = spells.iter().map(|index| &excesses[*index]).sum();
            lines.extend(Pricing::of(meter, held.terms, *pool).charge(facts, &used, &excess, warnings)?);
        }
        lines.sort_by_key(|line| line.rate.map(|rate| rate.index));
        let during = timeline.stretches(|spell| spell.is_some_and(|index| spells.contains(&index)));
        charges.extend(lines.into_iter().map(|line| (held, Charge { during: during.clone(), ..line })));
    }
    Ok(charges)
}

/// `portions` are each spell's, and `add_ons` is what those include on the meter.
pub(super) fn pool_of<'a>(
    timeline: &'a Timeline<'a>,
    portions: &[Portions],
    meter: &str,
    pool: Fingerprint,
    add_ons: Option<&Exact>,
) -> Pool<'a> {
    let stake = |(held, portions): (&Held, &Portions)| Stake {
        allowance: allowance(held, meter, pool),
        is_priced: is_priced(held, meter, pool, add_ons.is_some()),
        used: exact(portions.quantity(pool)),
    };
    let of_add_ons = add_ons.filter(|_| pool == Fingerprint::PLAIN).cloned().unwrap_or_default();
    Pool::new(timeline, timeline.spells.iter().zip(portions).map(stake).collect(), of_add_ons)
}

/// A spell's allowance in a pool, for a whole month.
pub(super) fn allowance(held: &Held, meter: &str, pool: Fingerprint) -> Exact {
    let of_rate = || held.terms.value.included_in(meter, pool).map(exact);
    if pool == Fingerprint::PLAIN { held.included(meter) } else { of_rate() }.unwrap_or_default()
}

/// Whether a spell charges for the units that go to a pool. Without the pool's rate, such records go to its others.
pub(super) fn is_priced(held: &Held, meter: &str, pool: Fingerprint, has_add_ons: bool) -> bool {
    let terms = &held.terms.value;
    let is_at_cost = meter == meter::AI_TOKENS && (has_add_ons || held.included(meter).is_some());
    let charges_units =
        |Listed { rate, .. }: Listed| !rate.unlimited && (is_at_cost || rate.has_unit_price() || rate.asks_for_cost());
    match terms.rate_in(meter, pool).or_else(|| terms.rate_in(meter, Fingerprint::PLAIN)) {
        Some(listed) => charges_units(listed),
        None => is_at_cost || terms.rates_on(meter).any(charges_units),
    }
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
