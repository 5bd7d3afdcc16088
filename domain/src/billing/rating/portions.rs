//! Usage by the rate that it goes to, and whether the month's totals can tell that.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::timeline::{Held, Timeline};
use super::{RatingInput, Rules};
use crate::meter::Aggregation;
use crate::product::{Product, Terms};
use crate::rate::Fingerprint;
use crate::usage::{ModelUse, RecountPlan, Reserved, Share};
use crate::{Code, Invalid, Quantity};

/// What went to one rate.
#[derive(Clone, Default)]
pub(super) struct Portion {
    /// After increments.
    pub quantity: Quantity,
    /// Counted only under a deck, which a rate with a record fee always has.
    pub records_above_zero: u64,
    pub models: BTreeMap<Code, ModelUse>,
}

impl Portion {
    pub fn add(&mut self, other: &Self) -> Result<(), Invalid> {
        self.quantity = self.quantity.plus(other.quantity)?;
        self.records_above_zero += other.records_above_zero;
        ModelUse::add_all(&mut self.models, &other.models);
        Ok(())
    }
}

/// Some usage on one meter, under one product's terms.
#[derive(Default)]
pub(super) struct Portions {
    pub by_pool: BTreeMap<Fingerprint, Portion>,
    unmatched: u64,
}

impl Portions {
    pub fn of(usage: &Share, terms: &Terms, meter: &Code) -> Result<Self, Invalid> {
        let Some(reading) = usage.meters.get(meter) else { return Ok(Self::default()) };
        let Some(deck) = terms.deck(meter) else {
            let models = if **meter == *crate::meter::AI_TOKENS { usage.models.clone() } else { BTreeMap::new() };
            let all = Portion { quantity: reading.quantity, records_above_zero: 0, models };
            return Ok(Self { by_pool: BTreeMap::from([(Fingerprint::PLAIN, all)]), unmatched: 0 });
        };
        // After a recount, only a sum that has overflowed is missing.
        let sorting = usage.sorted_under(deck).ok_or_else(|| Invalid::new(format!("on {meter} is too large")))?;
        let portions = sorting.rates.iter().filter_map(|tally| {
            let (quantity, records_above_zero) = (tally.reading.quantity, tally.records_above_zero);
            let models = sorting.models.get(&tally.place).cloned().unwrap_or_default();
            Some((deck.pool_at(tally.place)?, Portion { quantity, records_above_zero, models }))
        });
        Ok(Self { by_pool: portions.collect(), unmatched: sorting.unmatched })
    }

    /// Those that a spell is judged by.
    pub fn of_spell(facts: &RatingInput, timeline: &Timeline, held: &Held, meter: &Code) -> Result<Self, Invalid> {
        let usage = match facts.aggregation(meter) {
            Aggregation::Sum | Aggregation::Count => Cow::Borrowed(&held.usage),
            Aggregation::Latest => Cow::Owned(timeline.usage_before_end(held)),
            Aggregation::Max | Aggregation::Unique => Cow::Owned(facts.usage.whole()),
        };
        Self::of(&usage, &held.terms.value, meter)
    }

    /// Each spell's, with what its open sessions were granted, as if they had used it.
    pub fn of_each_spell(
        facts: &RatingInput,
        timeline: &Timeline,
        reserved: &Reserved,
        meter: &Code,
    ) -> Result<Vec<Self>, Invalid> {
        let all = timeline.spells.iter().map(|held| Self::of_spell(facts, timeline, held, meter));
        let mut all = all.collect::<Result<Vec<_>, _>>()?;
        for it in reserved.iter().filter(|it| it.meter == *meter) {
            let Some(index) = timeline.spell_at(it.spell) else { continue };
            let used = |tokens| ModelUse { requests: it.sessions, tokens };
            let models = it.call.iter().map(|call| (call.model.clone(), used(call.tokens))).collect();
            let granted = Portion { quantity: it.quantity, records_above_zero: it.sessions, models };
            all[index].by_pool.entry(it.pool).or_default().add(&granted)?;
        }
        Ok(all)
    }

