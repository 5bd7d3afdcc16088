//! LATEST and MAX meters: a level is judged against each spell's product, by that spell's share of the days.

use num_traits::{Signed, Zero};

use super::RatingInput;
use super::prices::{Cost, by_tiers};
use super::timeline::{Held, Timeline};
use crate::billing::charge::Charge;
use crate::meter::Aggregation;
use crate::{Code, Exact, Invalid, exact};

/// A line for each product with an excess, beside one of its spells.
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
        let (tiers, allowance) = (first.tiers(meter), first.included(meter).unwrap_or_default() + add_ons);
        let (mut amount, mut units, mut steps) = (Exact::zero(), Exact::zero(), Vec::new());
        for index in spells {
            let (held, weight) = (&timeline.spells[index], weight(index));
            let used = exact(level(held));
            let excess = &used - &allowance;
            if tiers.is_empty() || weight.is_zero() || !excess.is_positive() {
                continue;
            }
            let cost = by_tiers(&excess, tiers)?.beyond(&used, &excess)?;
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
            charges.push((first, cost.line(facts, meter, &units)?));
        }
    }
    Ok(charges)
}
