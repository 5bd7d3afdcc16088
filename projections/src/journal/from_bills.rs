//! The entries that bills, credit notes and write-offs make.
//!
//! A correction is entered with the bill that carries it. A set-off stays within what is receivable, and makes no entry.

use std::collections::BTreeMap;

use domain::bill::{CreditNote, Event, Invoice, Kind};
use domain::{BillId, CustomerId, Money};

use super::debts::{Item, Owed};
use super::entry::{Document, Sale};
use super::{Draft, Entry, EntryKind, LedgerAccount, Posting, malformed, recurring};
use crate::Result;

/// The positions of the entries that an event needs: its bill's, and its credit note's.
pub(super) fn cites(event: &Event) -> impl Iterator<Item = i64> + use<> {
    let note = if let Event::CreditNoteVoided { credit_note_id, .. } = event { Some(credit_note_id.0) } else { None };
    event.standing().map(|(bill, ..)| bill.0).into_iter().chain(note)
}

/// The issued bill on which an event may change what is open.
pub(super) fn debt_of(stored: &store::Event, event: &Event) -> Option<Item> {
    Some(Item { customer: CustomerId(stored.customer_id?), id: event.standing()?.0.0 })
}

pub(super) fn enter(draft: &mut Draft, stored: &store::Event, mut event: Event) -> Result<()> {
    draft.untold.follow(&stored.stream, &mut event);
    let (position, day) = (stored.position, draft.calendar.day(stored.time.into()));
    // An entry about the same bill or credit note as an earlier one.
    let after = |cited: i64, kind: EntryKind| -> Result<Entry> {
        Ok(Entry { position, day, kind, memo: None, ..draft.cited(cited)?.clone() })
    };
    let entry = match event {
        Event::Issued(invoice) => issued(&invoice, position, day)?,
        Event::Voided { bill_id, reason, .. } => {
            Entry { memo: reason.map(|it| it.to_string()), ..undone(after(bill_id.0, EntryKind::BillVoided)?) }
        }
        Event::CreditNoteIssued { note, .. } => credited(&note, after(note.bill_id.0, EntryKind::CreditNote)?),
        Event::CreditNoteVoided { credit_note_id, .. } => undone(after(credit_note_id.0, EntryKind::CreditNoteVoided)?),
        Event::WrittenOff { amount, after: relief } => bad_debt(amount, after(relief.bill_id.0, EntryKind::WriteOff)?),
        Event::WrittenBack { amount, after: relief } => {
            bad_debt(-amount, after(relief.bill_id.0, EntryKind::WriteBack)?)
        }
        Event::Paid(paid) => return owe(draft, paid.bill_id, position, -paid.transfer.amount),
        Event::Returned(returned) => return owe(draft, returned.bill_id, position, returned.transfer.amount),
        Event::SetOff { bill_id, amount, .. } | Event::PaidByCredit { bill_id, amount, .. } => {
            return owe(draft, bill_id, position, -amount);
        }
        Event::Prepaid { .. }
        | Event::Accrued(_)
        | Event::TabOutdated { .. }
        | Event::FellOverdue { .. }
        | Event::GraceEnded { .. }
        | Event::Forgiven { .. }
        | Event::Corrected { .. }
        | Event::CorrectionWithdrawn { .. }
        | Event::UnusedDaysCredited { .. }
        | Event::PricedLate { .. }
        | Event::TermsFixed { .. } => return Ok(()),
    };
    let change = entry.bill.zip(entry.posted_to(LedgerAccount::Receivable));
    draft.add(entry);
    change.map_or(Ok(()), |(bill, change)| owe(draft, bill, position, change))
}

