//! A recharge's reversals are never more than it, and each takes from the account what it does not leave owing.

use anyhow::{Result, bail, ensure};
use domain::Money;
use domain::account::{Entry, Event, Purpose};
use domain::stored::split_stream;

use crate::audit::finding::Finding;
use crate::audit::replay::Record;
use crate::audit::sums::{Sum, Sums};

pub struct Reversals {
    /// What is left of each recharge, with its account.
    recharges: Sums,
    /// The last reversal's position, account and amount, while that has yet to be deducted.
    to_take: Option<(i64, i64, Money)>,
}

impl Reversals {
    pub fn new(in_memory: usize) -> Self {
        Self { recharges: Sums::new(in_memory), to_take: None }
    }

    pub fn enter(&mut self, event: &Event, record: &Record) -> Result<()> {
        let account = split_stream(&record.stream).1.parse()?;
        match *event {
            Event::Recharged(Entry { amount, .. }) => {
                self.recharges.put(record.position, Sum { owner: account, amount })?;
            }
            Event::RechargeReversed { transaction_id, amount, owed, .. } => {
                self.end_moment()?;
                let Some(left) = self.recharges.get(transaction_id.0)?.filter(|left| left.owner == account) else {
                    bail!("it reverses position {}, which is no recharge of this account", transaction_id.0);
                };
                let is_possible = amount.is_positive() && (Money::ZERO..=amount).contains(&owed);
                ensure!(is_possible, "no reversal of {amount} can have left {owed} owing");
                ensure!(
                    amount <= left.amount,
                    "{amount} is reversed, but only {} is left of the recharge",
                    left.amount
                );
                self.recharges.put(transaction_id.0, Sum { amount: left.amount - amount, ..left })?;
                self.to_take = (owed < amount).then_some((record.position, account, amount - owed));
            }
            Event::Deducted(Entry { purpose: Some(Purpose::Reversal { .. }), amount, .. }) => {
                let is_due = self.to_take.take() == Some((record.position - 1, account, amount));
                ensure!(is_due, "{amount} is deducted for a reversal that does not call for that");
            }
            _ => {}
        }
        Ok(())
    }

    pub fn end_moment(&mut self) -> Result<(), Finding> {
        let Some((position, account, amount)) = self.to_take.take() else { return Ok(()) };
        Err(Finding::at(position, format!("account-{account}: the reversal's {amount} is not deducted")))
    }
}
