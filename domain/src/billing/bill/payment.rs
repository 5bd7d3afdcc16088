//! What pays a bill: an account, or the credit on another bill.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Bill, Event, Status};
use crate::{AccountId, BillId, Instant, Money, Refusal, Slot, TransactionId};

/// An account's transaction for a bill. The amount is above 0.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = BillTransfer)]
pub struct Transfer {
    pub account_id: AccountId,
    pub transaction_id: TransactionId,
    pub amount: Money,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = BillMovement)]
pub struct Movement {
    pub bill_id: BillId,
    pub transfer: Transfer,
    pub paid_after: Money,
    pub status_after: Status,
}

impl Bill {
    /// The bill, what is paid of it and its status, once so much more is paid.
    fn after(&self, change: Money) -> Result<(BillId, Money, Status), Refusal> {
        let (issue, paid) = (self.issued()?, self.paid() + change);
        Ok((issue.id, paid, issue.status.next(issue.total - issue.credited, paid, issue.written_off)))
    }

    pub(super) fn movement(&self, transfer: Transfer, change: Money) -> Result<Movement, Refusal> {
        let (bill_id, paid_after, status_after) = self.after(change)?;
        Ok(Movement { bill_id, transfer, paid_after, status_after })
    }

    /// `new_term` holds if the bill was settled and no longer is.
    pub(super) fn set_off(&self, other: Slot, amount: Money, new_term: Option<Instant>) -> Result<Event, Refusal> {
        let (bill_id, paid_after, status_after) = self.after(amount)?;
        let is_reopened = !self.outstanding().is_positive() && status_after == Status::Unpaid;
        let overdue_at = new_term.filter(|_| is_reopened);
        Ok(Event::SetOff { bill_id, other, amount, paid_after, status_after, overdue_at })
    }
}

/// Adds to what one payer has paid. A payer at 0 has no entry.
pub(super) fn add<Payer: PartialEq>(paid: &mut Vec<(Payer, Money)>, payer: Payer, change: Money) {
    match paid.iter_mut().find(|(known, _)| *known == payer) {
        Some((_, sum)) => *sum = *sum + change,
        None => paid.push((payer, change)),
    }
    paid.retain(|(_, sum)| *sum != Money::ZERO);
}
