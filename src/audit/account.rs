//! Each account's events, checked against the sums of their own amounts.

use anyhow::{Result, ensure};
use domain::account::{Account, Entry, Event, Purpose};
use domain::stored::split_stream;
use domain::{Entity, Money};
use rust_decimal::Decimal;

use super::replay::Record;

/// The bound keeps the sums of a forged stream from overflowing.
fn plausible(amount: Money, may_be_zero: bool) -> Result<()> {
    let is_above_floor = amount.is_positive() || (may_be_zero && amount == Money::ZERO);
    ensure!(is_above_floor && Decimal::from(amount) <= i64::MAX.into(), "no command can have had the amount {amount}");
    Ok(())
}

fn check_entry(account: &Account, entry: &Entry, position: i64) -> Result<()> {
    let (number, due) = (entry.number, account.transactions + 1);
    ensure!(number == due, "transaction number {number} should be {due}");
    ensure!(entry.transaction_id.0 == position, "the transaction's id is not its position");
    let (named, own) = (entry.currency, account.currency.code);
    ensure!(named == own, "the transaction is in {named}, and its account in {own}");
    plausible(entry.amount, false)
}

/// Counts a transaction into what refunds can give back. What bills, tabs and reversals move is checked with those.
fn count_refundable(refundable: &mut Money, event: &Event) -> Result<()> {
    match event {
        Event::Deducted(Entry { purpose: None | Some(Purpose::Hold { .. }), amount, .. }) => {
            *refundable = *refundable + *amount;
        }
        Event::Refunded(Entry { purpose: Some(Purpose::Bill { .. } | Purpose::RealTime), .. }) => {}
        Event::Refunded(Entry { amount, .. }) => *refundable = *refundable - *amount,
        _ => {}
    }
    ensure!(*refundable >= Money::ZERO, "its refunds are {} more than its deductions", -*refundable);
    Ok(())
}

/// Applies an event that agrees with all before it.
pub fn apply(account: &mut Account, refundable: &mut Money, event: Event, record: &Record) -> Result<()> {
    ensure!(matches!(event, Event::Opened { .. }) == (record.version == 1), "an account is opened first, and once");
    let (mut balance, mut frozen) = (None, None);
    match &event {
        Event::Opened { account_id, credit_limit, .. } => {
            let is_own = account_id.0 == record.position && split_stream(&record.stream).1 == account_id.to_string();
            ensure!(is_own, "the account's id is not its position");
            plausible(*credit_limit, true)?;
        }
        Event::CreditLimitSet { credit_limit } => plausible(*credit_limit, true)?,
        Event::Recharged(entry) | Event::Deducted(entry) | Event::Refunded(entry) => {
            check_entry(account, entry, record.position)?;
            balance = Some(entry.balance_after);
        }
        Event::HoldPlaced { amount, frozen_after, .. } => {
            plausible(*amount, false)?;
            frozen = Some(*frozen_after);
        }
        Event::HoldEnded { hold_id, frozen_after, .. } => {
            ensure!(account.holds.iter().any(|hold| hold.id == *hold_id), "hold {hold_id} is not open");
            frozen = Some(*frozen_after);
        }
        Event::Reserved { amount, frozen_after } => {
            plausible((*amount).max(-*amount), false)?;
            let held: Money = account.holds.iter().map(|hold| hold.amount).sum();
            ensure!(*frozen_after >= held, "more is set free than sessions had frozen");
            frozen = Some(*frozen_after);
        }
        Event::CurrencySet { .. } => ensure!(account.is_unused(), "the currency changes under money"),
        Event::ArrearsSet { .. }
        | Event::RechargeReversed { .. }
        | Event::AlertSet { .. }
        | Event::TopUpNoted { .. }
        | Event::RanLow { .. } => {}
    }
    count_refundable(refundable, &event)?;
    account.evolve(event);

    for (what, stored, sum) in [("balance", balance, account.balance), ("frozen amount", frozen, account.frozen)] {
        let stored = stored.unwrap_or(sum);
        ensure!(stored == sum, "the stored {what} is {stored}, but the amounts add up to {sum}");
    }
    ensure!(account.available() >= Money::ZERO, "the account goes {} below its limit", -account.available());
    ensure!(record.customer_id == Some(account.customer.0), "the event is filed under another customer");
    Ok(())
}
