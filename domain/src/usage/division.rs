//! A month's usage, counted apart for the stretches between changes of product.
//!
//! The state is cut when a change happens, and each record is counted in the part of its time. That is all that rating
//! needs, unless a part holds records from both sides of a change (one was sent ahead of its time, or the cut is
//! missing), or a record was voided. The state can tell when that is so, and a [`super::Recount`] then goes through the stream.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::sorting::{Sorting, Sortings};
use super::{ModelUse, RateMatch, Reading, Record, Usage};
use crate::meter::Aggregation;
use crate::rate::Deck;
use crate::{Code, Instant};

/// The state is copied for every record, so a month with more changes than this is left to a recount.
const MAX_PARTS: usize = 16;

/// When some records happened.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Times {
    first: Instant,
    last: Instant,
    last_above_zero: Option<Instant>,
}

impl Times {
    fn of(record: &Record) -> Self {
        let time = record.time;
        Self { first: time, last: time, last_above_zero: (!record.quantity.is_zero()).then_some(time) }
    }

    fn with(self, others: Option<Self>) -> Self {
        others.map_or(self, |others| Self {
            first: self.first.min(others.first),
            last: self.last.max(others.last),
            last_above_zero: self.last_above_zero.max(others.last_above_zero),
        })
    }
}

/// What some of the month's records come to. A reading with a time is the latest record's, and one without is a sum.
/// That of a MAX or UNIQUE meter means nothing: those are taken over the whole month.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Share {
    times: Option<Times>,
    pub meters: BTreeMap<Code, Reading>,
    pub models: BTreeMap<Code, ModelUse>,
    #[serde(default, skip_serializing_if = "Sortings::is_empty")]
    sortings: Sortings,
}

impl Share {
    pub fn sorted_under(&self, deck: &Deck) -> Option<&Sorting> {
        self.sortings.under(deck)
    }

    pub fn reading(&self, meter: &str) -> Reading {
        self.meters.get(meter).copied().unwrap_or_default()
    }

    /// The time of the last record above 0.
    pub fn last_used(&self) -> Option<Instant> {
        self.times?.last_above_zero
    }

    /// Takes in the records of a later part. One that was sent ahead may lie in an earlier part, and still be the latest.
    pub fn append(&mut self, later: &Self) {
        self.times = later.times.map(|times| times.with(self.times)).or(self.times);
        for (meter, added) in &later.meters {
            self.sortings.append(meter, &later.sortings, !self.meters.contains_key(meter));
            let reading = self.meters.entry(meter.clone()).or_default();
            match added.time {
                Some(_) if added.time < reading.time => {}
                Some(_) => *reading = *added,
                None => reading.quantity = reading.quantity.plus(added.quantity).unwrap_or(reading.quantity),
            }
        }
        ModelUse::add_all(&mut self.models, &later.models);
    }

    fn count(&mut self, record: &Record, aggregation: Aggregation, matches: &[RateMatch]) {
        self.times = Some(Times::of(record).with(self.times));
        self.sortings.count(record, matches, !self.meters.contains_key(&record.meter));
        let reading = self.meters.entry(record.meter.clone()).or_default();
        // A part's sum fits where the month's does, so only a MAX meter's can fail.
        *reading = reading.with(record, aggregation).unwrap_or(*reading);
        if let Some(call) = &record.call {
            self.models.entry(call.model.clone()).or_default().add(call.into());
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Division {
    /// Of all the month's records, voided ones too.
    times: Option<Times>,
    /// Each with its first instant. There are none until the first cut.
    parts: Vec<(Instant, Share)>,
    /// A void changes only the month's totals.
    has_voids: bool,
    /// Of the whole month.
    #[serde(skip_serializing_if = "Sortings::is_empty")]
    sortings: Sortings,
}

impl Division {
    pub(super) fn for_recount(boundaries: &[Instant], decks: &[(Arc<Deck>, Aggregation)]) -> Self {
        let mut division = Self::default();
        boundaries.iter().for_each(|boundary| division.cut(*boundary, Share::default()));
        for (deck, aggregation) in decks {
            division.sortings.start(&deck.meter, [Sorting::new(deck.fingerprint, *aggregation)]);
        }
        division
    }

    /// `total` shows whether the meter is LATEST. `starts_meter` is for the month's first record on it.
    pub(super) fn count(&mut self, record: &Record, total: Reading, matches: &[RateMatch], starts_meter: bool) {
        self.sortings.count(record, matches, starts_meter);
        self.times = Some(Times::of(record).with(self.times));
        if let Some((_, part)) = self.parts.iter_mut().rfind(|(from, _)| *from <= record.time) {
            part.count(record, if total.time.is_some() { Aggregation::Latest } else { Aggregation::Sum }, matches);
        }
    }

    pub(super) fn has_sortings(&self) -> bool {
        !self.sortings.is_empty() || self.parts.iter().any(|(_, part)| !part.sortings.is_empty())
    }

    pub(super) fn drop_sortings(&mut self) {
        self.sortings = Sortings::default();
        self.parts.iter_mut().for_each(|(_, part)| part.sortings = Sortings::default());
    }

    pub(super) fn limit_size(&mut self, meter: &str) {
        self.sortings.limit_size(meter);
        self.parts.iter_mut().for_each(|(_, part)| part.sortings.limit_size(meter));
    }

    pub(super) fn note_void(&mut self, record: &Record, matched: Option<&RateMatch>) {
        self.sortings.take_back(record, matched);
        self.has_voids = true;
    }

    /// A month without records needs no cut, unless some come late.
    pub(super) fn can_cut(&self, at: Instant) -> bool {
        self.times.is_some() && self.parts.len() < MAX_PARTS && self.parts.last().is_none_or(|(from, _)| *from < at)
    }

    pub(super) fn cut(&mut self, at: Instant, so_far: Share) {
        if self.parts.is_empty() {
            self.parts.push((Instant::default(), so_far));
        }
        self.parts.push((at, Share::default()));
    }
}

impl Usage {
    /// About how many rates its records went to, as a measure of the work of rating it.
    pub fn rates_used(&self) -> usize {
        let Division { sortings, parts, .. } = &self.division;
        sortings.rates().max(parts.iter().map(|(_, part)| part.sortings.rates()).sum())
    }

    pub(crate) fn has_voids(&self) -> bool {
        self.division.has_voids
    }

    pub(crate) fn whole(&self) -> Share {
        let meters = self.meters.iter().map(|(meter, tally)| (meter.clone(), tally.reading)).collect();
        let Division { times, sortings, .. } = &self.division;
        Share { times: *times, meters, models: self.models.clone(), sortings: sortings.clone() }
    }

    /// The usage before the first of these instants, between each two, and from the last on. `None` if only a
    /// [`super::Recount`] can tell.
    pub(crate) fn shares(&self, boundaries: &[Instant]) -> Option<Vec<Share>> {
        let division = &self.division;
        let whole = [(Instant::default(), self.whole())];
        if boundaries.is_empty() {
            return Some(Vec::from_iter(whole.map(|(_, share)| share)));
        }
        if division.has_voids {
            return None;
        }
        let stretch = |time: Instant| boundaries.partition_point(|boundary| *boundary <= time);
        let mut shares = vec![Share::default(); boundaries.len() + 1];
        for (_, part) in if division.parts.is_empty() { &whole[..] } else { &division.parts } {
            let Some(times) = part.times else { continue };
            if stretch(times.first) != stretch(times.last) {
                return None;
            }
            shares[stretch(times.first)].append(part);
        }
        Some(shares)
    }
}
