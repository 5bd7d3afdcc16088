//! How much of each of a meter's allowances is used, where that is not simply the meter's value. Thresholds go by this,
//! and no bill does: a record stays in the pool that it went to when it arrived.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{RateMatch, Reading, Record};
use crate::meter::Aggregation;
use crate::rate::Fingerprint;

/// Twice what one product can have. Further pools announce nothing.
const MAX_POOLS: usize = 400;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Gauge {
    pub reading: Reading,
    /// The highest threshold that was announced. The plain pool's is in the meter's tally.
    pub announced: u32,
}

/// One meter's, from its first record that went through a deck.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Gauges {
    aggregation: Aggregation,
    pools: BTreeMap<Fingerprint, Gauge>,
}

/// A record's pool, and what it counts there. Without a deck, all goes to the plain rate.
fn share_of(record: &Record, matched: Option<&RateMatch>, aggregation: Aggregation) -> Option<(Fingerprint, Reading)> {
    match matched {
        Some(matched) => Some((matched.pool?, matched.reading(record))),
        None => Some((Fingerprint::PLAIN, Reading::of(record.quantity, record.time, aggregation))),
    }
}

impl Gauges {
    pub(super) fn new(aggregation: Aggregation, so_far: Reading) -> Self {
        Self { aggregation, pools: BTreeMap::from([(Fingerprint::PLAIN, Gauge { reading: so_far, announced: 0 })]) }
    }

    pub(super) fn of(&self, pool: Fingerprint) -> Gauge {
        self.pools.get(&pool).copied().unwrap_or_default()
    }

    /// A record's pool, and its gauge once the record counts.
    pub(super) fn with(&self, record: &Record, matched: Option<&RateMatch>) -> Option<(Fingerprint, Gauge)> {
        let (pool, added) = share_of(record, matched, self.aggregation)?;
        let has_room = self.pools.len() < MAX_POOLS || self.pools.contains_key(&pool);
        let gauge = self.of(pool);
        let reading = gauge.reading.and(added, self.aggregation).ok().filter(|_| has_room)?;
        Some((pool, Gauge { reading, ..gauge }))
    }

    pub(super) fn count(&mut self, record: &Record, matched: Option<&RateMatch>) {
        self.pools.extend(self.with(record, matched));
    }

    /// A level that loses its record starts afresh with the next one.
    pub(super) fn take_back(&mut self, record: &Record, matched: Option<&RateMatch>) {
        if let Some((pool, gone)) = share_of(record, matched, self.aggregation)
            && let Some(gauge) = self.pools.get_mut(&pool)
        {
            gauge.reading = gauge.reading.less(gone, self.aggregation).unwrap_or_default();
        }
    }

    pub(super) fn announce(&mut self, pool: Fingerprint, percent: u32) {
        self.pools.entry(pool).and_modify(|gauge| gauge.announced = percent);
    }
}
