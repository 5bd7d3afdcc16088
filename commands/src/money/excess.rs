//! Where it goes when a bill has too much, which is a credit on it. It cancels what is open before anything goes back,
//! and goes back to whoever paid.
//!
//! Money that returns for another month goes through that month's bill: the credit is set off against it, and it gives
//! back what it then has too much. So each bill always knows what each payer has left in it.

use domain::account::{self, Memo, Purpose};
use domain::bill::{Bill, BillRef, Command, Part, Payer};
use domain::billing::receivables::Receivables;
use domain::credit::Credits;
use domain::{BillId, Money, Slot};

use super::credit::restore;
use super::payers::Payers;
use super::standing::{MAX_BILLS, make_open, note_standing};
use super::transaction::transact;
use crate::{Decision, Unit};

/// How far back a credit looks for the accounts that paid, where its own months' bills do not name them.
const MONTHS_SEARCHED: i32 = 36;

pub(super) fn memo(BillRef(_, Slot { month, .. }): BillRef, bill_id: BillId) -> Memo {
    Memo::of(Purpose::Bill { bill_id }, format!("Bill for {month}").parse().ok())
}

pub(crate) fn give_back(unit: &mut Unit, key: BillRef, id: BillId, Part { payer, amount }: Part) -> Decision<()> {
    let command = match payer {
        Payer::Account(to) => {
            Command::Return(transact(unit, to, account::Command::Return(amount, memo(key, id)))?.into())
        }
        Payer::Credit(credit) => {
            let customer = unit.load::<Bill>(&key)?.customer;
            restore(unit, customer, credit, amount, Some(id))?;
            Command::PayByCredit(credit, -amount)
        }
    };
    unit.execute::<Bill>(&key, command).map(drop)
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
        // What a granted credit has paid must not come to pay for money that was taken back.
        let is_reversal = unit.load::<Bill>(&other)?.live().is_some_and(|issue| issue.is_reversal);
        if is_reversal && unit.find::<Credits>(&bill.customer)?.is_some() {
            continue;
        }
        let open = make_open(unit, other, left)?;
        set_off(unit, key, other.1, left.min(open))?;
    }

    return_to_payers(unit, key)?;
    for (slot, credit) in credits(unit, key)? {
        return_through(unit, key, slot, credit)?;
    }
    return_through_related(unit, key)?;
    if excess(unit, key)?.is_positive() {
        let now = unit.context_of(bill.customer)?.month();
        let recent = now.plus(-MONTHS_SEARCHED).through(now).rev().map(Slot::from).filter(|slot| *slot != own);
        for (slot, other) in unit.all(recent, |unit, slot| Ok((slot, unit.load::<Bill>(&BillRef(subject, slot))?)))? {
            return_through(unit, key, slot, paid_in(&other))?;
        }
    }
    let left = excess(unit, key)?;
    match Payers::of(unit, subject)?.accounts.first() {
        Some(first) if left.is_positive() => {
            give_back(unit, key, issue.id, Part { payer: Payer::Account(*first), amount: left })
        }
        _ => Ok(()),
    }
}

/// For a bill that other bills have paid: looks for the payers of those, and of the bills that they corrected in turn.
fn return_through_related(unit: &mut Unit, key: BillRef) -> Decision<()> {
    let mut related = vec![key.1];
    for next in 0..MAX_BILLS {
        let Some(&slot) = related.get(next) else { break };
        if !excess(unit, key)?.is_positive() {
            break;
        }
        let bill = unit.load::<Bill>(&BillRef(key.0, slot))?;
        for (other, _) in bill.set_offs.iter().copied().chain(bill.live().into_iter().flat_map(|it| it.carried())) {
            if !related.contains(&other) {
                related.push(other);
            }
        }
        if slot != key.1 {
            return_through(unit, key, slot, paid_in(&bill))?;
        }
    }
    Ok(())
}

fn paid_in(bill: &Bill) -> Money {
    bill.paid_by_accounts() + bill.paid_by_credits()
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

/// Gives up to `most` of a bill's excess to those who paid another.
fn return_through(unit: &mut Unit, key: BillRef, slot: Slot, most: Money) -> Decision<()> {
    let other = BillRef(key.0, slot);
    let paid = unit.load::<Bill>(&other)?;
    if paid.live().is_some() {
        let amount = excess(unit, key)?.min(most).min(paid_in(&paid));
        set_off(unit, key, slot, amount)?;
        return_to_payers(unit, other)?;
    }
    Ok(())
}

fn return_to_payers(unit: &mut Unit, key: BillRef) -> Decision<()> {
    let bill = unit.load::<Bill>(&key)?;
    let Some(issue) = bill.live() else { return Ok(()) };
    bill.to_give_back(-bill.outstanding()).into_iter().try_for_each(|part| give_back(unit, key, issue.id, part))
}
