//! What a product would cost for made-up usage, before anyone has it.

use num_traits::{Signed, Zero};

use super::portions::Portion;
use super::prices::Pricing;
use super::{RatingInput, recurring, shown};
use crate::allowance::default_limit;
use crate::billing::charge::{Charge, Kind};
use crate::product::{Listing, ProductType, Terms};
use crate::{Currency, Exact, Invalid, Month, Quantity, Version, exact};

/// So many records of one size, which all go to one of the product's rates.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    /// Its index in the product's rates.
    pub rate: usize,
    pub quantity: Quantity,
    pub records: u32,
}

/// The lines of one whole cycle, before discounts and tax. A longer period's fee counts with a cycle's share.
/// Tokens that are billed at cost have no line, since their cost is their model's.
pub fn rate_samples(
    (listing, terms): (&Listing, Terms),
    currency: Currency,
    seats: u32,
    samples: &[Sample],
) -> Result<Vec<Charge>, Invalid> {
    let facts = RatingInput { currency, ..RatingInput::default() };
    let terms = Version { from: Month::default(), position: 0, value: terms };
    let (name, fee, months) = (&listing.product_name, terms.value.fee(), listing.interval_months());
    let kind = match listing.product_type {
        ProductType::Package => Kind::Package,
        ProductType::Plan => Kind::Plan,
        ProductType::ValueAdded => Kind::AddOn,
    };
    let share = exact(fee) * exact(seats) / exact(months);
    let formula = recurring::for_seats(fee, seats);
    let formula = if months > 1 { format!("{formula} ÷ {months} months") } else { formula };
    let mut lines = vec![facts.charge(kind, name, &share, formula)?];
    for sample in samples {
        lines.extend(usage(&facts, listing, &terms, sample)?);
    }
    let reached = share + lines[1..].iter().map(|line| exact(line.amount)).sum::<Exact>();
    if let Some(minimum) = terms.value.minimum.filter(|minimum| exact(*minimum) > reached) {
        let formula = format!("{minimum} − {} of fee and usage", shown(&reached)?);
        lines.push(facts.charge(Kind::Minimum, format!("Minimum of {name}"), &(exact(minimum) - reached), formula)?);
    }
    Ok(lines)
}

fn usage(
    facts: &RatingInput,
    listing: &Listing,
    terms: &Version<Terms>,
    sample: &Sample,
) -> Result<Option<Charge>, Invalid> {
    let Some(rate) = terms.value.rates.get(sample.rate) else { return Ok(None) };
    let listed = terms.value.rates_on(&rate.meter).find(|listed| listed.index == sample.rate);
    let each = rate.increments.map_or(sample.quantity, |increments| increments.round(sample.quantity));
    let quantity = Quantity::nearest(&(exact(each) * exact(sample.records)))?;
    let by_default = default_limit(&rate.meter).filter(|_| listing.product_type == ProductType::Plan);
    let included = if rate.is_plain() { terms.value.included(&rate.meter).or(by_default) } else { rate.included };
    let beyond = exact(quantity) - exact(included.unwrap_or_default());
    let excess = if rate.has_unit_price() && beyond.is_positive() { beyond } else { Exact::zero() };
    let records_above_zero = if each.is_zero() { 0 } else { sample.records.into() };
    let portion = Portion { quantity, records_above_zero, ..Portion::default() };
    Pricing { meter: &rate.meter, terms, listed }.charge(facts, &portion, &excess, &mut Vec::new())
}
