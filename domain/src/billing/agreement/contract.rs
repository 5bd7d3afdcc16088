//! A minimum term, and what leaving within it costs.

use chrono::{Months, NaiveDate};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::line::Tenure;
use crate::product::Product;
use crate::{Calendar, Exact, Instant, Money, exact};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = AgreedContract)]
pub struct Contract {
    pub term_months: u32,
    /// What leaving on the first day costs.
    pub termination_fee: Money,
    pub start: NaiveDate,
}

/// When a contract was signed, which tells the packages whose contracts it replaces.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Signing {
    pub at: Instant,
    /// How often the line's package had changed by then.
    pub package_changes: u32,
}

impl Signing {
    /// Whether a package had been taken by then. A scheduled one is recorded some time after it starts.
    pub(crate) fn follows(&self, tenure: &Tenure) -> bool {
        tenure.from < self.at || tenure.change <= self.package_changes
    }
}

impl Contract {
    /// The contract that comes with a package or a plan, under the terms of the month in which it was taken.
    pub fn of(product: &Product, from: Instant, calendar: Calendar) -> Option<Self> {
        let terms = product.terms_in(calendar.month(from), calendar);
        let term_months = terms.term_months.filter(|months| *months > 0)?;
        Some(Self {
            term_months,
            termination_fee: terms.termination_fee.unwrap_or_default(),
            start: calendar.day(from),
        })
    }

    fn after(&self, months: u32) -> NaiveDate {
        self.start.checked_add_months(Months::new(months)).unwrap_or(NaiveDate::MAX)
    }

    /// The first day on which leaving is free.
    pub fn end(&self) -> NaiveDate {
        self.after(self.term_months)
    }

    /// The months of the term that are not served in whole by that day.
    pub fn months_left(&self, day: NaiveDate) -> u32 {
        (1..=self.term_months).map(|month| u32::from(day < self.after(month))).sum()
    }

    pub fn cost_of_leaving(&self, day: NaiveDate) -> Exact {
        exact(self.termination_fee) * exact(self.months_left(day)) / exact(self.term_months.max(1))
    }
}
