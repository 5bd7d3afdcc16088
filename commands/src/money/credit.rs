//! Where the credit on a bill goes. It cancels what is open before anything goes back, and goes back to whoever paid.
//!
//! Money that returns for another month goes through that month's bill: the credit is set off against it, and it gives
//! back what it then has too much. So each bill always knows what each account has left in it.

use domain::account::{self, Memo, Purpose};
use domain::bill::{Bill, BillRef, Command};
use domain::billing::receivables::Receivables;
use domain::{AccountId, BillId, Money, Slot};

use super::payers::Payers;
use super::standing::{make_open, note_standing};
use super::transaction::transact;
use crate::{Decision, Unit};

/// How far back a credit looks for the accounts that paid, where its own months' bills do not name them.
const MONTHS_SEARCHED: i32 = 36;

pub(super) fn memo(BillRef(_, Slot { month, .. }): BillRef, bill_id: BillId) -> Memo {
    Memo::of(Purpose::Bill { bill_id }, format!("Bill for {month}").parse().ok())
}

pub(crate) fn give_back(unit: &mut Unit, key: BillRef, id: BillId, to: AccountId, amount: Money) -> Decision<()> {
    let receipt = transact(unit, to, account::Command::Return(amount, memo(key, id)))?;
    unit.execute::<Bill>(&key, Command::Return(receipt.into())).map(drop)
}

/// For a bill that was just issued: each negative adjustment cancels what is open or written off on its month's bill.
pub(super) fn cancel_corrected(unit: &mut Unit, key: BillRef) -> Decision<()> {
    for (slot, credit) in credits(unit, key)? {
        let open = make_open(unit, BillRef(key.0, slot), credit)?;
        set_off(unit, key, slot, credit.min(open))?;
    }
    Ok(())
}

/// Disposes of what a bill has beyond its total.
pub(crate) fn spread_excess(unit: &mut Unit, key: BillRef) -> Decision<()> {
    let (BillRef(subject, own), bill) = (key, unit.load::<Bill>(&key)?);
    let Some(issue) = bill.live().filter(|_| bill.outstanding() < Money::ZERO) else { return Ok(()) };

    let receivables = unit.load::<Receivables>(&bill.customer)?;
    let written_off = receivables.written_off.iter().map(|&(slot, whose)| BillRef(whose, slot));
    for other in
        receivables.open_bills().into_iter().chain(written_off).filter(|other| other.0 == subject && *other != key)
    {
        let left = excess(unit, key)?;
        if !left.is_positive() {
            return Ok(());
        }
        let open = make_open(unit, other, left)?;
        set_off(unit, key, other.1, left.min(open))?;
    }

    return_to_payers(unit, key)?;
    for (slot, credit) in credits(unit, key)? {
        return_through(unit, key, slot, credit)?;
    }
    if excess(unit, key)?.is_positive() {
        let now = unit.context_of(bill.customer)?.month();
        let recent = now.plus(-MONTHS_SEARCHED).through(now).rev().map(Slot::from).filter(|slot| *slot != own);
        for (slot, other) in unit.all(recent, |unit, slot| Ok((slot, unit.load::<Bill>(&BillRef(subject, slot))?)))? {
            return_through(unit, key, slot, other.paid_by_accounts())?;
        }
    }
    let left = excess(unit, key)?;
    match Payers::of(unit, subject)?.accounts.first() {
        Some(first) if left.is_positive() => give_back(unit, key, issue.id, *first, left),
        _ => Ok(()),
    }
}

fn excess(unit: &mut Unit, key: BillRef) -> Decision<Money> {
    Ok(-unit.load::<Bill>(&key)?.outstanding())
}

/// The bills that a bill credits, each with what has not been set off against it yet.
fn credits(unit: &mut Unit, key: BillRef) -> Decision<Vec<(Slot, Money)>> {
    let bill = unit.load::<Bill>(&key)?;
    let used = |slot: Slot| bill.set_offs.iter().filter(|(other, _)| *other == slot).map(|(_, it)| *it).sum::<Money>();
    let negative =
        bill.live().into_iter().flat_map(|issue| issue.carried()).filter(|(_, amount)| *amount < Money::ZERO);
    Ok(negative.map(|(slot, amount)| (slot, used(slot) - amount)).collect())
}

/// Has a bill pay so much of another, if that is above 0.
fn set_off(unit: &mut Unit, key: BillRef, slot: Slot, amount: Money) -> Decision<()> {
    if !amount.is_positive() {
        return Ok(());
    }
    let other = BillRef(key.0, slot);
    unit.execute::<Bill>(&key, Command::SetOff { other: slot, amount: -amount })?;
    unit.execute::<Bill>(&other, Command::SetOff { other: key.1, amount })?;
    note_standing(unit, other)
}

/// Gives up to `most` of a bill's excess to the accounts that paid another.
fn return_through(unit: &mut Unit, key: BillRef, slot: Slot, most: Money) -> Decision<()> {
    let other = BillRef(key.0, slot);
    let paid = unit.load::<Bill>(&other)?;
    if paid.live().is_some() {
        let amount = excess(unit, key)?.min(most).min(paid.paid_by_accounts());
        set_off(unit, key, slot, amount)?;
        return_to_payers(unit, other)?;
    }
    Ok(())
}

/// Gives a bill's excess to the accounts that paid it, the last first, and none more than it paid.
fn return_to_payers(unit: &mut Unit, key: BillRef) -> Decision<()> {
    let bill = unit.load::<Bill>(&key)?;
    let (Some(issue), mut left) = (bill.live(), -bill.outstanding()) else { return Ok(()) };
    for &(account, paid) in bill.payments.iter().rev() {
        let part = left.min(paid);
        if part.is_positive() {
            give_back(unit, key, issue.id, account, part)?;
            left = left - part;
        }
    }
    Ok(())
}
