//! What must hold between streams, checked in the order of the log: that money adds up, and that numbers have no gap.
//!
//! A command's events have one time. So whatever has two halves is whole before the time moves on.

mod numbers;
mod reversals;
mod tabs;
mod transfers;

use anyhow::Result;
use domain::account::{self, Account};
use domain::bill::{self, Bill};
use domain::credit::Credits;
use domain::stored::decode;

use self::numbers::Numbers;
use self::reversals::Reversals;
use self::tabs::Tabs;
use self::transfers::Transfers;
use super::bill::OldFaults;
use super::finding::Finding;
use super::replay::Record;

pub struct Books {
    time: i64,
    numbers: Numbers,
    reversals: Reversals,
    tabs: Tabs,
    transfers: Transfers,
}

/// Most deductions have none, and are not worth decoding a second time. An escape could spell the word.
fn may_have_purpose(record: &Record) -> bool {
    record.data.contains("purpose") || record.data.contains("\\u")
}

impl Books {
    pub fn new(in_memory: usize) -> Self {
        let (reversals, transfers) = (Reversals::new(in_memory), Transfers::new(in_memory));
        Self { time: i64::MIN, numbers: Numbers::default(), reversals, tabs: Tabs::default(), transfers }
    }

    /// Whether no bill had a number yet, so that release 1 may have written the event.
    pub fn is_before_numbers(&self, position: i64) -> bool {
        self.numbers.first().is_none_or(|first| position < first)
    }

    /// A [`Finding`] among its errors is about an earlier event.
    pub fn enter(&mut self, record: &Record) -> Result<()> {
        if record.time > self.time {
            self.time = record.time;
            self.end_moment()?;
        }
        match record.event_type.split_once('.') {
            Some(("account", "deducted" | "refunded")) if !may_have_purpose(record) => Ok(()),
            Some(("account", "deducted" | "refunded" | "recharged" | "recharge_reversed")) => {
                let event: account::Event = decode::<Account>(record.payload())?;
                self.reversals.enter(&event, record)?;
                self.tabs.enter_account(&event, record)?;
                self.transfers.enter_account(&event, record)
            }
            Some(("bill", _)) => {
                let event: bill::Event = decode::<Bill>(record.payload())?;
                self.numbers.enter(&event, record.position)?;
                self.tabs.enter_bill(&event, record);
                self.transfers.enter_bill(&event, record)
            }
            Some(("credit", _)) => {
                self.tabs.enter_credit(&decode::<Credits>(record.payload())?, record);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn end_moment(&mut self) -> Result<(), Finding> {
        self.reversals.end_moment()?;
        self.tabs.end_moment()?;
        self.transfers.end_moment()
    }

    /// At the end of the log.
    pub fn close(mut self, old_faults: &OldFaults) -> Option<Finding> {
        let unfinished = self.end_moment().err();
        unfinished.into_iter().chain(self.transfers.overpaid(&old_faults.by_customer())).min()
    }
}
