//! How records become one quantity.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Record;
use crate::meter::Aggregation;
use crate::{Instant, Invalid, Quantity};

/// A meter's value for the month.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Reading {
    pub quantity: Quantity,
    /// For LATEST, the time of the record that holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Instant>,
}

impl Reading {
    /// That of one record alone.
    pub(super) fn of(quantity: Quantity, time: Instant, aggregation: Aggregation) -> Self {
        Self { quantity, time: (aggregation == Aggregation::Latest).then_some(time) }
    }

    /// The value once `record` counts too. Of two LATEST records with one time, the later to arrive holds.
    /// On a UNIQUE meter, it is only for the first record with a value.
    pub fn with(self, record: &Record, aggregation: Aggregation) -> Result<Self, Invalid> {
        self.and(Self::of(record.quantity, record.time, aggregation), aggregation)
    }

    /// The value once `record` no longer counts, or `None` if only the other records can tell.
    /// On a UNIQUE meter, it is only for the last record with a value.
    pub fn without(self, record: &Record, aggregation: Aggregation) -> Option<Self> {
        self.less(Self::of(record.quantity, record.time, aggregation), aggregation)
    }

    pub(super) fn and(self, later: Self, aggregation: Aggregation) -> Result<Self, Invalid> {
        Ok(match aggregation {
            Aggregation::Sum | Aggregation::Count | Aggregation::Unique => {
                Self { quantity: self.quantity.plus(later.quantity)?, time: None }
            }
            Aggregation::Max => Self { quantity: self.quantity.max(later.quantity), time: None },
            Aggregation::Latest if self.time > later.time => self,
            Aggregation::Latest => later,
        })
    }

    pub(super) fn less(self, gone: Self, aggregation: Aggregation) -> Option<Self> {
        match aggregation {
            Aggregation::Sum | Aggregation::Count | Aggregation::Unique => {
                Some(Self { quantity: self.quantity.less(gone.quantity), time: None })
            }
            Aggregation::Max => (gone.quantity < self.quantity).then_some(self),
            Aggregation::Latest => (gone.time < self.time).then_some(self),
        }
    }
}
