//! A cycle as it stands, for charges and sessions: the lines of its bill that are paid ahead of it, and its allowances.

use std::collections::BTreeSet;

use super::metered::{self, allowance, is_priced, pool_of};
use super::portions::Portions;
use super::prepaid::{Prepayments, sum};
use super::timeline::{Held, Timeline};
use super::{Assessor, RatingInput, commitments, recurring};
use crate::billing::charge::Charge;
use crate::rate::{Fingerprint, Increments};
use crate::usage::{Dimensions, Reserved};
use crate::{Code, CurrencyCode, Instant, Invalid, Money, Quantity, Reason, Refusal, exact, meter};

pub struct RunningCycle<'a> {
    facts: &'a RatingInput,
    timeline: Timeline<'a>,
    assessor: Assessor<'a>,
    fee_lines: Vec<Charge>,
    /// With tax. A plan's fee has bills of its own, so only a line has any.
    pub fees: Money,
}

#[derive(Debug, Clone, Copy)]
pub struct RunningCost {
    /// Of the usage that is charged in real time, with tax.
    pub real_time: Money,
    /// Of all usage, before tax and with it.
    pub net: Money,
    pub gross: Money,
}

/// The rate that some usage goes to.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    /// The start of its spell.
    pub spell: Instant,
    pub is_real_time: bool,
    pub pool: Fingerprint,
    pub increments: Option<Increments>,
    pub limit: Option<Quantity>,
}

/// How one rate of the present product stands.
#[derive(Debug, Clone)]
pub struct Allowance {
    pub meter: Code,
    /// For a rate with conditions, its index in the product's rates.
    pub rate: Option<usize>,
    pub used: Quantity,
    pub reserved: Quantity,
    pub included: Quantity,
    pub remaining: Quantity,
    pub is_unlimited: bool,
    pub limit: Option<Quantity>,
}

impl<'a> RunningCycle<'a> {
    /// A cycle that has not begun at `now` has no fees yet.
    pub fn of(facts: &'a RatingInput, now: Instant) -> Result<Self, Invalid> {
        let (timeline, assessor) = (Timeline::of(facts)?, facts.assessor(facts.month.into()));
        let mut fee_lines = Vec::new();
        if facts.line.is_some()
            && timeline.spells.iter().any(|held| held.product.listing.is_real_time())
            && facts.calendar.start(facts.month) <= now
        {
            fee_lines = recurring::bases(facts, &timeline)?;
            fee_lines.retain(|line| facts.is_real_time(line));
            fee_lines.extend(commitments::discounts(facts, &fee_lines, &Prepayments::default())?);
            fee_lines.extend(recurring::add_ons(facts)?);
        }
        Ok(Self { fees: assessor.with_tax(&fee_lines)?, facts, timeline, assessor, fee_lines })
    }

    /// If all that is `reserved` is used too.
    pub fn cost(&self, reserved: &Reserved) -> Result<RunningCost, Invalid> {
        let lines = metered::charges(self.facts, &self.timeline, reserved, &mut Vec::new())?;
        let ahead = lines.iter().filter(|line| self.facts.is_real_time(line));
        // Tax is rounded once, over fees and usage together.
        let real_time = self.assessor.with_tax(self.fee_lines.iter().chain(ahead.clone()))? - self.fees;
        let gross = if ahead.count() == lines.len() { real_time } else { self.assessor.with_tax(&lines)? };
        Ok(RunningCost { real_time, net: self.facts.currency.zero() + sum(&lines), gross })
    }

    pub fn is_real_time_at(&self, time: Instant) -> bool {
        self.timeline.spell_at(time).is_some_and(|index| self.timeline.spells[index].product.listing.is_real_time())
    }

    /// Refuses usage that nobody has a price for.
    pub fn target(
        &self,
        time: Instant,
        meter: &Code,
        dimensions: Option<&Dimensions>,
        model: Option<&Code>,
    ) -> Result<Target, Refusal> {
        let index = self.timeline.spell_at(time).ok_or_else(|| Reason::NotEntitled.because("it has no plan"))?;
        let held = &self.timeline.spells[index];
        let pool = match held.terms.value.deck(meter) {
            None => Fingerprint::PLAIN,
            Some(deck) => deck.place_of(dimensions).and_then(|place| deck.pool_at(place)).ok_or_else(|| {
                Reason::NoRate.because(format!("no rate of {} on {meter} matches its dimensions", held.spell.product))
            })?,
        };
        let rate = held.terms.value.rate_in(meter, pool).map(|listed| listed.rate);
        if let Some(model) = model.filter(|_| rate.is_none_or(|rate| !rate.has_unit_price())) {
            self.check_cost_of(model, held, pool)?;
        }
        Ok(Target {
            spell: held.spell.from,
            is_real_time: held.product.listing.is_real_time(),
            pool,
            increments: rate.and_then(|rate| rate.increments),
            limit: rate.and_then(|rate| rate.limit),
        })
    }

