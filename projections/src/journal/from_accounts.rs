//! The entries that accounts' transactions make. All money that moves is entered from these, a bill's payments too.

use domain::account::{self, Event, Purpose};
use domain::stored::split_stream;
use domain::{AccountId, CustomerId, Money};

use super::debts::{Item, Owed};
use super::{Draft, Entry, EntryKind, LedgerAccount, Posting, malformed};
use crate::Result;

/// A transaction, and what it adds to the balance.
fn transaction(event: &Event) -> Option<(&account::Entry, Money)> {
    match event {
        Event::Recharged(entry) | Event::Refunded(entry) => Some((entry, entry.amount)),
        Event::Deducted(entry) => Some((entry, -entry.amount)),
        Event::Opened { .. }
        | Event::CreditLimitSet { .. }
        | Event::RechargeReversed { .. }
        | Event::HoldPlaced { .. }
        | Event::HoldEnded { .. }
        | Event::ArrearsSet { .. }
        | Event::Reserved { .. }
        | Event::AlertSet { .. }
        | Event::TopUpNoted { .. }
        | Event::RanLow { .. }
        | Event::CurrencySet { .. } => None,
    }
}

/// The position of the entry that an event takes back.
pub(super) fn cites(event: &Event) -> Option<i64> {
    match transaction(event)?.0.purpose? {
        Purpose::Refund { transaction_id, .. } | Purpose::Reversal { transaction_id } => Some(transaction_id.0),
        Purpose::Hold { .. } | Purpose::Upgrade { .. } | Purpose::Bill { .. } | Purpose::RealTime => None,
    }
}

/// The account, if the event overdraws it or ends that.
pub(super) fn debt_of(stored: &store::Event, event: &Event) -> Option<Item> {
    let (entry, change) = transaction(event)?;
    let crosses_zero = (entry.balance_after < Money::ZERO) != (entry.balance_after < change);
    crosses_zero.then(|| item(stored)).flatten()
}

fn item(stored: &store::Event) -> Option<Item> {
    Some(Item { customer: CustomerId(stored.customer_id?), id: split_stream(&stored.stream).1.parse().ok()? })
}

/// An import writes no other transaction without a purpose.
fn is_imported(stored: &store::Event) -> bool {
    stored.origin.role == "SYSTEM" && stored.origin.channel.as_deref() == Some("IMPORT")
}

pub(super) fn enter(draft: &mut Draft, stored: &store::Event, event: Event) -> Result<()> {
    let Some((transaction, change)) = transaction(&event) else { return Ok(()) };
    let account = item(stored).ok_or_else(|| malformed(format!("{} is no customer's account", stored.stream)))?;
    let (kind, other) = match (&event, transaction.purpose) {
        (_, None) if transaction.number == 1 && is_imported(stored) => {
            (EntryKind::OpeningBalance, LedgerAccount::Opening)
        }
        (Event::Recharged(_), _) => (EntryKind::Recharge, LedgerAccount::Cash),
        (_, Some(Purpose::Reversal { .. })) => (EntryKind::Reversal, LedgerAccount::Cash),
        (_, Some(Purpose::Upgrade { .. })) => (EntryKind::UpgradeFee, LedgerAccount::Unbilled),
        (Event::Deducted(_), Some(Purpose::RealTime)) => (EntryKind::Charge, LedgerAccount::Unbilled),
        (_, Some(Purpose::RealTime)) => (EntryKind::ChargeReturned, LedgerAccount::Unbilled),
        (Event::Deducted(_), Some(Purpose::Bill { .. })) => (EntryKind::BillPaid, LedgerAccount::Receivable),
        (_, Some(Purpose::Bill { .. })) => (EntryKind::BillRefunded, LedgerAccount::Receivable),
        (Event::Deducted(_), None | Some(Purpose::Hold { .. })) => (EntryKind::Deduction, LedgerAccount::Deductions),
        (_, None | Some(Purpose::Hold { .. } | Purpose::Refund { .. })) => {
            (EntryKind::Refund, LedgerAccount::Deductions)
        }
    };
    let other = match cites(&event) {
        Some(undone) if draft.cited(undone)?.kind == EntryKind::OpeningBalance => LedgerAccount::Opening,
        _ => other,
    };
    let mut postings = vec![Posting(other, change), Posting(LedgerAccount::Balances, -change)];
    if change < Money::ZERO {
        postings.reverse();
    }

    if let Some(item) = debt_of(stored, &event) {
        let is_overdrawn = transaction.balance_after < Money::ZERO;
        draft.debts.set(item, stored.position, transaction.currency, is_overdrawn.then_some(Owed::Overdraft));
    }
    draft.add(Entry {
        position: stored.position,
        day: draft.calendar.day(stored.time.into()),
        kind,
        customer: account.customer,
        account: Some(AccountId(account.id)),
        bill: if let Some(Purpose::Bill { bill_id }) = transaction.purpose { Some(bill_id) } else { None },
        currency: transaction.currency,
        postings,
        reference: transaction.payment_id.as_ref().or(transaction.related_order_id.as_ref()).map(ToString::to_string),
        memo: transaction.description.as_ref().map(ToString::to_string),
        document: None,
    });
    Ok(())
}
