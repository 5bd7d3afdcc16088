//! One subject's usage in one month. Each record is an event; the state holds totals only:
//! the month's, and where the product changed, those before and after.

pub mod cap;
mod dimensions;
mod division;
mod gauges;
mod reading;
mod record;
mod recount;
mod reserved;
pub mod session;
mod sorting;
#[cfg(test)]
mod tests;
mod value;

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::dimensions::{Dimensions, MAX_DIMENSIONS};
use self::division::Division;
pub(crate) use self::division::Share;
use self::gauges::Gauges;
pub use self::reading::Reading;
pub use self::record::{ModelCall, Record, RecordId, Tokens};
pub use self::recount::{Recount, RecountPlan};
pub use self::reserved::{Reservation, ReservationChange, Reserved};
pub use self::sorting::RateMatch;
pub use self::value::{ValueCount, ValueHash};
use crate::engine::entity::{aggregate, events};
use crate::meter::Aggregation;
use crate::rate::Fingerprint;
use crate::{Code, Context, CustomerId, Entity, Instant, Month, Quantity, Refusal, Subject};

/// The shares of an allowance, in percent, at which an event is emitted.
pub const THRESHOLDS: [u32; 2] = [80, 100];

/// Models that one subject may use in a month. Clients choose the names, and each is part of the state.
pub const MAX_MODELS: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct UsageId(pub Subject, pub Month);

impl fmt::Display for UsageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.0, self.1)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub reading: Reading,
    pub records: u64,
    /// Counts records and voids, so that one can tell whether the meter changed.
    pub changes: u64,
    /// The highest threshold that was announced.
    pub announced: u32,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ModelUse {
    pub requests: u64,
    pub tokens: Tokens,
}

impl ModelUse {
    fn add(&mut self, more: Self) {
        self.requests += more.requests;
        self.tokens = self.tokens.plus(more.tokens);
    }

