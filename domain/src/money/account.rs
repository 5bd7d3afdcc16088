//! Money. Whatever happens, available = balance − frozen + credit limit stays at or above 0.

mod decide;
mod entry;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use self::entry::{Entry, Memo, Purpose};
use crate::engine::entity::{aggregate, events};
use crate::{
    AccountId, Context, Currency, CurrencyCode, CustomerId, Entity, HoldId, Instant, Job, Money, Refusal, Remark,
    Timer, TransactionId, codes,
};

/// Open holds are part of the state, which is copied for every command.
pub const MAX_HOLDS: usize = 1000;

codes! {
    #[derive(Default)]
    pub enum AccountType { #[default] Prepaid, Postpaid }
}

codes! {
    pub enum HoldOutcome { Captured, Released, Expired }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Hold {
    pub id: HoldId,
    pub amount: Money,
    pub expires_at: Option<Instant>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Account {
    pub id: AccountId,
    pub customer: CustomerId,
    pub account_type: AccountType,
    pub opened_at: Instant,
    pub balance: Money,
    pub frozen: Money,
    pub credit_limit: Money,
    pub transactions: i64,
    pub holds: Vec<Hold>,
    /// Whether it pays for a bill that is open. It saves every other recharge from looking for one.
    pub in_arrears: bool,
    /// Its customer's, kept here so that moving money loads nothing else.
    pub currency: Currency,
    /// It announces when what is available falls under this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alert_below: Option<Money>,
    /// What the customer's card then recharges it by.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub top_up: Option<Money>,
    /// Whether the card has yet to be told so.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub wants_top_up: bool,
}

pub enum Command {
    Open {
        customer: CustomerId,
        account_type: AccountType,
        credit_limit: Money,
    },
    SetCreditLimit(Money),
    Recharge(Money, Memo),
    Deduct(Money, Memo),
    /// Gives back part of a deduction, of which `refunded` has come back before.
    Refund {
        deduction: Entry,
        refunded: Money,
        amount: Money,
        reason: Option<Remark>,
    },
    /// Takes back part of a recharge, of which `reversed` has been taken back before.
    Reverse {
        recharge: Entry,
        reversed: Money,
        amount: Money,
        reason: Option<Remark>,
    },
    /// Gives back money that a bill took.
    Return(Money, Memo),
    Hold {
        amount: Money,
        expires_at: Option<Instant>,
        reason: Option<Remark>,
    },
    /// Without an amount, the whole hold.
    Capture {
        hold: HoldId,
        amount: Option<Money>,
        reason: Option<Remark>,
    },
    Release(HoldId),
    Expire(HoldId),
    SetArrears(bool),
    /// Only for an account that [`Account::is_unused`].
    SetCurrency(Currency),
    /// Takes one amount for what is charged in real time, and freezes another for sessions. Below 0, each goes the other way.
    Charge {
        take: Money,
        freeze: Money,
    },
    SetAlert {
        below: Option<Money>,
        top_up: Option<Money>,
    },
    PassOnTopUp,
}

events! {
    /// An account was opened, with a balance of 0.
    Opened {
        account_id: AccountId,
        customer_id: CustomerId,
        account_type: AccountType,
        credit_limit: Money,
        currency: CurrencyCode,
        at: Instant,
    },
    /// A postpaid account's credit limit was changed.
    CreditLimitSet { credit_limit: Money },
    /// Money came in.
    Recharged(Entry),
    /// Money went out: by request, by a captured hold, for an upgrade or for a bill.
    Deducted(Entry),
    /// Money that had gone out came back.
    Refunded(Entry),
    /// So much of a recharge was taken back, and `total` in all. This moves no money: an `account.deducted` follows for
    /// what the account gave, and a bill for the rest, which is `owed`.
    RechargeReversed { transaction_id: TransactionId, amount: Money, owed: Money, total: Money, reason: Option<Remark> },
    /// An amount was frozen.
    HoldPlaced {
        hold_id: HoldId,
        amount: Money,
        frozen_after: Money,
        expires_at: Option<Instant>,
        reason: Option<Remark>,
    },
    /// A hold's whole amount was unfrozen. A capture's `account.deducted` follows.
    HoldEnded { hold_id: HoldId, outcome: HoldOutcome, frozen_after: Money, at: Instant },
    /// Whether a bill waits for this account's money from now on.
    ArrearsSet { in_arrears: bool },
    /// An account that had never held money took its customer's new currency.
    CurrencySet { currency: Currency },
    /// So much more is frozen for open sessions, or below 0 so much less.
    Reserved { amount: Money, frozen_after: Money },
    /// From now on it announces when what is available falls under this amount, or without one no longer does.
    /// With `topUp`, the customer's card then recharges it by so much.
    AlertSet {
        below: Option<Money>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        top_up: Option<Money>,
    },
    /// It wants its top-up, or has passed that on to its customer's card.
    TopUpNoted { is_wanted: bool },
    /// What is available has fallen under the alert's amount. It must reach that again before this can recur.
    RanLow { available: Money, below: Money },
}

aggregate!(Account, "account");

impl Account {
    pub fn available(&self) -> Money {
        self.balance - self.frozen + self.credit_limit
    }

    /// Whether no money has ever moved on it, and none is held or lent, so that its currency can still change.
    pub fn is_unused(&self) -> bool {
        self.transactions == 0
            && self.holds.is_empty()
            && !self.credit_limit.is_positive()
            && self.alert_below.is_none()
    }

    /// Its top-up, while what is available is under the alert's amount.
    pub fn top_up_due(&self) -> Option<Money> {
        self.top_up.filter(|_| self.alert_below.is_some_and(|below| self.available() < below))
    }

    /// The key of the latest reversal of a recharge.
    pub fn reversal_key(recharge: TransactionId) -> String {
        format!("reversal:{}", recharge.0)
    }

    /// The key of the latest refund of a deduction.
    pub fn refund_key(deduction: TransactionId) -> String {
        format!("refund:{}", deduction.0)
    }

    /// An amount with the decimals of the account's currency.
    pub fn fit(&self, amount: Money) -> Result<Money, Refusal> {
        self.currency.fit(amount).map_err(|problem| problem.at("amount"))
    }
}

impl Entity for Account {
    type Id = AccountId;

    /// Nearly every command loads an account, and its state is hardly larger than one of its events.
    const SNAPSHOT_EVERY: i32 = 8;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let is_new = matches!(command, Command::Open { .. });
        let context = &Context { currency: if is_new { context.currency } else { self.currency }, ..*context };
        let mut events = self.events_for(command, context)?;
        events.extend(self.warnings_after(&events));
        Ok(events)
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Opened { account_id, customer_id, account_type, credit_limit, currency, at } => {
                self.currency = Currency::of(currency, credit_limit);
                (self.id, self.customer, self.account_type) = (account_id, customer_id, account_type);
                (self.credit_limit, self.opened_at) = (credit_limit, at);
            }
            Event::RechargeReversed { .. } | Event::RanLow { .. } => {}
            Event::Reserved { amount, .. } => self.frozen = self.frozen + amount,
            Event::AlertSet { below, top_up } => {
                self.alert_below = below;
                self.top_up = top_up;
            }
            Event::TopUpNoted { is_wanted } => self.wants_top_up = is_wanted,
            Event::ArrearsSet { in_arrears } => self.in_arrears = in_arrears,
            Event::CurrencySet { currency } => {
                self.currency = currency;
                self.credit_limit = currency.zero();
                self.frozen = Money::ZERO;
            }
            Event::CreditLimitSet { credit_limit } => self.credit_limit = credit_limit,
            // Summing the amounts, and not copying `balance_after`, is what lets a replay check the stored balances.
            Event::Recharged(entry) | Event::Refunded(entry) => {
                (self.balance, self.transactions) = (self.balance + entry.amount, self.transactions + 1);
            }
            Event::Deducted(entry) => {
                (self.balance, self.transactions) = (self.balance - entry.amount, self.transactions + 1);
            }
            Event::HoldPlaced { hold_id, amount, expires_at, .. } => {
                self.holds.push(Hold { id: hold_id, amount, expires_at });
                self.frozen = self.frozen + amount;
            }
            Event::HoldEnded { hold_id, .. } => {
                let ended = self.holds.extract_if(.., |hold| hold.id == hold_id);
                self.frozen = self.frozen - ended.map(|hold| hold.amount).sum();
            }
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    fn decides_for(&self, command: &Command) -> Option<CustomerId> {
        if let Command::Open { customer, .. } = command { Some(*customer) } else { None }
    }

    fn next_lapse(&self) -> Option<(Instant, Command)> {
        let expiries = self.holds.iter().filter_map(|hold| Some((hold.expires_at?, hold.id)));
        expiries.min().map(|(due, hold)| (due, Command::Expire(hold)))
    }

    /// However money comes free, a bill that waits for it gets it. Both jobs are due at once.
    fn jobs(&self) -> Vec<Timer> {
        let collect = (self.in_arrears && self.available().is_positive()).then_some(Job::Collect);
        let jobs = collect.into_iter().chain(self.wants_top_up.then_some(Job::AskForTopUp));
        jobs.map(|job| job.at(self.opened_at)).collect()
    }

    fn key(event: &Event) -> Option<String> {
        match event {
            Event::Refunded(Entry { purpose: Some(Purpose::Refund { transaction_id, .. }), .. }) => {
                Some(Self::refund_key(*transaction_id))
            }
            Event::RechargeReversed { transaction_id, .. } => Some(Self::reversal_key(*transaction_id)),
            _ => None,
        }
    }
}
