//! One subject's usage in one month. Each record is an event; the state holds totals only:
//! the month's, and where the product changed, those before and after.

mod division;
mod record;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::division::Division;
pub use self::division::Recount;
pub(crate) use self::division::Share;
pub use self::record::{ModelCall, Record, RecordId, Tokens};
use crate::engine::entity::{aggregate, events};
use crate::meter::Aggregation;
use crate::{Code, Context, CustomerId, Entity, Instant, Invalid, Month, Quantity, Refusal, Subject};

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

/// A meter's value for the month.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Reading {
    pub quantity: Quantity,
    /// For LATEST, the time of the record that holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Instant>,
}

impl Reading {
    /// The value once `record` counts too. Of two LATEST records with one time, the later to arrive holds.
    pub fn with(self, record: &Record, aggregation: Aggregation) -> Result<Self, Invalid> {
        Ok(match aggregation {
            Aggregation::Sum => Self { quantity: self.quantity.plus(record.quantity)?, time: None },
            Aggregation::Max => Self { quantity: self.quantity.max(record.quantity), time: None },
            Aggregation::Latest if self.time > Some(record.time) => self,
            Aggregation::Latest => Self { quantity: record.quantity, time: Some(record.time) },
        })
    }

    /// The value once `record` no longer counts, or `None` if only the other records can tell.
    pub fn without(self, record: &Record, aggregation: Aggregation) -> Option<Self> {
        match aggregation {
            Aggregation::Sum => Some(Self { quantity: self.quantity.less(record.quantity), time: None }),
            Aggregation::Max => (record.quantity < self.quantity).then_some(self),
            Aggregation::Latest => (Some(record.time) < self.time).then_some(self),
        }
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
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Usage {
    pub customer: CustomerId,
    pub meters: BTreeMap<Code, Tally>,
    pub models: BTreeMap<Code, ModelUse>,
    #[serde(default)]
    #[doc(hidden)]
    pub division: Division,
}

impl Usage {
    pub fn tally(&self, meter: &str) -> Tally {
        self.meters.get(meter).copied().unwrap_or_default()
    }

    pub fn quantity(&self, meter: &str) -> Quantity {
        self.tally(meter).reading.quantity
    }

    fn crossings(&self, meter: &Code, quantity: Quantity, allowance: Quantity) -> Vec<Event> {
        let (used, limit) = (rust_decimal::Decimal::from(quantity), rust_decimal::Decimal::from(allowance));
        let reached = |percent: &u32| used >= limit * rust_decimal::Decimal::new((*percent).into(), 2);
        let news = THRESHOLDS.into_iter().filter(|percent| *percent > self.tally(meter).announced).filter(reached);
        news.map(|percent| Event::ThresholdCrossed { meter: meter.clone(), percent, quantity, allowance }).collect()
    }
}

pub enum Command {
    Record {
        record: Record,
        customer: CustomerId,
        aggregation: Aggregation,
        allowance: Option<Quantity>,
    },
    /// `total` is the value that holds without the record.
    Void {
        record: Record,
        total: Reading,
    },
    /// The subject's package or plan changes now.
    Divide,
}

events! {
    /// A record counts. `total` is its meter's value for the month afterwards.
    Recorded { record: Record, customer_id: CustomerId, total: Reading },
    /// A record no longer counts. Its id stays used.
    Voided { record: Record, total: Reading },
    /// Usage reached 80% or 100% of the month's allowance. Each is announced once a month for a meter.
    ThresholdCrossed { meter: Code, percent: u32, quantity: Quantity, allowance: Quantity },
    /// The subject's package or plan changed, so the records before this instant are counted apart from the others.
    Divided { at: Instant },
}

aggregate!(Usage, "usage");

impl Entity for Usage {
    type Id = UsageId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        match command {
            Command::Record { record, customer, aggregation, allowance } => {
                let total = self.tally(&record.meter).reading.with(&record, aggregation);
                let total =
                    total.map_err(|problem| Refusal::invalid("quantity", format!("the month's total {problem}")))?;
                let new_model = record.call.as_ref().is_some_and(|call| !self.models.contains_key(&call.model));
                if new_model && self.models.len() >= MAX_MODELS {
                    return Err(Refusal::invalid("model", format!("at most {MAX_MODELS} can be used in a month")));
                }
                let allowance = allowance.filter(|allowance| !allowance.is_zero());
                let crossings = allowance.map(|allowance| self.crossings(&record.meter, total.quantity, allowance));
                let mut events = vec![Event::Recorded { record, customer_id: customer, total }];
                events.extend(crossings.unwrap_or_default());
                Ok(events)
            }
            Command::Void { record, total } => Ok(vec![Event::Voided { record, total }]),
            Command::Divide => {
                Ok(Vec::from_iter(self.division.can_cut(context.now).then_some(Event::Divided { at: context.now })))
            }
        }
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Recorded { record, customer_id, total } => {
                self.customer = customer_id;
                self.division.count(&record, total);
                let tally = self.meters.entry(record.meter).or_default();
                *tally = Tally { reading: total, records: tally.records + 1, changes: tally.changes + 1, ..*tally };
                if let Some(call) = record.call {
                    self.models.entry(call.model).or_default().add(ModelUse { requests: 1, tokens: call.tokens });
                }
            }
            Event::Voided { record, total } => {
                self.division.note_void();
                let tally = self.meters.entry(record.meter).or_default();
                let records = tally.records.saturating_sub(1);
                *tally = Tally { reading: total, records, changes: tally.changes + 1, ..*tally };
                if let Some(call) = record.call {
                    let used = self.models.entry(call.model).or_default();
                    *used =
                        ModelUse { requests: used.requests.saturating_sub(1), tokens: used.tokens.less(call.tokens) };
                    self.models.retain(|_, used| used.requests > 0);
                }
            }
            Event::ThresholdCrossed { meter, percent, .. } => self.meters.entry(meter).or_default().announced = percent,
            Event::Divided { at } => self.division.cut(at, Share::of_all(&self.meters, &self.models, &self.division)),
        }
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
            Event::ThresholdCrossed { .. } | Event::Divided { .. } => None,
        }
    }
}
