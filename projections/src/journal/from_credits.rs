//! The entries that credits make. A credit costs nothing until it pays for something.

use domain::CustomerId;
use domain::credit::Event;

use super::{Draft, Entry, EntryKind, LedgerAccount, Posting, malformed};
use crate::Result;

pub(super) fn enter(draft: &mut Draft, stored: &store::Event, event: Event) -> Result<()> {
    let (kind, amount, currency, bill) = match event {
        Event::Used { amount, currency, bill_id, .. } => (EntryKind::CreditUsed, amount, currency, bill_id),
        Event::Returned { amount, currency, bill_id, .. } => (EntryKind::CreditReturned, amount, currency, bill_id),
        Event::Granted { .. } | Event::Reserved { .. } | Event::Withdrawn { .. } => return Ok(()),
    };
    let paid = if bill.is_some() { LedgerAccount::Receivable } else { LedgerAccount::Unbilled };
    let (debit, credit) =
        if kind == EntryKind::CreditUsed { (LedgerAccount::Credits, paid) } else { (paid, LedgerAccount::Credits) };
    draft.add(Entry {
        position: stored.position,
        day: draft.calendar.day(stored.time.into()),
        kind,
        customer: CustomerId(stored.customer_id.ok_or_else(|| malformed("a credit is no customer's"))?),
        account: None,
        bill,
        currency,
        postings: vec![Posting(debit, amount), Posting(credit, -amount)],
        reference: Some(format!("credit {}", event.credit_id())),
        memo: None,
        document: None,
    });
    Ok(())
}
