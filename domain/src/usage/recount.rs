//! Counting a month's records again, where the state's totals are not enough to rate it.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use super::division::Division;
use super::{Event, RateMatch, Record, Usage, ValueHash};
use crate::meter::Aggregation;
use crate::rate::{Deck, Fingerprint};
use crate::{Entity, Instant, Quantity};

/// What a recount is to tell.
#[derive(Debug, Clone, Default)]
pub struct RecountPlan {
    /// The instants at which the month is cut.
    pub(crate) boundaries: Vec<Instant>,
    /// Every record on a deck's meter is sorted under it, whatever its time.
    decks: Vec<(Arc<Deck>, Aggregation)>,
}

impl RecountPlan {
    pub(crate) fn add(&mut self, deck: &Arc<Deck>, aggregation: Aggregation) {
        if self.decks.iter().all(|(other, _)| other.fingerprint != deck.fingerprint) {
            self.decks.push((deck.clone(), aggregation));
        }
    }

    pub(crate) fn has_decks(&self) -> bool {
        !self.decks.is_empty()
    }
}

/// Two plans that read the same give the same result.
impl fmt::Display for RecountPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cut at {:?}", self.boundaries)?;
        self.decks.iter().try_for_each(|(deck, _)| write!(f, ", sorted by {}", deck.fingerprint))
    }
}

#[derive(Clone)]
pub struct Recount {
    decks: Vec<(Arc<Deck>, Aggregation)>,
    usage: Usage,
    division: Division,
    /// On UNIQUE meters, the values that each deck's rates have had.
    values: HashSet<(Fingerprint, Option<usize>, ValueHash)>,
}

impl Recount {
    pub fn new(plan: &RecountPlan) -> Self {
        let division = Division::for_recount(&plan.boundaries, &plan.decks);
        Self { decks: plan.decks.clone(), usage: Usage::default(), division, values: HashSet::new() }
    }

    /// Takes the stream's next event. `is_void` knows the records that later events take back.
    pub fn take_in(&mut self, event: Event, is_void: impl Fn(&Record) -> bool) {
        if let Event::Recorded { record, total, .. } = &event
            && !is_void(record)
        {
            let matches = self.matches(record);
            self.division.count(record, *total, &matches, false);
        }
        self.usage.evolve(event);
    }

    fn matches(&mut self, record: &Record) -> Vec<RateMatch> {
        let mut matches = Vec::new();
        for (deck, aggregation) in self.decks.iter().filter(|(deck, _)| deck.meter == record.meter) {
            let mut matched = RateMatch::new(record, deck, *aggregation);
            if let Some(value) = &record.value_hash
                && !self.values.insert((matched.deck, matched.place, value.clone()))
            {
                matched.rounded = Some(Quantity::ZERO);
            }
            matches.push(matched);
        }
        matches
    }

    pub fn finish(self) -> Usage {
        Usage { division: self.division, ..self.usage }
    }
}
