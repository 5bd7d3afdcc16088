//! What lowers a bill without money: credit notes and write-offs.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Bill, CreditNote, Event, Status};
use crate::{BillId, Context, Instant, Money, Reason, Refusal, ensure};

/// A bill after a credit note or a write-off, or after one was taken back.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = BillRelief)]
pub struct Relief {
    pub bill_id: BillId,
    pub paid: Money,
    pub credited: Money,
    pub written_off: Money,
    pub status: Status,
    pub overdue_at: Instant,
}

impl Bill {
    pub fn credited(&self) -> Money {
        self.live().map_or(Money::ZERO, |issue| issue.credited)
    }

    pub fn written_off(&self) -> Money {
        self.live().map_or(Money::ZERO, |issue| issue.written_off)
    }

    /// Once so much more is credited and written off.
    fn relieved(&self, credited: Money, written_off: Money, context: &Context) -> Result<Relief, Refusal> {
        let (issue, zero) = (self.issued()?, context.currency.zero());
        let (credited, written_off) = (zero + issue.credited + credited, zero + issue.written_off + written_off);
        let paid = zero + self.paid();
        // One that is open again past its due date falls overdue by its timer, with all that follows from that.
        let status = issue.status.next(issue.total - credited, paid, written_off);
        Ok(Relief { bill_id: issue.id, paid, credited, written_off, status, overdue_at: issue.overdue_at })
    }

    pub(super) fn credit(&self, note: CreditNote, context: &Context) -> Result<Event, Refusal> {
        let left = self.issued()?.total - self.credited();
        if note.amount > left {
            return Err(Reason::CreditExceeded.because(format!("{} is left", left.max(context.currency.zero()))));
        }
        Ok(Event::CreditNoteIssued { after: self.relieved(note.amount, Money::ZERO, context)?, note })
    }

    /// A bill that was settled gets a new term.
    pub(super) fn void_credit(
        &self,
        note: &CreditNote,
        new_term: Instant,
        context: &Context,
    ) -> Result<Event, Refusal> {
        let after = self.relieved(-note.amount, Money::ZERO, context)?;
        let overdue_at = if self.outstanding().is_positive() { after.overdue_at } else { new_term };
        Ok(Event::CreditNoteVoided {
            credit_note_id: note.credit_note_id,
            amount: note.amount,
            after: Relief { overdue_at, ..after },
        })
    }

    pub(super) fn write_off(&self, context: &Context) -> Result<Event, Refusal> {
        let amount = self.issued().map(|_| self.outstanding())?;
        ensure(amount.is_positive(), Reason::NothingOpen)?;
        Ok(Event::WrittenOff { amount, after: self.relieved(Money::ZERO, amount, context)? })
    }

    /// At most what is written off.
    pub(super) fn write_back(&self, most: Money, context: &Context) -> Result<Option<Event>, Refusal> {
        let amount = most.min(self.written_off());
        let event = || Ok(Event::WrittenBack { amount, after: self.relieved(Money::ZERO, -amount, context)? });
        amount.is_positive().then(event).transpose()
    }
}

impl Event {
    pub fn relief(&self) -> Option<Relief> {
        match self {
            Self::CreditNoteIssued { after, .. }
            | Self::CreditNoteVoided { after, .. }
            | Self::WrittenOff { after, .. }
            | Self::WrittenBack { after, .. } => Some(*after),
            _ => None,
        }
    }
}
