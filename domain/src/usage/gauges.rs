//! How much of each of a meter's allowances is used, where that is not simply the meter's value. Thresholds go by this,
//! and no bill does: a record stays in the pool that it went to when it arrived.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Event, RateMatch, Reading, Record, THRESHOLDS, Usage};
use crate::Quantity;
use crate::meter::Aggregation;
use crate::rate::Fingerprint;

/// Twice what one product can have. Further pools announce nothing.
const MAX_POOLS: usize = 400;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
struct Gauge {
    reading: Reading,
    /// The highest threshold that was announced. The plain pool's is in the meter's tally.
    announced: u32,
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

    fn of(&self, pool: Fingerprint) -> Gauge {
        self.pools.get(&pool).copied().unwrap_or_default()
    }

    /// A record's pool, and its gauge once the record counts.
    fn with(&self, record: &Record, matched: Option<&RateMatch>) -> Option<(Fingerprint, Gauge)> {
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

impl Usage {
    /// What counts against the plain rate's allowance on a meter.
    pub fn plain_quantity(&self, meter: &str) -> Quantity {
        self.gauges.get(meter).map_or(self.quantity(meter), |gauges| gauges.of(Fingerprint::PLAIN).reading.quantity)
    }

    /// The thresholds that a record is the first to reach in its pool. `total` is its meter's value with it.
    pub(super) fn crossings(
        &self,
        record: &Record,
        matched: Option<&RateMatch>,
        total: Reading,
        allowance: Quantity,
    ) -> Vec<Event> {
        let (meter, tally) = (&record.meter, self.tally(&record.meter));
        let gauged = match (self.gauges.get(meter), matched) {
            (Some(gauges), _) => gauges.with(record, matched),
            (None, Some(first)) => Gauges::new(first.aggregation, tally.reading).with(record, matched),
            (None, None) => Some((Fingerprint::PLAIN, Gauge { reading: total, announced: 0 })),
        };
        let Some((pool, gauge)) = gauged else { return Vec::new() };
        let pool = Some(pool).filter(|pool| *pool != Fingerprint::PLAIN);
        let announced = if pool.is_some() { gauge.announced } else { tally.announced };
        let quantity = gauge.reading.quantity;
        let reached =
            |percent: &u32| Decimal::from(quantity) >= Decimal::from(allowance) * Decimal::new((*percent).into(), 2);
        let crossed = |percent| {
            let dimensions = record.dimensions.clone().filter(|_| pool.is_some());
            Event::ThresholdCrossed { meter: meter.clone(), percent, quantity, allowance, pool, dimensions }
        };
        THRESHOLDS.into_iter().filter(|percent| *percent > announced).filter(reached).map(crossed).collect()
    }
}
