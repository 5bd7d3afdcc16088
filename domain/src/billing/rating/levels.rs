//! LATEST, MAX and UNIQUE meters: a level is judged against each spell's product, by that spell's share of the days.

use num_traits::{Signed, Zero};

use super::RatingInput;
use super::metered::allowance;
use super::portions::Portions;
use super::prices::{Cost, Pricing, by_model};
use super::timeline::{Held, Timeline};
use crate::billing::charge::Charge;
use crate::meter::Aggregation;
use crate::{Code, Exact, Invalid, exact};

/// A line for each product and rate with an excess, beside one of the product's spells.
pub(super) fn charges<'a>(
    facts: &RatingInput,
    timeline: &'a Timeline<'a>,
    meter: &Code,
    aggregation: Aggregation,
    add_ons: &Exact,
) -> Result<Vec<(&'a Held<'a>, Charge)>, Invalid> {
    let days_held: u32 = timeline.spells.iter().map(|held| held.days).sum();
    let level = |held: &Held| match aggregation {
        Aggregation::Latest => {
            let carries = days_held > 0 && held.terms.value.carry_over.contains(meter);
            let carried = facts.carried.get(meter).copied().filter(|_| carries);
            timeline.level_in(held, meter).or(carried).unwrap_or_default()
        }
        _ => facts.usage.quantity(meter),
    };
    let weight = |index: usize| match days_held {
        0 => exact(u32::from(index + 1 == timeline.spells.len())),
        _ => exact(timeline.spells[index].days) / exact(days_held),
    };

    let mut charges = Vec::new();
    for spells in timeline.by_product() {
        let first = &timeline.spells[spells[0]];
        // With conditions, each rate has a level of its own.
        let by_rate = |index: &usize| match first.terms.value.deck(meter) {
            Some(_) => Portions::of_spell(facts, timeline, &timeline.spells[*index], meter).map(Some),
            None => Ok(None),
        };
        let portions = spells.iter().map(by_rate).collect::<Result<Vec<_>, _>>()?;
        for listed in first.terms.value.rates_on(meter).filter(|listed| listed.rate.has_unit_price()) {
            let of_add_ons = if listed.rate.is_plain() { add_ons.clone() } else { Exact::zero() };
            let allowance = allowance(first, meter, listed.pool) + of_add_ons;
            let (mut amount, mut units, mut steps) = (Exact::zero(), Exact::zero(), Vec::new());
            for (&index, portions) in spells.iter().zip(&portions) {
                let (held, weight) = (&timeline.spells[index], weight(index));
                let used = exact(portions.as_ref().map_or_else(|| level(held), |it| it.quantity(listed.pool)));
                let excess = &used - &allowance;
                if weight.is_zero() || !excess.is_positive() {
                    continue;
                }
                let cost = by_model(&excess, listed.rate)?.beyond(&used, &excess)?;
                steps.push(match held.days == days_held {
                    true => cost.formula,
                    false => format!("({}) × {} ÷ {days_held} days", cost.formula, held.days),
                });
                amount += cost.amount * &weight;
                units += excess * weight;
            }
            if !steps.is_empty() {
                let price_version = Some(first.terms.position);
                let cost = Cost { amount, formula: steps.join(" + "), price_version, sources: Vec::new() };
                let pricing = Pricing { meter, terms: first.terms, listed: Some(listed) };
                charges.push((first, pricing.line(facts, cost, &units)?));
            }
        }
    }
    Ok(charges)
}
