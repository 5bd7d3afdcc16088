//! Voiding a bill, with all that rests on it.

use domain::account::{self, Memo, Purpose};
use domain::bill::{Bill, BillRef, Command, Issue, Statement};
use domain::billing::receivables::Mark;
use domain::{BillId, Reason, Remark};

use super::issue::{invoice, statement};
use crate::money::collection::settle;
use crate::money::credit::{give_back, spread_excess};
use crate::money::payers::Payers;
use crate::money::transaction::transact;
use crate::unbilled::{mark, note_change};
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Returns all that was paid, and takes back what the bill gave. The corrections that it carried wait for another bill.
pub async fn void(app: &App, caller: &Caller, id: BillId, reason: Option<Remark>) -> Result<Done<Statement>> {
    let decide = move |unit: &mut Unit| {
        let invoice = invoice(unit, id)?;
        let (key @ BillRef(subject, slot), customer) = (invoice.reference(), invoice.customer_id);
        let bill = unit.load::<Bill>(&key)?;
        let issue = bill.live().filter(|issue| issue.id == id).ok_or(Reason::BillVoid)?;
        bill.check_give_back(slot.month, bill.own_charge())?;
        withdraw_corrections(unit, key, issue)?;

        unit.all(&bill.set_offs, |unit, &(other, _)| {
            unit.execute::<Bill>(&BillRef(subject, other), Command::UndoSetOff { other: slot })?;
            unit.execute::<Bill>(&key, Command::UndoSetOff { other })
        })?;
        undo_payments(unit, key, &bill, id)?;
        unit.execute::<Bill>(&key, Command::Void(reason.clone()))?;
        mark(unit, customer, key, Mark::Settled)?;

        // All that are open again are marked before any credit looks for them.
        let others = Vec::from_iter(bill.set_offs.iter().map(|(other, _)| BillRef(subject, *other)));
        for &other in &others {
            let is_open = unit.load::<Bill>(&other)?.outstanding().is_positive();
            mark(unit, customer, other, if is_open { Mark::Open } else { Mark::Settled })?;
        }
        others.into_iter().try_for_each(|other| spread_excess(unit, other))?;
        let accounts = Payers::of(unit, subject)?.accounts;
        settle(unit, customer, &accounts)?;
        statement(unit, key)
    };
    app.writer.run(caller, decide).await
}

fn withdraw_corrections(unit: &mut Unit, BillRef(subject, _): BillRef, issue: &Issue) -> Decision<()> {
    let withdrawn = unit.all(issue.carried(), |unit, (slot, amount)| {
        let (key, month) = (BillRef(subject, slot), slot.month);
        let corrected = unit.load::<Bill>(&key)?;
        corrected.check_give_back(month, amount)?;
        unit.execute::<Bill>(&key, Command::WithdrawCorrection { bill: issue.id, amount })?;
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