    pub fn quantity(&self, pool: Fingerprint) -> Quantity {
        self.by_pool.get(&pool).map_or(Quantity::ZERO, |portion| portion.quantity)
    }
}

/// Warns of the records that match none of their product's rates. Under format 1's rules there is no timeline.
pub(super) fn unmatched(facts: &RatingInput, timeline: Option<&Timeline>) -> Result<Vec<String>, Invalid> {
    let mut counts = BTreeMap::<(&Code, &Code), u64>::new();
    if let Some(timeline) = timeline {
        for held in &timeline.spells {
            for meter in held.terms.value.all_decks().keys() {
                let more = Portions::of_spell(facts, timeline, held, meter)?.unmatched;
                let count = counts.entry((meter, held.spell.product)).or_default();
                // A level is judged by records of other spells too.
                *count = if facts.aggregation(meter).adds_up() { *count + more } else { more.max(*count) };
            }
        }
    } else if let Some(product) = facts.last_product()? {
        let terms = facts.terms_of(product);
        for meter in terms.all_decks().keys() {
            let count = Portions::of(&facts.usage.whole(), terms, meter)?.unmatched;
            counts.insert((meter, &product.listing.product_id), count);
        }
    }
    let warning = |((meter, product), count)| match count {
        0 => None,
        1 => Some(format!("1 record on {meter} matches no rate of {product} in {}", facts.month)),
        _ => Some(format!("{count} records on {meter} match no rate of {product} in {}", facts.month)),
    };
    Ok(counts.into_iter().filter_map(warning).collect())
}

impl RatingInput {
    pub(super) fn aggregation(&self, meter: &str) -> Aggregation {
        self.aggregations.get(meter).copied().unwrap_or_default()
    }

    fn terms_of<'a>(&self, product: &'a Product) -> &'a Terms {
        &self.version_of(product).value
    }

    /// How the month's usage must be counted again by a [`crate::usage::Recount`] before it can be rated. `None` if it
    /// can be as it is. It needs `aggregations`.
    pub fn wanted_recount(&self) -> Option<RecountPlan> {
        let (cuts, mut plan) = (self.wanted_cuts(), RecountPlan::default());
        self.add_decks(&mut plan);
        if cuts.is_none() && (!plan.has_decks() || self.is_sorted()) {
            return None;
        }
        if self.rules == Rules::BySpell {
            plan.boundaries = cuts.unwrap_or_else(|| self.boundaries_of(&self.spells()));
        }
        Some(plan)
    }

    /// The recount that the month needs if some products have other terms. It serves their present ones too.
    pub fn wanted_recount_with(&self, others: &BTreeMap<Code, std::sync::Arc<Product>>) -> Option<RecountPlan> {
        let mut changed = self.clone();
        for (id, product) in &mut changed.products {
            *product = others.get(id).unwrap_or(product).clone();
        }
        let mut plan = changed.wanted_recount()?;
        self.add_decks(&mut plan);
        Some(plan)
    }

    /// Those that the month's usage is rated by.
    fn add_decks(&self, plan: &mut RecountPlan) {
        if self.products.values().all(|product| self.terms_of(product).all_decks().is_empty()) {
            return;
        }
        let products = match self.rules {
            Rules::ByMonth => Vec::from_iter(self.last_product().ok().flatten()),
            Rules::BySpell => Vec::from_iter(self.spells().iter().filter_map(|spell| self.product(spell.product).ok())),
        };
        for (meter, deck) in products.into_iter().flat_map(|product| self.terms_of(product).all_decks()) {
            if self.usage.meters.contains_key(meter) {
                plan.add(deck, self.aggregation(meter));
            }
        }
    }

    fn is_sorted(&self) -> bool {
        match self.rules {
            Rules::ByMonth => unmatched(self, None).is_ok(),
            Rules::BySpell => Timeline::of(self).is_ok_and(|timeline| unmatched(self, Some(&timeline)).is_ok()),
        }
    }
}
