//! Voiding a bill, with all that rests on it.

use domain::account::{self, Memo, Purpose};
use domain::bill::{Bill, BillRef, Command, Invoice, Issue, Statement};
use domain::{BillId, Reason, Remark};

use super::issue::{live, statement};
use crate::money::collection::settle;
use crate::money::credit::{give_back, spread_excess};
use crate::money::payers::Payers;
use crate::money::standing::note_standing;
use crate::money::transaction::transact;
use crate::unbilled::note_change;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Returns all that was paid, and takes back what the bill gave. The corrections that it carried wait for another bill.
pub async fn void(app: &App, caller: &Caller, id: BillId, reason: Option<Remark>) -> Result<Done<Statement>> {
    let decide = move |unit: &mut Unit| {
        let (invoice, bill) = live(unit, id)?;
        let (key @ BillRef(subject, slot), customer) = (invoice.reference(), invoice.customer_id);
        if bill.credited().is_positive() {
            return Err(Reason::BillCredited.because("it has credit notes; void those first").into());
        }
        bill.check_give_back(slot.month, bill.own_charge())?;
        withdraw_corrections(unit, &invoice, &bill)?;
        unit.execute::<Bill>(&key, Command::WriteBack(bill.written_off()))?;

        unit.all(&bill.set_offs, |unit, &(other, _)| {
            unit.execute::<Bill>(&BillRef(subject, other), Command::UndoSetOff { other: slot })?;
            unit.execute::<Bill>(&key, Command::UndoSetOff { other })
        })?;
        undo_payments(unit, key, &bill, id)?;
        unit.execute::<Bill>(&key, Command::Void(reason.clone()))?;
        note_standing(unit, key)?;

        // All that are open again are marked before any credit looks for them.
        let others = Vec::from_iter(bill.set_offs.iter().map(|(other, _)| BillRef(subject, *other)));
        others.iter().try_for_each(|other| note_standing(unit, *other))?;
        others.into_iter().try_for_each(|other| spread_excess(unit, other))?;
        let accounts = Payers::of(unit, subject)?.accounts;
        settle(unit, customer, &accounts)?;
        statement(unit, key)
    };
    app.writer.run(caller, decide).await
}

fn withdraw_corrections(unit: &mut Unit, invoice: &Invoice, bill: &Bill) -> Decision<()> {
    let subject = invoice.subject;
    let withdrawn = unit.all(bill.live().into_iter().flat_map(Issue::carried), |unit, (slot, amount)| {
        let (key, month) = (BillRef(subject, slot), slot.month);
        let corrected = unit.load::<Bill>(&key)?;
        corrected.check_give_back(month, amount)?;
        let lines = invoice.lines.iter().filter(|line| line.corrected_bill() == Some(slot));
        let taxes = lines.filter_map(|line| line.taxes.clone()).reduce(|sum, more| sum.plus(&more));
        unit.execute::<Bill>(&key, Command::WithdrawAdjustment { bill: invoice.bill_id, amount, taxes })?;
        note_change(unit, subject, corrected.customer, &[month])
    });
    withdrawn.map(drop)
}

fn undo_payments(unit: &mut Unit, key: BillRef, bill: &Bill, id: BillId) -> Decision<()> {
    for &(account, paid) in &bill.payments {
        if paid.is_positive() {
            give_back(unit, key, id, account, paid)?;
        } else {
            let memo = Memo::of(Purpose::Bill { bill_id: id }, None);
            let receipt = transact(unit, account, account::Command::Deduct(-paid, memo))?;
            unit.execute::<Bill>(&key, Command::Pay(receipt.into()))?;
        }
    }
    Ok(())
}
