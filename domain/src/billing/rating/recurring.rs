//! Monthly fees: packages, plans, add-ons and membership tiers.

use std::collections::BTreeMap;

use super::{RatingInput, Rules};
use crate::billing::charge::{Charge, Kind};
use crate::member::Tier;
use crate::subscription::Subscription;
use crate::values::period::Period;
use crate::{Code, Exact, Invalid, Money, exact};

/// The divisor is the whole month, however short the period.
fn prorated(facts: &RatingInput, kind: Kind, name: impl ToString, fee: Money, days: u32) -> Result<Charge, Invalid> {
    let whole = facts.month.days();
    let amount = exact(fee) * exact(days) / exact(whole);
    let charge = facts.charge(kind, name, &amount, format!("{fee} × {days} ÷ {whole} days"))?;
    Ok(Charge { quantity: Some(days.into()), ..charge })
}

pub(super) fn bases(facts: &RatingInput, periods: &[Period]) -> Result<Vec<Charge>, Invalid> {
    let kind = if facts.line.is_some() { Kind::Package } else { Kind::Plan };
    let charge = |period: &Period| {
        let product = facts.product(&period.product)?;
        let (name, terms) = (&product.listing.product_name, product.version(facts.month));
        let charge = prorated(facts, kind, name, terms.value.monthly_fee, period.days)?;
        Ok(Charge {
            price_version: Some(terms.position),
            taxed: terms.value.vat_applicable,
            product_id: Some(period.product.clone()),
            ..charge
        })
    };
    periods.iter().map(charge).collect()
}

/// Orders of one add-on get a line each up to this many.
const MAX_LINES_EACH: u32 = 10;

pub(super) fn add_ons(facts: &RatingInput) -> Result<Vec<Charge>, Invalid> {
    let (held, mut charges) = (facts.add_ons(), Vec::<Charge>::new());
    let mut orders = BTreeMap::<&Code, u32>::new();
    held.iter().for_each(|(add_on, times)| *orders.entry(&add_on.order.product_id).or_default() += times);
    for (add_on, _) in &held {
        let id = &add_on.order.product_id;
        let all = orders.get(id).copied().unwrap_or(1);
        if all > MAX_LINES_EACH && charges.iter().any(|charge| charge.product_id.as_ref() == Some(id)) {
            continue;
        }
        let terms = facts.product(id)?.version(facts.month);
        let fee = terms.value.monthly_fee;
        let (times, formula) = match all {
            ..=MAX_LINES_EACH => (1, format!("{fee} × 1 month")),
            _ => (all, format!("{fee} × {all} orders")),
        };
        charges.push(Charge {
            price_version: Some(terms.position),
            sources: vec![add_on.id().0],
            taxed: terms.value.vat_applicable,
            product_id: Some(id.clone()),
            quantity: (times > 1).then(|| times.into()),
            ..facts.charge(Kind::AddOn, &add_on.order.product_name, &(exact(fee) * exact(times)), formula)?
        });
    }
    Ok(charges)
}

impl RatingInput {
    /// The add-ons that count in the month, each with how many times it does.
    pub(super) fn add_ons(&self) -> Vec<(&Subscription, u32)> {
        let (month, calendar) = (self.month, self.calendar);
        match self.rules {
            Rules::ByMonth => self.subscriptions.add_on_entries(month, calendar).map(|it| (it, it.times())).collect(),
            Rules::BySpell => {
                let activated_at = self.line.as_ref().and_then(|line| line.activated_at);
                self.subscriptions.charged_add_ons(month, calendar, activated_at)
            }
        }
    }

    /// What those add-ons include on a meter, if any does, and the orders that do.
    pub(super) fn add_on_allowance(&self, meter: &str) -> Result<(Option<Exact>, Vec<i64>), Invalid> {
        let (mut sum, mut orders) = (None, Vec::new());
        for (add_on, times) in self.add_ons() {
            if let Some(included) = self.product(&add_on.order.product_id)?.terms(self.month).included(meter) {
                sum = Some(exact(included) * exact(times) + sum.unwrap_or_else(Exact::default));
                orders.push(add_on.id().0);
            }
        }
        Ok((sum, orders))
    }
}

/// A tier is prorated as a package is, within the life of its line.
pub(super) fn membership(facts: &RatingInput) -> Result<Vec<Charge>, Invalid> {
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
