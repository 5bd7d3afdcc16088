//! What pays a bill: an account, a credit, or what another bill has too much.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Bill, Event, Status};
use crate::{AccountId, BillId, CreditId, Instant, Money, Refusal, Slot, TransactionId};

/// An account's transaction for a bill. The amount is above 0.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = BillTransfer)]
pub struct Transfer {
    pub account_id: AccountId,
    pub transaction_id: TransactionId,
    pub amount: Money,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = BillMovement)]
pub struct Movement {
    pub bill_id: BillId,
    pub transfer: Transfer,
    pub paid_after: Money,
    pub status_after: Status,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub enum Payer {
    Account(AccountId),
    Credit(CreditId),
}

/// One payer's part of an amount.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = PayersPart)]
pub struct Part {
    pub payer: Payer,
    pub amount: Money,
}

impl Part {
    pub fn sum(parts: &[Self]) -> Money {
        parts.iter().map(|part| part.amount).sum()
    }
}

/// What a credit has paid of a bill, less what it got back.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct CreditPayment {
    pub credit: CreditId,
    pub amount: Money,
    /// What accounts had paid when it last did. That tells who paid last, without a list of all payments.
    after: Money,
}

impl Bill {
    pub fn paid_by_credits(&self) -> Money {
        self.credit_payments.iter().map(|payment| payment.amount).sum()
    }

    pub fn has_payments(&self) -> bool {
        !self.payments.is_empty() || !self.credit_payments.is_empty()
    }

    /// Who gets up to so much back: whoever paid last first, and none more than it paid.
    pub fn to_give_back(&self, mut left: Money) -> Vec<Part> {
        let (mut accounts, mut by_accounts, mut parts) = (self.payments.clone(), self.paid_by_accounts(), Vec::new());
        let mut give = |payer: Payer, most: Money| {
            let amount = left.min(most).max(Money::ZERO);
            add(&mut parts, payer, amount);
            left = left - amount;
            amount
        };
        for credit in self.credit_payments.iter().rev().map(Some).chain([None]) {
            for (account, paid) in accounts.iter_mut().rev() {
                let since = credit.map_or(*paid, |credit| by_accounts - credit.after);
                let given = give(Payer::Account(*account), since.min(*paid));
                (*paid, by_accounts) = (*paid - given, by_accounts - given);
            }
            if let Some(payment) = credit {
                give(Payer::Credit(payment.credit), payment.amount);
            }
        }
        parts.into_iter().map(|(payer, amount)| Part { payer, amount }).collect()
    }

    /// Counts what a payer gave, or below 0 got back.
    pub(super) fn count(&mut self, Part { payer, amount }: Part) {
        let credit = match payer {
            Payer::Account(account) => return add(&mut self.payments, account, amount),
            Payer::Credit(credit) => credit,
        };
        let known = self.credit_payments.iter().position(|payment| payment.credit == credit);
        match known {
            Some(index) if amount < Money::ZERO => {
                self.credit_payments[index].amount = self.credit_payments[index].amount + amount;
            }
            _ => {
                let before = known.map_or(Money::ZERO, |index| self.credit_payments.remove(index).amount);
                let after = self.paid_by_accounts();
                self.credit_payments.push(CreditPayment { credit, amount: before + amount, after });
            }
        }
        self.credit_payments.retain(|payment| payment.amount != Money::ZERO);
    }

    pub(super) fn pay_by_credit(&self, credit_id: CreditId, amount: Money) -> Result<Event, Refusal> {
        let (bill_id, paid_after, status_after) = self.after(amount)?;
        Ok(Event::PaidByCredit { bill_id, credit_id, amount, paid_after, status_after })
    }

    /// The bill, what is paid of it and its status, once so much more is paid.
    fn after(&self, change: Money) -> Result<(BillId, Money, Status), Refusal> {
        let (issue, paid) = (self.issued()?, self.paid() + change);
        Ok((issue.id, paid, issue.status.next(issue.total - issue.credited, paid, issue.written_off)))
    }

    pub(super) fn movement(&self, transfer: Transfer, change: Money) -> Result<Movement, Refusal> {
        let (bill_id, paid_after, status_after) = self.after(change)?;
        Ok(Movement { bill_id, transfer, paid_after, status_after })
    }

    /// `new_term` holds if the bill was settled and no longer is.
    pub(super) fn set_off(&self, other: Slot, amount: Money, new_term: Option<Instant>) -> Result<Event, Refusal> {
        let (bill_id, paid_after, status_after) = self.after(amount)?;
        let is_reopened = !self.outstanding().is_positive() && status_after == Status::Unpaid;
        let overdue_at = new_term.filter(|_| is_reopened);
        Ok(Event::SetOff { bill_id, other, amount, paid_after, status_after, overdue_at })
    }
}

/// Adds to what one payer has paid. A payer at 0 has no entry.
pub(super) fn add<Who: PartialEq>(paid: &mut Vec<(Who, Money)>, payer: Who, change: Money) {
    match paid.iter_mut().find(|(known, _)| *known == payer) {
        Some((_, sum)) => *sum = *sum + change,
        None => paid.push((payer, change)),
    }
    paid.retain(|(_, sum)| *sum != Money::ZERO);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::money;

    #[test]
    fn whoever_paid_last_gets_back_first() {
        let credit = |amount| Part { payer: Payer::Credit(1.into()), amount: money(amount) };
        let account = |amount| Part { payer: Payer::Account(2.into()), amount: money(amount) };
        let mut bill = Bill::default();
        [account("10"), credit("5"), account("3")].into_iter().for_each(|part| bill.count(part));
        assert_eq!(bill.to_give_back(money("2")), [account("2")]);
        assert_eq!(bill.to_give_back(money("7")), [account("3"), credit("4")]);
        assert_eq!(bill.to_give_back(money("99")), [account("13"), credit("5")]);
    }
}
