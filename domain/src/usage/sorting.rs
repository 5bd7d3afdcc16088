//! A meter's records, tallied by the rate that each goes to.
//!
//! A record's event says where it went under the deck of its time. That is no price, and nothing rests on its being
//! right for good: a tally lasts only while all its records went through one deck, and rating uses it only for that
//! deck. In any other case a [`super::Recount`] sorts the records again.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{MAX_MODELS, ModelUse, Reading, Record};
use crate::meter::Aggregation;
use crate::rate::{Deck, Fingerprint};
use crate::{Code, Instant, Quantity};

/// Where a record went among a product's rates on its meter, when it arrived. A bill may match it anew.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RateMatch {
    /// Of those rates' conditions and increments.
    pub deck: Fingerprint,
    /// Its rate's number among them, from 0. It is left out if none matched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<usize>,
    /// Its quantity after increments, if that is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rounded: Option<Quantity>,
    /// The allowance that it counts against, if any: `0` for the plain rate's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pool: Option<Fingerprint>,
    #[serde(default, skip_serializing_if = "Aggregation::is_sum")]
    pub aggregation: Aggregation,
}

impl RateMatch {
    pub fn new(record: &Record, deck: &Deck, aggregation: Aggregation) -> Self {
        let place = deck.place_of(record.dimensions.as_ref());
        let rounded = place.map(|place| deck.round(place, record.quantity)).filter(|it| *it != record.quantity);
        Self { deck: deck.fingerprint, place, rounded, pool: place.and_then(|place| deck.pool_at(place)), aggregation }
    }

    pub(super) fn reading(&self, record: &Record) -> Reading {
        Reading::of(self.rounded.unwrap_or(record.quantity), record.time, self.aggregation)
    }
}

/// What went to one rate. A state may hold hundreds, so each is stored as a tuple.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredTally", into = "StoredTally")]
pub(crate) struct RateTally {
    pub place: usize,
    pub reading: Reading,
    pub records_above_zero: u64,
}

type StoredTally = (usize, Quantity, Option<Instant>, u64);

impl From<StoredTally> for RateTally {
    fn from((place, quantity, time, records_above_zero): StoredTally) -> Self {
        Self { place, reading: Reading { quantity, time }, records_above_zero }
    }
}

impl From<RateTally> for StoredTally {
    fn from(tally: RateTally) -> Self {
        (tally.place, tally.reading.quantity, tally.reading.time, tally.records_above_zero)
    }
}

/// Some records on one meter, under one deck.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sorting {
    deck: Fingerprint,
    aggregation: Aggregation,
    /// In the order of their places.
    pub rates: Vec<RateTally>,
    pub unmatched: u64,
    /// By place.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub models: BTreeMap<usize, BTreeMap<Code, ModelUse>>,
}

impl Sorting {
    pub(super) fn new(deck: Fingerprint, aggregation: Aggregation) -> Self {
        Self { deck, aggregation, rates: Vec::new(), unmatched: 0, models: BTreeMap::new() }
    }

    fn tally(&mut self, place: usize) -> &mut RateTally {
        let index = self.rates.binary_search_by_key(&place, |tally| tally.place).unwrap_or_else(|index| {
            self.rates.insert(index, RateTally { place, ..RateTally::default() });
            index
        });
        &mut self.rates[index]
    }

    // After `None` from any of these, the sorting no longer tells what its records come to.

    fn add(&mut self, more: RateTally) -> Option<()> {
        let aggregation = self.aggregation;
        let tally = self.tally(more.place);
        tally.reading = tally.reading.and(more.reading, aggregation).ok()?;
        tally.records_above_zero += more.records_above_zero;
        Some(())
    }

    fn count(&mut self, record: &Record, matches: &[RateMatch]) -> Option<()> {
        let matched = matches.iter().find(|matched| matched.deck == self.deck)?;
        let Some(place) = matched.place else {
            self.unmatched += 1;
            return Some(());
        };
        if let Some(call) = &record.call {
            self.models.entry(place).or_default().entry(call.model.clone()).or_default().add(call.into());
        }
        let records_above_zero = u64::from(!record.quantity.is_zero());
        self.add(RateTally { place, reading: matched.reading(record), records_above_zero })
    }

    fn take_back(&mut self, record: &Record, matched: Option<&RateMatch>) -> Option<()> {
        let matched = matched.filter(|matched| matched.deck == self.deck && self.aggregation.adds_up())?;
        let Some(place) = matched.place else {
            self.unmatched = self.unmatched.checked_sub(1)?;
            return Some(());
        };
        if let Some(call) = &record.call {
            call.take_from(self.models.get_mut(&place)?);
        }
        let tally = self.tally(place);
        tally.reading.quantity = tally.reading.quantity.less(matched.reading(record).quantity);
        tally.records_above_zero = tally.records_above_zero.checked_sub(u64::from(!record.quantity.is_zero()))?;
        Some(())
    }

    fn append(&mut self, later: &[Self]) -> Option<()> {
        let later = later.iter().find(|later| later.deck == self.deck)?;
        self.unmatched += later.unmatched;
        for (place, models) in &later.models {
            ModelUse::add_all(self.models.entry(*place).or_default(), models);
        }
        later.rates.iter().try_for_each(|tally| self.add(*tally))
    }
}

/// For each meter, the sortings that hold all of some records on it. A state has at most one, and a recount one for
/// each deck that it was asked for.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Sortings(BTreeMap<Code, Vec<Sorting>>);

impl Sortings {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn rates(&self) -> usize {
        self.0.values().flatten().map(|sorting| sorting.rates.len()).sum()
    }

    pub fn under(&self, deck: &Deck) -> Option<&Sorting> {
        self.0.get(&deck.meter)?.iter().find(|sorting| sorting.deck == deck.fingerprint)
    }

    /// For a meter that has no record yet.
    pub fn start(&mut self, meter: &Code, sortings: impl IntoIterator<Item = Sorting>) {
        for sorting in sortings {
            self.0.entry(meter.clone()).or_default().push(sorting);
        }
    }

    pub fn count(&mut self, record: &Record, matches: &[RateMatch], is_first: bool) {
        if is_first {
            self.start(&record.meter, matches.iter().map(|matched| Sorting::new(matched.deck, matched.aggregation)));
        }
        self.update(&record.meter, |sorting| sorting.count(record, matches));
    }

    pub fn take_back(&mut self, record: &Record, matched: Option<&RateMatch>) {
        self.update(&record.meter, |sorting| sorting.take_back(record, matched));
    }

    /// Takes in later records on a meter.
    pub fn append(&mut self, meter: &Code, later: &Self, is_first: bool) {
        let later = later.0.get(meter).map_or(&[][..], Vec::as_slice);
        if is_first {
            self.start(meter, later.iter().cloned());
        } else {
            self.update(meter, |sorting| sorting.append(later));
        }
    }

    /// A state cannot hold every AI model under every rate.
    pub fn limit_size(&mut self, meter: &str) {
        let is_small = |sorting: &Sorting| sorting.models.values().map(BTreeMap::len).sum::<usize>() <= MAX_MODELS;
        self.update(meter, |sorting| is_small(sorting).then_some(()));
    }

    /// Drops each sorting that cannot take the change.
    fn update(&mut self, meter: &str, mut change: impl FnMut(&mut Sorting) -> Option<()>) {
        if let Some(sortings) = self.0.get_mut(meter) {
            sortings.retain_mut(|sorting| change(sorting).is_some());
            if sortings.is_empty() {
                self.0.remove(meter);
            }
        }
    }
}
