//! How long a product was held.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Calendar, Code, Instant, Money, Month};

/// The time for which a package or a plan was held, from its first instant up to the first instant after it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Spell<'a> {
    pub product: &'a Code,
    pub from: Instant,
    pub until: Option<Instant>,
    pub seats: u32,
    /// For a period and a seat, in place of the product's.
    pub own_fee: Option<Money>,
    /// Until then it has no fee: it is on trial, or was paid for elsewhere.
    pub trial_until: Option<Instant>,
}

impl<'a> Spell<'a> {
    pub fn new(product: &'a Code, from: Instant, until: Option<Instant>) -> Self {
        Self { product, from, until, seats: 1, own_fee: None, trial_until: None }
    }

    /// When its fee starts, unless it ends within its trial.
    pub fn fee_from(&self) -> Option<Instant> {
        match self.trial_until.filter(|end| *end > self.from) {
            Some(start) => self.until.is_none_or(|end| end > start).then_some(start),
            None => Some(self.from),
        }
    }

    /// Whether any of it lies in a stretch of time. One of no length lies where it begins.
    pub fn touches(&self, stretch: &std::ops::Range<Instant>) -> bool {
        self.from < stretch.end && (self.from >= stretch.start || self.until.is_none_or(|end| end > stretch.start))
    }

    pub fn period(&self, month: Month, calendar: Calendar) -> Option<Period> {
        Period::of(self.product, self.from, self.until, month, calendar)
    }
}

/// The whole days of a month for which a package or a plan was held.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Period {
    pub product: Code,
    pub first_day: NaiveDate,
    pub days: u32,
}

impl Period {
    /// The day of `from` counts, and the day of `until` does not. `None` if that leaves no day of the month.
    pub fn of(product: &Code, from: Instant, until: Option<Instant>, month: Month, calendar: Calendar) -> Option<Self> {
        let from = calendar.day(from);
        let days = calendar.days_within(month, from, until.map(|until| calendar.day(until)));
        (days > 0).then(|| Self { product: product.clone(), first_day: from.max(calendar.first_day(month)), days })
    }
}