    /// Tokens within the allowance need a price too, since the cost of the rest is that of all.
    fn check_cost_of(&self, model: &Code, held: &Held, pool: Fingerprint) -> Result<(), Refusal> {
        let RatingInput { month, currency, model_prices, per_usd, .. } = self.facts;
        let has_add_ons = self.facts.add_on_allowance(meter::AI_TOKENS).is_ok_and(|(included, _)| included.is_some());
        let lack = match currency.code {
            _ if !is_priced(held, meter::AI_TOKENS, pool, has_add_ons) => return Ok(()),
            _ if !model_prices.contains_key(model) => format!("the AI model {model} has no price for {month}"),
            code if code != CurrencyCode::USD && per_usd.is_none() => {
                format!("{code} has no exchange rate for {month}")
            }
            _ => return Ok(()),
        };
        Err(Reason::NoRate.because(lack))
    }

    /// What counts against a rate's limit: all that went to its conditions in the cycle, or the present level.
    pub fn quantity(&self, meter: &Code, pool: Fingerprint, reserved: &Reserved) -> Result<Quantity, Invalid> {
        let portions = Portions::of_each_spell(self.facts, &self.timeline, reserved, meter)?;
        let mut each = portions.iter().map(|portions| portions.quantity(pool));
        match self.facts.aggregation(meter).adds_up() {
            true => each.try_fold(Quantity::ZERO, Quantity::plus),
            false if self.facts.usage.tally(meter).records > 0 => Ok(each.next_back().unwrap_or_default()),
            false => Ok(self.facts.carried.get(meter).copied().unwrap_or_default()),
        }
    }

    /// One for each rate of the product that is held at `now`, and for each other meter that is included or was used.
    /// `meters` are those that something may include.
    pub fn allowances(
        &self,
        now: Instant,
        meters: &BTreeSet<Code>,
        reserved: &Reserved,
    ) -> Result<Vec<Allowance>, Invalid> {
        let Some(index) = self.timeline.spell_at(now) else { return Ok(Vec::new()) };
        let (held, mut all) = (&self.timeline.spells[index], Vec::new());
        for meter in meters {
            let (add_ons, _) = self.facts.add_on_allowance(meter)?;
            let portions = Portions::of_each_spell(self.facts, &self.timeline, reserved, meter)?;
            let mut rates = Vec::from_iter(held.terms.value.rates_on(meter).map(|listed| (listed.pool, Some(listed))));
            let is_included = add_ons.is_some() || held.included(meter).is_some_and(|it| it > exact(0));
            let is_known = is_included || self.facts.usage.meters.contains_key(meter);
            if rates.is_empty() && is_known {
                rates.push((Fingerprint::PLAIN, None));
            }
            for (pool, listed) in rates {
                let (used, held_too) =
                    (self.quantity(meter, pool, &Reserved::default())?, self.quantity(meter, pool, reserved)?);
                let (included, remaining) = if self.facts.aggregation(meter).adds_up() {
                    pool_of(&self.timeline, &portions, meter, pool, add_ons.as_ref()).standing(index)
                } else {
                    let of_add_ons = add_ons.clone().filter(|_| pool == Fingerprint::PLAIN).unwrap_or_default();
                    let included = allowance(held, meter, pool) + of_add_ons;
                    (included.clone(), (included - exact(used)).max(exact(0)))
                };
                all.push(Allowance {
                    meter: meter.clone(),
                    rate: listed.filter(|listed| !listed.rate.is_plain()).map(|listed| listed.index),
                    used,
                    reserved: held_too.less(used),
                    included: Quantity::nearest(&included)?,
                    remaining: Quantity::nearest(&remaining)?,
                    is_unlimited: listed.is_some_and(|listed| listed.rate.unlimited),
                    limit: listed.and_then(|listed| listed.rate.limit),
                });
            }
        }
        Ok(all)
    }
}

impl RatingInput {
    fn is_real_time(&self, line: &Charge) -> bool {
        let product = line.product_id.as_ref().and_then(|id| self.products.get(id));
        product.is_some_and(|product| product.listing.is_real_time())
    }
}
