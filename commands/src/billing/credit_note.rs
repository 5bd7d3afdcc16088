//! Giving back some of a bill, with a document of its own.

use domain::bill::{
    Bill, BillRef, CREDIT_NOTE_PREFIX, Command, CreditNote, Event, Forgiven, Invoice, Kind, LAST_CREDIT_NOTE, Number,
};
use domain::billing::policy::Policy;
use domain::{BillId, CreditNoteId, Entity, Money, Reason, Remark, ensure};
use store::Log;

use super::issue::live;
use crate::cycles::Cycles;
use crate::engine::history::scan;
use crate::money::collection::settle;
use crate::money::excess::spread_excess;
use crate::money::payers::Payers;
use crate::money::standing::{make_open, note_standing};
use crate::unbilled::note_change;
use crate::{App, Caller, Decision, Done, Result, Unit};

pub async fn issue(app: &App, caller: &Caller, id: BillId, amount: Money, reason: Remark) -> Result<Done<CreditNote>> {
    let decide = move |unit: &mut Unit| {
        let (invoice, bill) = live(unit, id)?;
        let (key, currency) = (invoice.reference(), unit.context_of(invoice.customer_id)?.currency);
        let amount = currency.fit(amount).map_err(|problem| problem.at("amount"))?;
        let forgives = allot(unit, &invoice, &bill, amount)?;
        let split = invoice.split_credit(&invoice.all_taxes(), bill.credited(), amount, currency);
        let (lines, taxes) = split.map_err(|problem| problem.at("amount"))?;
        let (number, policy) = (next_number(unit)?, unit.load::<Policy>(Policy::ID)?.position);

        make_open(unit, key, amount)?;
        let note = CreditNote {
            credit_note_id: unit.context().position.into(),
            number,
            bill_id: id,
            subject: key.0,
            customer_id: invoice.customer_id,
            currency: currency.code,
            amount,
            lines,
            taxes,
            forgives,
            reason: reason.clone(),
            issued_at: unit.now(),
            policy,
        };
        unit.execute::<Bill>(&key, Command::Credit(note.clone()))?;
        forgive(unit, &note, |amount| amount)?;
        spread_excess(unit, key)?;
        settle_after(unit, key).map(|()| note)
    };
    app.writer.run(caller, decide).await
}

/// Whose charges a credit note forgives: first the bill's own, then those that it carries adjustments for. None is left
/// with less than nothing billed.
fn allot(unit: &mut Unit, invoice: &Invoice, bill: &Bill, amount: Money) -> Decision<Vec<Forgiven>> {
    if invoice.lines.iter().any(|line| line.kind == Kind::Reversal) {
        return Err(Reason::CreditExceeded.because("a reversal's bill has no revenue to credit; write it off").into());
    }
    let carried = bill.live().into_iter().flat_map(|issue| issue.carried());
    let billed = unit.all([(invoice.slot(), amount)].into_iter().chain(carried), |unit, (slot, charged)| {
        Ok((slot, unit.load::<Bill>(&BillRef(invoice.subject, slot))?.billed().min(charged)))
    })?;
    let most = (invoice.total - bill.credited()).max(Money::ZERO);
    let (mut left, mut parts) = (amount.min(most), Vec::new());
    for (bill, billed) in billed {
        let part = left.min(billed);
        if part.is_positive() {
            parts.push(Forgiven { bill, amount: part });
            left = left - part;
        }
    }
    if amount > most || left.is_positive() {
        return Err(Reason::CreditExceeded.because(format!("{} is left", amount.min(most) - left)).into());
    }
    Ok(parts)
}

fn next_number(unit: &mut Unit) -> Decision<Number> {
    let last = match unit.keyed::<Bill>(LAST_CREDIT_NOTE)?.map(|past| past.event) {
        Some(Event::CreditNoteIssued { note, .. }) => Some(note.number),
        _ => None,
    };
    Ok(Number::after(last.as_ref(), CREDIT_NOTE_PREFIX))
}

fn forgive(unit: &mut Unit, note: &CreditNote, signed: fn(Money) -> Money) -> Decision<()> {
    let record = |unit: &mut Unit, part: &Forgiven| {
        unit.execute::<Bill>(
            &BillRef(note.subject, part.bill),
            Command::Forgive(note.credit_note_id, signed(part.amount)),
        )
    };
    unit.all(&note.forgives, record).map(drop)
}

fn settle_after(unit: &mut Unit, key: BillRef) -> Decision<()> {
    note_standing(unit, key)?;
    let (customer, accounts) = (unit.load::<Bill>(&key)?.customer, Payers::of(unit, key.0)?.accounts);
    settle(unit, customer, &accounts)
}

/// Its amount is open on its bill again, and is collected like any other debt.
pub async fn void(app: &App, caller: &Caller, id: CreditNoteId) -> Result<Done<CreditNote>> {
    let decide = move |unit: &mut Unit| {
        let (note, is_void) = find(unit, id)?.ok_or(Reason::CreditNoteNotFound)?;
        ensure(!is_void, Reason::CreditNoteVoid)?;
        let key = live(unit, note.bill_id)?.0.reference();
        unit.execute::<Bill>(&key, Command::VoidCredit(note.clone()))?;
        forgive(unit, &note, |amount| -amount)?;
        // A rating that came to less than the note was held at it, and no longer is.
        let cycles = Cycles::of(unit, key.0, note.customer_id)?;
        for part in &note.forgives {
            if cycles.is_billed(unit, part.bill.month)? {
                note_change(unit, key.0, note.customer_id, &[part.bill.month])?;
            }
        }
        settle_after(unit, key).map(|()| note)
    };
    app.writer.run(caller, decide).await
}

fn find(unit: &mut Unit, id: CreditNoteId) -> Decision<Option<(CreditNote, bool)>> {
    let voided = unit.keyed::<Bill>(&CreditNote::void_key(id));
    match unit.event_at::<Bill>(id.0)?.map(|past| past.event) {
        Some(Event::CreditNoteIssued { note, .. }) => Ok(Some((note, voided?.is_some()))),
        _ => Ok(None),
    }
}

/// A credit note, and whether it is void.
pub async fn read(app: &App, id: CreditNoteId) -> Result<Option<(CreditNote, bool)>> {
    app.writer.inspect(move |unit| find(unit, id)).await
}

/// The same for all of a bill's, newest first.
pub async fn of_bill(log: &Log, invoice: &Invoice) -> Result<Vec<(CreditNote, bool)>> {
    let mut notes: Vec<(CreditNote, bool)> = Vec::new();
    scan::<Bill>(log, &Bill::stream(&invoice.reference()), 1..=i32::MAX, |_, event| match event {
        Event::CreditNoteIssued { note, .. } if note.bill_id == invoice.bill_id => notes.push((note, false)),
        Event::CreditNoteVoided { credit_note_id, .. } => {
            notes.iter_mut().for_each(|(note, is_void)| *is_void |= note.credit_note_id == credit_note_id);
        }
        _ => {}
    })
    .await?;
    notes.reverse();
    Ok(notes)
}
