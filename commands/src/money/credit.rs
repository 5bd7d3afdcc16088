//! Where the credit on a bill goes. It cancels what is open before anything goes back, and goes back to whoever paid.
//!
//! Money that returns for another month goes through that month's bill: the credit is set off against it, and it gives
//! back what it then has too much. So each bill always knows what each account has left in it.

use domain::account::{self, Memo, Purpose};
use domain::bill::{Bill, BillKey, Command};
use domain::billing::receivables::{Mark, Receivables};
use domain::{AccountId, BillId, Money, Month};

use super::payers::Payers;
use super::transaction::transact;
use crate::unbilled::mark;
use crate::{Decision, Unit};

/// How far back a credit looks for the accounts that paid, where its own months' bills do not name them.
const MONTHS_SEARCHED: i32 = 36;

pub(super) fn memo(BillKey(_, month): BillKey, bill_id: BillId) -> Memo {
    Memo::of(Purpose::Bill { bill_id }, format!("Bill for {month}").parse().ok())
}

pub(crate) fn give_back(unit: &mut Unit, key: BillKey, id: BillId, to: AccountId, amount: Money) -> Decision<()> {
    let receipt = transact(unit, to, account::Command::Return(amount, memo(key, id)))?;
    unit.execute::<Bill>(&key, Command::Return(receipt.into())).map(drop)
}

/// For a bill that was just issued: each negative adjustment cancels what is open on its month's bill.
pub(super) fn cancel_corrected(unit: &mut Unit, key: BillKey) -> Decision<()> {
    for (month, credit) in credits(unit, key)? {
        let open = unit.load::<Bill>(&BillKey(key.0, month))?.outstanding();
        set_off(unit, key, month, credit.min(open))?;
    }
    Ok(())
}

/// Disposes of what a bill has beyond its total.
pub(crate) fn spread_excess(unit: &mut Unit, key: BillKey) -> Decision<()> {
    let (BillKey(subject, own_month), bill) = (key, unit.load::<Bill>(&key)?);
    let Some(issue) = bill.live().filter(|_| bill.outstanding() < Money::ZERO) else { return Ok(()) };

    let receivables = unit.load::<Receivables>(&bill.customer)?;
    for &(month, _) in receivables.open.iter().filter(|(month, whose)| *whose == subject && *month != own_month) {
        let left = excess(unit, key)?;
        if !left.is_positive() {
            return Ok(());
        }
        let open = unit.load::<Bill>(&BillKey(subject, month))?.outstanding();
        set_off(unit, key, month, left.min(open))?;
    }

    return_to_payers(unit, key)?;
    for (month, credit) in credits(unit, key)? {
        return_through(unit, key, month, credit)?;
    }
    if excess(unit, key)?.is_positive() {
        let now = unit.context().month();
        let recent = now.plus(-MONTHS_SEARCHED).through(now).rev().filter(|month| *month != own_month);
        for (month, other) in
            unit.all(recent, |unit, month| Ok((month, unit.load::<Bill>(&BillKey(subject, month))?)))?
        {
            return_through(unit, key, month, other.paid_by_accounts())?;
        }
    }
    let left = excess(unit, key)?;
    match Payers::of(unit, subject)?.accounts.first() {
        Some(first) if left.is_positive() => give_back(unit, key, issue.id, *first, left),
        _ => Ok(()),
    }
}

fn excess(unit: &mut Unit, key: BillKey) -> Decision<Money> {
    Ok(-unit.load::<Bill>(&key)?.outstanding())
}

/// The months that a bill credits, each with what has not been set off against its bill yet.
fn credits(unit: &mut Unit, key: BillKey) -> Decision<Vec<(Month, Money)>> {
    let bill = unit.load::<Bill>(&key)?;
    let used =
        |month: Month| bill.set_offs.iter().filter(|(other, _)| *other == month).map(|(_, it)| *it).sum::<Money>();
    let adjustments = bill.live().into_iter().flat_map(|issue| &issue.adjustments);
    let negative = adjustments.filter(|(_, amount)| *amount < Money::ZERO);
    Ok(negative.map(|&(month, amount)| (month, used(month) - amount)).collect())
}

/// Has a bill pay so much of another month's, if that is above 0.
fn set_off(unit: &mut Unit, key: BillKey, month: Month, amount: Money) -> Decision<()> {
    if !amount.is_positive() {
        return Ok(());
    }
    let other = BillKey(key.0, month);
    unit.execute::<Bill>(&key, Command::SetOff { other: month, amount: -amount })?;
    unit.execute::<Bill>(&other, Command::SetOff { other: key.1, amount })?;
    let paid = unit.load::<Bill>(&other)?;
    if paid.outstanding().is_positive() { Ok(()) } else { mark(unit, paid.customer, other, Mark::Settled) }
}

/// Gives up to `most` of a bill's excess to the accounts that paid another month's.
fn return_through(unit: &mut Unit, key: BillKey, month: Month, most: Money) -> Decision<()> {
    let other = BillKey(key.0, month);
    let paid = unit.load::<Bill>(&other)?;
    if paid.live().is_some() {
        let amount = excess(unit, key)?.min(most).min(paid.paid_by_accounts());
        set_off(unit, key, month, amount)?;
        return_to_payers(unit, other)?;
    }
    Ok(())
}

/// Gives a bill's excess to the accounts that paid it, the last first, and none more than it paid.
fn return_to_payers(unit: &mut Unit, key: BillKey) -> Decision<()> {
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
