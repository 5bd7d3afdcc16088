//! A bill as it was issued, and as it stands.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Event;
use crate::billing::charge::Charge;
use crate::{BillId, CurrencyCode, CustomerId, Instant, Money, Month, Subject, codes};

codes! {
    #[schema(as = BillStatus)]
    pub enum Status { Unpaid, Paid, Overdue, Void }
}

/// The versions of the streams that were rated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = RatedVersions)]
pub struct Versions {
    /// The line's stream, or for a customer's own bill the customer's.
    pub subject: i32,
    pub subscription: i32,
    pub agreement: i32,
    pub member: i32,
    pub usage: i32,
}

/// It never changes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Invoice {
    pub bill_id: BillId,
    pub subject: Subject,
    pub customer_id: CustomerId,
    pub month: Month,
    pub currency: CurrencyCode,
    pub lines: Vec<Charge>,
    pub total: Money,
    /// Upgrade fees that were taken during the month.
    pub prepaid: Money,
    pub issued_at: Instant,
    pub due_date: NaiveDate,
    /// The end of the due date.
    pub overdue_at: Instant,
    pub versions: Versions,
}

impl Status {
    pub(super) fn of(total: Money, paid: Money, is_overdue: bool) -> Self {
        match (paid >= total, is_overdue) {
            (true, _) => Self::Paid,
            (false, true) => Self::Overdue,
            (false, false) => Self::Unpaid,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Statement {
    #[serde(flatten)]
    pub invoice: Invoice,
    /// Below 0 where a bill gave money back.
    pub paid: Money,
    pub status: Status,
}

impl From<Invoice> for Statement {
    fn from(invoice: Invoice) -> Self {
        Self { paid: invoice.prepaid, status: Status::of(invoice.total, invoice.prepaid, false), invoice }
    }
}

impl Event {
    /// An issued bill, what is paid of it and its status, where the event changes those.
    pub fn standing(&self) -> Option<(BillId, Money, Status)> {
        match self {
            Self::Paid(movement) | Self::Returned(movement) => {
                Some((movement.bill_id, movement.paid_after, movement.status_after))
            }
            Self::SetOff { bill_id, paid_after, status_after, .. } => Some((*bill_id, *paid_after, *status_after)),
            Self::FellOverdue { bill_id, paid } => Some((*bill_id, *paid, Status::Overdue)),
            Self::Voided { bill_id, paid, .. } => Some((*bill_id, *paid, Status::Void)),
            Self::Prepaid { .. }
            | Self::Issued(_)
            | Self::Corrected { .. }
            | Self::PricedLate { .. }
            | Self::CorrectionWithdrawn { .. } => None,
        }
    }
}
