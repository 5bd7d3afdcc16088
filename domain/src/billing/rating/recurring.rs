//! Monthly fees: packages, plans, add-ons and membership tiers.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate};

use super::timeline::{Held, Timeline};
use super::{RatingInput, Rules};
use crate::billing::charge::{Charge, DayRange, Kind};
use crate::member::Tier;
use crate::subscription::Subscription;
use crate::values::period::{Period, Spell};
use crate::{Code, Exact, Instant, Invalid, Money, exact};

pub(super) fn for_seats(fee: Money, seats: u32) -> String {
    if seats == 1 { fee.to_string() } else { format!("{fee} × {seats} seats") }
}

/// The divisor is the whole month, however short the period.
fn prorated(
    facts: &RatingInput,
    (kind, name): (Kind, impl ToString),
    (fee, seats): (Money, u32),
    days: u32,
) -> Result<Charge, Invalid> {
    let whole = facts.calendar.days(facts.month);
    let amount = exact(fee) * exact(seats) * exact(days) / exact(whole);
    let charge = facts.charge(kind, name, &amount, format!("{} × {days} ÷ {whole} days", for_seats(fee, seats)))?;
    Ok(Charge { quantity: Some(days.into()), ..charge })
}

/// A package's or a plan's fee for some days in a row.
fn base(facts: &RatingInput, spell: &Spell, first: NaiveDate, days: u32) -> Result<Charge, Invalid> {
    let kind = if facts.line.is_some() { Kind::Package } else { Kind::Plan };
    let product = facts.product(spell.product)?;
    let terms = facts.version_of(product);
    let fee = (spell.own_fee.unwrap_or(terms.value.monthly_fee), spell.seats);
    let period = DayRange { first, last: first + Days::new(days.saturating_sub(1).into()) };
    Ok(Charge {
        price_version: Some(terms.position),
        taxed: terms.value.vat_applicable,
        tax_code: terms.value.tax_code.clone(),
        product_id: Some(spell.product.clone()),
        period: (days < facts.calendar.days(facts.month)).then_some(period),
        ..prorated(facts, (kind, &product.listing.product_name), fee, days)?
    })
}

/// A line for each spell in arrears that has days to charge.
pub(super) fn bases(facts: &RatingInput, timeline: &Timeline) -> Result<Vec<Charge>, Invalid> {
    let in_arrears =
        timeline.spells.iter().enumerate().filter(|(_, held)| held.product.listing.advance_months.is_none());
    let charge = |(index, held): (usize, &Held)| {
        let days = timeline.charged_days(facts, index);
        Some(base(facts, &held.spell, *days.first()?, days.len() as u32))
    };
    in_arrears.filter_map(charge).collect()
}

/// The same under the rules of format 1, which knew neither seats nor contested days.
pub(super) fn bases_by_month(facts: &RatingInput, periods: &[Period]) -> Result<Vec<Charge>, Invalid> {
    let charge = |it: &Period| base(facts, &Spell::new(&it.product, Instant::default(), None), it.first_day, it.days);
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
        let terms = facts.version_of(facts.product(id)?);
        let fee = terms.value.monthly_fee;
        let (times, formula) = match all {
            ..=MAX_LINES_EACH => (1, format!("{fee} × 1 month")),
            _ => (all, format!("{fee} × {all} orders")),
        };
        charges.push(Charge {
            price_version: Some(terms.position),
            sources: vec![add_on.id().0],
            taxed: terms.value.vat_applicable,
            tax_code: terms.value.tax_code.clone(),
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
            if let Some(included) = self.version_of(self.product(&add_on.order.product_id)?).value.included(meter) {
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
        *days.entry(spell.tier).or_default() += facts.calendar.days_within(facts.month, from, until);
    }
    let priced = days.into_iter().filter_map(|(tier, days)| Some((tier, days, facts.tier_fees.get(&tier)?)));
    priced
        .map(|(tier, days, fee)| {
            let charge =
                prorated(facts, (Kind::Membership, format!("{tier} membership")), (fee.value.monthly_fee, 1), days)?;
            Ok(Charge { price_version: Some(fee.position), taxed: fee.value.vat_applicable, ..charge })
        })
        .collect()
}
