//! Monthly fees: packages, plans, add-ons and membership tiers.

use std::collections::BTreeMap;

use super::Facts;
use crate::allowance::Period;
use crate::bill::{Charge, Kind};
use crate::member::Tier;
use crate::subscription::Subscription;
use crate::{Invalid, Money, exact};

/// The divisor is the whole month, however short the period.
fn prorated(facts: &Facts, kind: Kind, name: impl ToString, fee: Money, days: u32) -> Result<Charge, Invalid> {
    let whole = facts.month.days();
    let amount = exact(fee) * exact(days) / exact(whole);
    let charge = facts.charge(kind, name, &amount, format!("{fee} × {days} ÷ {whole} days"))?;
    Ok(Charge { quantity: Some(days.into()), ..charge })
}

pub(super) fn bases(facts: &Facts, periods: &[Period]) -> Result<Vec<Charge>, Invalid> {
    let kind = if facts.line.is_some() { Kind::Package } else { Kind::Plan };
    let charge = |period: &Period| {
        let product = facts.product(&period.product)?;
        let (name, terms) = (&product.listing.product_name, product.version(facts.month));
        let charge = prorated(facts, kind, name, terms.value.monthly_fee, period.days)?;
        Ok(Charge { price_version: Some(terms.position), taxed: terms.value.vat_applicable, ..charge })
    };
    periods.iter().map(charge).collect()
}

pub(super) fn add_ons(facts: &Facts) -> Result<Vec<Charge>, Invalid> {
    let charge = |add_on: &Subscription| {
        let terms = facts.product(&add_on.order.product_id)?.version(facts.month);
        let fee = terms.value.monthly_fee;
        Ok(Charge {
            price_version: Some(terms.position),
            sources: vec![add_on.id().0],
            taxed: terms.value.vat_applicable,
            ..Charge::new(Kind::AddOn, &add_on.order.product_name, fee, format!("{fee} × 1 month"))
        })
    };
    facts.subscriptions.add_ons(facts.month, facts.calendar).map(charge).collect()
}

/// A tier is prorated as a package is, within the life of its line.
pub(super) fn membership(facts: &Facts) -> Result<Vec<Charge>, Invalid> {
    let Some((line, activated_at)) = facts.line.as_ref().and_then(|line| Some((line, line.activated_at?))) else {
        return Ok(Vec::new());
    };
    let spells = Vec::from_iter(facts.member.spells.iter().filter(|spell| spell.line == Some(line.id())));
    let ends = spells.iter().skip(1).map(|next| Some(next.from)).chain([line.terminated_at]);
    let mut days = BTreeMap::<Tier, u32>::new();
    for (spell, end) in spells.iter().zip(ends) {
        let (from, until) = (facts.calendar.day(spell.from.max(activated_at)), end.map(|end| facts.calendar.day(end)));
        *days.entry(spell.tier).or_default() += facts.month.days_within(from, until);
    }
    let priced = days.into_iter().filter_map(|(tier, days)| Some((tier, days, facts.tier_fees.get(&tier)?)));
    priced
        .map(|(tier, days, fee)| {
            let charge = prorated(facts, Kind::Membership, format!("{tier} membership"), fee.value.monthly_fee, days)?;
            Ok(Charge { price_version: Some(fee.position), taxed: fee.value.vat_applicable, ..charge })
        })
        .collect()
}