    pub(crate) fn add_all(models: &mut BTreeMap<Code, Self>, more: &BTreeMap<Code, Self>) {
        for (model, added) in more {
            models.entry(model.clone()).or_default().add(*added);
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Usage {
    pub customer: CustomerId,
    pub meters: BTreeMap<Code, Tally>,
    pub models: BTreeMap<Code, ModelUse>,
    #[serde(default)]
    #[doc(hidden)]
    pub division: Division,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[doc(hidden)]
    pub gauges: BTreeMap<Code, Gauges>,
}

impl Usage {
    pub fn tally(&self, meter: &str) -> Tally {
        self.meters.get(meter).copied().unwrap_or_default()
    }

    pub fn quantity(&self, meter: &str) -> Quantity {
        self.tally(meter).reading.quantity
    }

    /// The meter's value once a record counts.
    fn total_with(
        &self,
        record: &Record,
        aggregation: Aggregation,
        value: Option<&ValueCount>,
    ) -> Result<Reading, Refusal> {
        let new_model = record.call.as_ref().is_some_and(|call| !self.models.contains_key(&call.model));
        if new_model && self.models.len() >= MAX_MODELS {
            return Err(Refusal::invalid("model", format!("at most {MAX_MODELS} can be used in a month")));
        }
        let before = self.tally(&record.meter).reading;
        if value.is_some_and(|value| value.records > 1) {
            return Ok(before);
        }
        let total = before.with(record, aggregation);
        total.map_err(|problem| Refusal::invalid("quantity", format!("the month's total {problem}")))
    }

    fn count(&mut self, record: Record, total: Reading, matched: Option<RateMatch>) {
        let before = self.meters.get(&record.meter);
        self.division.count(&record, total, matched.as_slice(), before.is_none());
        if let Some(matched) = matched.filter(|_| !self.gauges.contains_key(&record.meter)) {
            let so_far = before.map(|tally| tally.reading).unwrap_or_default();
            self.gauges.insert(record.meter.clone(), Gauges::new(matched.aggregation, so_far));
        }
        if let Some(gauges) = self.gauges.get_mut(&record.meter) {
            gauges.count(&record, matched.as_ref());
        }
        if let Some(call) = &record.call {
            self.models.entry(call.model.clone()).or_default().add(call.into());
            self.division.limit_size(&record.meter);
        }
        let tally = self.meters.entry(record.meter).or_default();
        *tally = Tally { reading: total, records: tally.records + 1, changes: tally.changes + 1, ..*tally };
    }

    fn take_back(&mut self, record: Record, total: Reading, matched: Option<RateMatch>) {
        self.division.note_void(&record, matched.as_ref());
        if let Some(gauges) = self.gauges.get_mut(&record.meter) {
            gauges.take_back(&record, matched.as_ref());
        }
        if let Some(call) = &record.call {
            call.take_from(&mut self.models);
        }
        let tally = self.meters.entry(record.meter).or_default();
        let records = tally.records.saturating_sub(1);
        *tally = Tally { reading: total, records, changes: tally.changes + 1, ..*tally };
    }
}

#[allow(clippy::large_enum_variant, reason = "commands are short-lived, and nearly all are records")]
pub enum Command {
    Record {
        record: Record,
        customer: CustomerId,
        aggregation: Aggregation,
        /// That of the pool which the record goes to.
        allowance: Option<Quantity>,
        /// Where its product has a deck on its meter.
        matched: Option<RateMatch>,
        /// On a UNIQUE meter: the records with its value, itself included.
        value: Option<ValueCount>,
    },
    /// `total` and `value` are what holds without the record. `matched` is what it was recorded with.
    Void { record: Record, total: Reading, matched: Option<RateMatch>, value: Option<ValueCount> },
    /// The subject's package or plan changes now.
    Divide,
    /// Takes over what a recount of all its events has found.
    Recounted(Usage),
}

events! {
    /// A record counts. `total` is its meter's value for the month afterwards.
    Recorded {
        record: Record,
        customer_id: CustomerId,
        total: Reading,
        #[serde(skip_serializing_if = "Option::is_none")]
        matched: Option<RateMatch>,
    },
    /// A record no longer counts. Its id stays used.
    Voided {
        record: Record,
        total: Reading,
        #[serde(skip_serializing_if = "Option::is_none")]
        matched: Option<RateMatch>,
    },
    /// Usage reached 80% or 100% of the month's allowance. Each is announced once a month for a meter, and once for each
    /// of its rates with conditions.
    ThresholdCrossed {
        meter: Code,
        percent: u32,
        quantity: Quantity,
        allowance: Quantity,
        /// Only for the allowance of a rate with conditions: it stands for those.
        #[serde(skip_serializing_if = "Option::is_none")]
        pool: Option<Fingerprint>,
        /// With `pool`: those of the record that reached the threshold.
        #[serde(skip_serializing_if = "Option::is_none")]
        dimensions: Option<Dimensions>,
    },
    /// The subject's package or plan changed, so the records before this instant are counted apart from the others.
    Divided { at: Instant },
    /// A record on a UNIQUE meter came or was voided, and its value now has so many. It counts while it has any.
    ValueCounted(ValueCount),
    /// The records were counted again, by spell and by rate, so that later charges can go on from there. No total changes.
    Recounted {
        /// For Ledgerline alone.
        #[schema(value_type = Object)]
        division: Division,
    },
}

aggregate!(Usage, "usage");

impl Entity for Usage {
    type Id = UsageId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        match command {
            Command::Record { record, customer, aggregation, allowance, matched, value } => {
                let total = self.total_with(&record, aggregation, value.as_ref())?;
                let allowance = allowance.filter(|allowance| !allowance.is_zero());
                let crossings = allowance.map(|allowance| self.crossings(&record, matched.as_ref(), total, allowance));
                let mut events = vec![Event::Recorded { record, customer_id: customer, total, matched }];
                events.extend(value.map(Event::ValueCounted));
                events.extend(crossings.unwrap_or_default());
                Ok(events)
            }
            Command::Void { record, total, matched, value } => Ok([Event::Voided { record, total, matched }]
                .into_iter()
                .chain(value.map(Event::ValueCounted))
                .collect()),
            Command::Recounted(counted) => Ok(vec![Event::Recounted { division: counted.division }]),
            Command::Divide => {
                Ok(Vec::from_iter(self.division.can_cut(context.now).then_some(Event::Divided { at: context.now })))
            }
        }
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Recorded { record, customer_id, total, matched } => {
                self.customer = customer_id;
                self.count(record, total, matched);
            }
            Event::Voided { record, total, matched } => self.take_back(record, total, matched),
            Event::ThresholdCrossed { meter, percent, pool: None, .. } => {
                self.meters.entry(meter).or_default().announced = percent;
            }
            Event::ThresholdCrossed { meter, percent, pool: Some(pool), .. } => {
                self.gauges.entry(meter).and_modify(|gauges| gauges.announce(pool, percent));
            }
            Event::Divided { at } => self.division.cut(at, self.whole()),
            Event::ValueCounted(_) => {}
            Event::Recounted { division } => self.division = division,
        }
    }

    fn for_readers(&self) -> Option<Self> {
        self.division.has_sortings().then(|| {
            let mut usage = self.clone();
            usage.division.drop_sortings();
            usage
        })
    }

    fn not_before(id: &UsageId) -> Option<i64> {
        Some(id.0.number())
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    fn key(event: &Event) -> Option<String> {
        match event {
            Event::Recorded { record, .. } | Event::Voided { record, .. } => {
                Some(Record::key(&record.source, &record.id))
            }
            Event::ValueCounted(count) => Some(ValueCount::key(UsageId(count.subject, count.month), &count.value_hash)),
            Event::ThresholdCrossed { .. } | Event::Divided { .. } | Event::Recounted { .. } => None,
        }
    }
}
