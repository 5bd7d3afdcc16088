//! A fee in advance, for the days from its start to the end of a period.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Choice;
use crate::{Calendar, Instant, Month, Slot, SubscriptionId};

/// It says what is paid for, and no amount: rating finds that, now and in every correction.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Prepayment {
    pub subscription_id: SubscriptionId,
    /// The bill that charges it.
    pub bill: Slot,
    pub choice: Choice,
    /// The period's first cycle.
    pub period: Month,
    /// The cycle in which it begins.
    pub first_cycle: Month,
    pub at: Instant,
    /// The end of the period.
    pub until: Instant,
}

/// A prepayment ended before its period did.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = PrepaymentCut)]
pub struct Cut {
    pub at: Instant,
    /// The bill that gives its unused days back.
    pub bill: Slot,
}

/// A prepayment, and what became of it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Prepaid {
    pub prepayment: Prepayment,
    pub cut: Option<Cut>,
}

impl Prepayment {
    pub fn months(&self) -> u32 {
        self.choice.advance_months.unwrap_or(1)
    }

    /// The period's last cycle.
    pub fn last_cycle(&self) -> Month {
        self.period.plus(self.months() as i32 - 1)
    }

    /// The first day after the period.
    pub fn end_day(&self, calendar: Calendar) -> NaiveDate {
        calendar.first_day(self.last_cycle().next())
    }
}

impl Prepaid {
    pub(super) fn over_at(&self) -> Instant {
        self.cut.map_or(self.prepayment.until, |cut| cut.at)
    }

    /// The last cycle in which it is held, if only for an instant.
    pub fn held_through(&self) -> Month {
        self.cut.map_or(self.prepayment.last_cycle(), |cut| cut.bill.month)
    }

    pub(crate) fn is_held_in(&self, month: Month) -> bool {
        (self.prepayment.first_cycle..=self.held_through()).contains(&month)
    }

    /// Whether rating a month needs it: that month's bills charge it, or it uses up that month's discounts.
    pub(crate) fn bears_on(&self, month: Month) -> bool {
        self.prepayment.bill.month == month || self.is_held_in(month)
    }
}
