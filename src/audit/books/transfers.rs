//! What bills count as paid is what accounts gave for them, and no customer has more back than it paid.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Result, bail, ensure};
use domain::account::{self, Purpose};
use domain::bill::{self, Movement};
use domain::stored::split_stream;
use domain::{BillId, Money};

use crate::audit::finding::Finding;
use crate::audit::replay::Record;
use crate::audit::sums::{Sum, Sums};

/// An account's transaction for a bill.
#[derive(PartialEq)]
struct Transaction {
    account: i64,
    /// None for an upgrade fee, whose bill comes later.
    bill: Option<BillId>,
    /// Below 0 where it goes back.
    amount: Money,
}

pub struct Transfers {
    /// By position, those that no bill has counted yet.
    uncounted: BTreeMap<i64, Transaction>,
    /// A set-off's position and amount, until the other bill counts the opposite.
    set_off: Option<(i64, Money)>,
    /// What each customer has paid for bills, less what came back.
    paid: Sums,
    /// The customers whose sum went below 0 in this moment, with the position and by how much.
    dipped: HashMap<i64, (i64, Money)>,
    /// The same for those whom a moment left so, each time that it was by more than before.
    overpaid: HashMap<i64, Vec<(i64, Money)>>,
}

impl Transfers {
    pub fn new(in_memory: usize) -> Self {
        let (paid, dipped, overpaid) = (Sums::new(in_memory), HashMap::new(), HashMap::new());
        Self { uncounted: BTreeMap::new(), set_off: None, paid, dipped, overpaid }
    }

    pub fn enter_account(&mut self, event: &account::Event, record: &Record) -> Result<()> {
        let (purpose, amount) = match event {
            account::Event::Deducted(entry) => (entry.purpose, entry.amount),
            account::Event::Refunded(entry) => (entry.purpose, -entry.amount),
            _ => return Ok(()),
        };
        let account = split_stream(&record.stream).1.parse()?;
        let uncounted = |bill| Transaction { account, bill, amount };
        match purpose {
            Some(Purpose::Bill { bill_id }) => self.uncounted.insert(record.position, uncounted(Some(bill_id))),
            Some(Purpose::Upgrade { .. }) => self.uncounted.insert(record.position, uncounted(None)),
            // Several tabs may share it, so it is not counted by its position.
            Some(Purpose::RealTime) => None,
            _ => return Ok(()),
        };

        let Some(customer) = record.customer_id.filter(|id| (1..record.position).contains(id)) else {
            bail!("the event is filed under no customer");
        };
        let paid = self.paid.get(customer)?.map_or(Money::ZERO, |sum| sum.amount) + amount;
        if paid < Money::ZERO {
            self.dipped.insert(customer, (record.position, -paid));
        } else {
            self.dipped.remove(&customer);
        }
        self.paid.put(customer, Sum { owner: customer, amount: paid })
    }

    pub fn enter_bill(&mut self, event: &bill::Event, record: &Record) -> Result<()> {
        let (transfer, bill, amount) = match *event {
            bill::Event::Prepaid { transfer, .. } => (transfer, None, transfer.amount),
            bill::Event::Paid(Movement { transfer, bill_id, .. }) => (transfer, Some(bill_id), transfer.amount),
            bill::Event::Returned(Movement { transfer, bill_id, .. }) => (transfer, Some(bill_id), -transfer.amount),
            bill::Event::SetOff { amount, .. } => {
                match self.set_off.take() {
                    Some((_, other)) => ensure!(amount == -other, "it sets off {amount}, and the other bill {other}"),
                    None => self.set_off = Some((record.position, amount)),
                }
                return Ok(());
            }
            _ => return Ok(()),
        };
        let (account, position) = (transfer.account_id.0, transfer.transaction_id.0);
        ensure!(
            self.uncounted.remove(&position) == Some(Transaction { account, bill, amount }),
            "it counts {amount} as paid, but account {account} has no such transaction for it at position {position}"
        );
        Ok(())
    }

    pub fn end_moment(&mut self) -> Result<(), Finding> {
        for (customer, (position, excess)) in self.dipped.drain() {
            let earlier = self.overpaid.entry(customer).or_default();
            if earlier.last().is_none_or(|(_, most)| excess > *most) {
                earlier.push((position, excess));
            }
        }
        if let Some((position, Transaction { account, amount, .. })) = self.uncounted.pop_first() {
            let problem = format!("account-{account}: it pays {amount} for a bill, and no bill counts that");
            return Err(Finding::at(position, problem));
        }
        let Some((position, amount)) = self.set_off.take() else { return Ok(()) };
        Err(Finding::at(position, format!("a bill sets off {amount}, and no other counts the opposite")))
    }

    /// The first time that a customer had more back than it paid, beyond what is `excused` for it.
    pub fn overpaid(&self, excused: &HashMap<i64, Money>) -> Option<Finding> {
        let first = |(customer, times): (&i64, &Vec<(i64, Money)>)| {
            let excused = excused.get(customer).copied().unwrap_or_default();
            let (position, excess) = times.iter().find(|(_, excess)| *excess > excused)?;
            Some(Finding::at(*position, format!("customer {customer} has {excess} more back than it paid for bills")))
        };
        self.overpaid.iter().filter_map(first).min()
    }
}
