//! What tabs count as taken, and bills as paid by a credit, is what those accounts and credits gave in the same moment.

use std::collections::BTreeMap;

use anyhow::Result;
use domain::account::{self, Entry, Purpose};
use domain::bill::{self, Part, Payer};
use domain::stored::split_stream;
use domain::{Money, credit};

use crate::audit::finding::Finding;
use crate::audit::replay::Record;

/// By the payer's id: the first position, and what it has given beyond what is counted.
#[derive(Default)]
pub struct Tabs(BTreeMap<i64, (i64, Money)>);

impl Tabs {
    fn add(&mut self, payer: i64, amount: Money, record: &Record) {
        let (first, sum) = self.0.remove(&payer).unwrap_or((record.position, Money::ZERO));
        if sum + amount != Money::ZERO {
            self.0.insert(payer, (first, sum + amount));
        }
    }

    pub fn enter_account(&mut self, event: &account::Event, record: &Record) -> Result<()> {
        let amount = match *event {
            account::Event::Deducted(Entry { purpose: Some(Purpose::RealTime), amount, .. }) => amount,
            account::Event::Refunded(Entry { purpose: Some(Purpose::RealTime), amount, .. }) => -amount,
            _ => return Ok(()),
        };
        self.add(split_stream(&record.stream).1.parse()?, amount, record);
        Ok(())
    }

    pub fn enter_credit(&mut self, event: &credit::Event, record: &Record) {
        match *event {
            credit::Event::Used { amount, .. } => self.add(event.credit_id().0, amount, record),
            credit::Event::Returned { amount, .. } => self.add(event.credit_id().0, -amount, record),
            _ => {}
        }
    }

    pub fn enter_bill(&mut self, event: &bill::Event, record: &Record) {
        match event {
            bill::Event::PaidByCredit { credit_id, amount, .. } => self.add(credit_id.0, -*amount, record),
            bill::Event::Accrued(accrual) => {
                for &Part { payer, amount } in &accrual.taken {
                    let id = match payer {
                        Payer::Account(id) => id.0,
                        Payer::Credit(id) => id.0,
                    };
                    self.add(id, -amount, record);
                }
            }
            _ => {}
        }
    }

    pub fn end_moment(&mut self) -> Result<(), Finding> {
        let Some((payer, (position, amount))) = self.0.pop_first() else { return Ok(()) };
        Err(Finding::at(position, format!("account or credit {payer} gives {amount} more than tabs and bills count")))
    }
}