/// Adds to what is open on a bill.
fn owe(draft: &mut Draft, bill: BillId, position: i64, change: Money) -> Result<()> {
    let issued = draft.cited(bill.0)?;
    let due = issued.document.as_ref().and_then(|document| document.due);
    let due = due.ok_or_else(|| malformed(format!("the entry at position {bill} is no bill")))?;
    let (item, currency) = (Item { customer: issued.customer, id: bill.0 }, issued.currency);
    let amount = draft.debts.open_on(item) + change;
    draft.debts.set(item, position, currency, (amount != Money::ZERO).then_some(Owed::Bill { due, amount }));
    Ok(())
}

/// One posting for each account, and before those the one to what is receivable, which balances them.
fn against_receivable(postings: impl IntoIterator<Item = Posting>) -> Vec<Posting> {
    let mut sums = BTreeMap::<LedgerAccount, Money>::new();
    for Posting(account, amount) in postings {
        let sum = sums.entry(account).or_default();
        *sum = *sum + amount;
    }
    let receivable = Posting(LedgerAccount::Receivable, -sums.values().copied().sum::<Money>());
    let others = sums.into_iter().map(|(account, amount)| Posting(account, amount));
    [receivable].into_iter().chain(others).filter(|posting| posting.1 != Money::ZERO).collect()
}

fn issued(invoice: &Invoice, position: i64, day: chrono::NaiveDate) -> Result<Entry> {
    let (mut postings, mut sales) = (vec![Posting(LedgerAccount::Unbilled, invoice.prepaid)], Vec::new());
    for line in &invoice.lines {
        let (account, tax) = (LedgerAccount::of(line.kind), line.vat().unwrap_or_default());
        let amount = line.amount - tax;
        postings.extend([Posting(account, -amount), Posting(LedgerAccount::Tax, -tax)]);
        if account.is_revenue() {
            let period = invoice.period_of(line, invoice.month);
            sales.push(Sale { kind: line.kind, product: line.product_id.clone(), period, amount });
        }
    }
    let (taxes, recurring) = (invoice.all_taxes(), recurring::by_cycle(invoice)?);
    let is_reversal = invoice.lines.iter().any(|line| line.kind == Kind::Reversal);
    Ok(Entry {
        position,
        day,
        kind: if is_reversal { EntryKind::Reversal } else { EntryKind::Bill },
        customer: invoice.customer_id,
        account: None,
        bill: Some(invoice.bill_id),
        currency: invoice.currency,
        postings: against_receivable(postings),
        reference: invoice.number.as_ref().map(ToString::to_string),
        memo: None,
        document: Some(Box::new(Document { due: Some(invoice.due_date), sales, taxes, recurring })),
    })
}

fn credited(note: &CreditNote, entry: Entry) -> Entry {
    let lines = note.lines.iter().map(|line| Posting(LedgerAccount::of(line.kind), line.amount));
    let postings = against_receivable(lines.chain([Posting(LedgerAccount::Tax, note.taxes.amount())]));
    let sales = note.lines.iter().map(|line| Sale {
        kind: line.kind,
        product: line.product_id.clone(),
        period: line.period,
        amount: -line.amount,
    });
    let document = Document { due: None, sales: sales.collect(), taxes: note.taxes.negated(), recurring: [].into() };
    Entry {
        postings,
        reference: Some(note.number.to_string()),
        memo: Some(note.reason.to_string()),
        document: Some(Box::new(document)),
        ..entry
    }
}

/// Turns a document's entry round. What was taken ahead of it is not unbilled again: that has gone back like any other payment.
fn undone(entry: Entry) -> Entry {
    let charged =
        entry.postings.iter().filter(|it| ![LedgerAccount::Receivable, LedgerAccount::Unbilled].contains(&it.0));
    Entry {
        postings: against_receivable(charged.map(|&Posting(account, amount)| Posting(account, -amount))),
        document: entry.document.as_ref().map(|document| Box::new(document.negated())),
        ..entry
    }
}

fn bad_debt(amount: Money, entry: Entry) -> Entry {
    Entry { postings: against_receivable([Posting(LedgerAccount::BadDebt, amount)]), document: None, ..entry }
}
