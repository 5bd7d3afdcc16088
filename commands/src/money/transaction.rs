//! Moving money on accounts that the caller has been checked for.

use domain::account::{Account, Command, Event, Memo};
use domain::bill::Transfer;
use domain::{AccountId, Instant, Money, Reason, TransactionId};
use serde::{Deserialize, Serialize};

use crate::{Decision, Unit};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Receipt {
    pub transaction: TransactionId,
    pub account: AccountId,
    pub amount: Money,
    pub before: Money,
    pub after: Money,
    pub at: Instant,
}

impl Receipt {
    pub(crate) fn of(account: AccountId, event: &Event, at: Instant) -> Option<Self> {
        let (entry, before) = match event {
            Event::Recharged(entry) | Event::Refunded(entry) => (entry, entry.balance_after - entry.amount),
            Event::Deducted(entry) => (entry, entry.balance_after + entry.amount),
            _ => return None,
        };
        Some(Self {
            transaction: entry.transaction_id,
            account,
            amount: entry.amount,
            before,
            after: entry.balance_after,
            at,
        })
    }
}

impl From<Receipt> for Transfer {
    fn from(receipt: Receipt) -> Self {
        Self { account_id: receipt.account, transaction_id: receipt.transaction, amount: receipt.amount }
    }
}

/// Executes a command that makes one transaction.
pub fn transact(unit: &mut Unit, id: AccountId, command: Command) -> Decision<Receipt> {
    let events = unit.execute::<Account>(&id, command)?;
    let receipt = events.iter().find_map(|event| Receipt::of(id, event, unit.now()));
    Ok(receipt.ok_or_else(|| Reason::InternalServerError.because("a command moved no money"))?)
}

/// Takes as much of `amount` as the accounts have available, in their order.
pub fn collect(unit: &mut Unit, accounts: &[AccountId], amount: Money, memo: &Memo) -> Decision<Vec<Receipt>> {
    let (mut left, mut receipts) = (amount, Vec::new());
    for account in unit.all(accounts, |unit, id| unit.load::<Account>(id))? {
        let part = left.min(account.available());
        if part.is_positive() {
            receipts.push(transact(unit, account.id, Command::Deduct(part, memo.clone()))?);
            left = left - part;
        }
    }
    Ok(receipts)
}
