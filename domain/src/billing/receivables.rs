//! What is unsettled between us and a customer: open bills, and months that must be rated again.

mod month_runs;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::bill::BillRef;
use crate::engine::entity::{aggregate, events};
use crate::{Context, CustomerId, Entity, Instant, Job, Month, Refusal, Slot, Subject, Timer};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Receivables {
    pub customer: CustomerId,
    /// Oldest first. A bill that is paid as it is issued never gets here.
    #[serde(with = "month_runs")]
    pub open: BTreeSet<(Month, Subject)>,
    /// Like `open`, for the customer's own bills that were issued at once.
    pub open_immediate: BTreeSet<Slot>,
    /// The tabs that could not be paid in whole, until their cycles are billed.
    pub owing: BTreeSet<(Month, Subject)>,
    /// The bills with something written off. A later credit cancels that before money goes back.
    pub written_off: BTreeSet<(Slot, Subject)>,
    #[serde(with = "month_runs")]
    pub stale: BTreeSet<(Month, Subject)>,
    /// The terminated lines with open bills, which fall back on all the customer's accounts.
    pub fallen_back: BTreeSet<Subject>,
    /// How many lines have ever done so, and for how many of them all accounts have been marked as in arrears.
    pub fallbacks: u32,
    #[doc(hidden)]
    pub arranged: u32,
}

pub use self::Receivables as Ledger;

impl Receivables {
    /// All open bills, oldest first.
    pub fn open_bills(&self) -> Vec<BillRef> {
        let immediate = self.open_immediate.iter().map(|slot| BillRef(Subject::Customer(self.customer), *slot));
        let mut all = Vec::from_iter(immediate.chain(self.open.iter().map(|&(month, it)| BillRef(it, month.into()))));
        all.sort_by_key(|bill| bill.1);
        all
    }

    pub fn is_open(&self, BillRef(subject, slot): BillRef) -> bool {
        match slot.immediate {
            Some(_) => self.open_immediate.contains(&slot),
            None => self.open.contains(&(slot.month, subject)),
        }
    }

    pub fn stale_months(&self, subject: Subject) -> impl Iterator<Item = Month> {
        self.stale.iter().filter(move |(_, whose)| *whose == subject).map(|(month, _)| *month)
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Mark {
    Open,
    Settled,
    Stale,
    Rerated,
    FallBack,
    /// All accounts have been offered to so many fallbacks. It concerns no one subject or month.
    Arranged(u32),
    /// These two are `Open` and `Settled`, for the bill of the step at this position.
    OpenImmediate(i64),
    SettledImmediate(i64),
    /// Whether the month's bill, or that of the step at a position, has something written off.
    WrittenOff(Option<i64>, bool),
    /// Whether the cycle's tab waits for money.
    Owing(bool),
}

/// Setting a mark that is set changes nothing.
pub struct Command {
    pub customer: CustomerId,
    pub subject: Subject,
    pub month: Month,
    pub mark: Mark,
}

events! {
    /// A month's bill, or with `immediate` one that was issued during it, could not be settled at once, and waits for money.
    BillOpened {
        customer_id: CustomerId,
        subject: Subject,
        month: Month,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        immediate: Option<i64>,
    },
    /// It was paid or voided.
    BillSettled {
        subject: Subject,
        month: Month,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        immediate: Option<i64>,
    },
    /// A month's facts changed after its run began. The next bill rates it again.
    CorrectionNoted { customer_id: CustomerId, subject: Subject, month: Month },
    /// The month was rated again.
    CorrectionMade { subject: Subject, month: Month },
    /// A bill has something written off, or no longer has.
    WriteOffNoted { subject: Subject, bill: Slot, is_written_off: bool },
    /// What is charged in real time in a cycle waits for money, or no longer does: it is paid, or on the cycle's bill.
    TabNoted { customer_id: CustomerId, subject: Subject, month: Month, is_owing: bool },
    /// A terminated line has open bills, which any of the customer's accounts is to pay.
    FellBack { subject: Subject },
    /// All the customer's accounts have been offered to the first so many lines that fell back.
    FallbackArranged { fallbacks: u32 },
}

aggregate!(Receivables, "ledger");

impl Entity for Receivables {
    type Id = CustomerId;

    fn decide(&self, command: Command, _: &Context) -> Result<Vec<Event>, Refusal> {
        let Command { customer: customer_id, subject, month, mark } = command;
        let (is_open, is_stale) = (self.open.contains(&(month, subject)), self.stale.contains(&(month, subject)));
        let opened = |immediate| Event::BillOpened { customer_id, subject, month, immediate };
        let settled = |immediate| Event::BillSettled { subject, month, immediate };
        let waits = |step: i64| self.open_immediate.contains(&Slot { month, immediate: Some(step) });
        Ok(Vec::from_iter(match mark {
            Mark::Open => (!is_open).then_some(opened(None)),
            Mark::Settled => is_open.then_some(settled(None)),
            Mark::OpenImmediate(step) => (!waits(step)).then_some(opened(Some(step))),
            Mark::SettledImmediate(step) => waits(step).then_some(settled(Some(step))),
            Mark::WrittenOff(immediate, is_written_off) => {
                let bill = Slot { month, immediate };
                let changes = self.written_off.contains(&(bill, subject)) != is_written_off;
                changes.then_some(Event::WriteOffNoted { subject, bill, is_written_off })
            }
            Mark::Owing(is_owing) => {
                let changes = self.owing.contains(&(month, subject)) != is_owing;
                changes.then_some(Event::TabNoted { customer_id, subject, month, is_owing })
            }
            Mark::Stale => (!is_stale).then_some(Event::CorrectionNoted { customer_id, subject, month }),
            Mark::Rerated => is_stale.then_some(Event::CorrectionMade { subject, month }),
            Mark::FallBack => (!self.fallen_back.contains(&subject)).then_some(Event::FellBack { subject }),
            Mark::Arranged(fallbacks) => (fallbacks > self.arranged).then_some(Event::FallbackArranged { fallbacks }),
        }))
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::BillOpened { customer_id, subject, month, immediate } => {
                self.customer = customer_id;
                match immediate {
                    Some(_) => self.open_immediate.insert(Slot { month, immediate }),
                    None => self.open.insert((month, subject)),
                };
            }
            Event::BillSettled { month, immediate: immediate @ Some(_), .. } => {
                self.open_immediate.remove(&Slot { month, immediate });
            }
            Event::BillSettled { subject, month, immediate: None } => {
                self.open.remove(&(month, subject));
                self.fallen_back.retain(|line| self.open.iter().any(|(_, whose)| whose == line));
            }
            Event::TabNoted { customer_id, subject, month, is_owing } => {
                self.customer = customer_id;
                if is_owing {
                    self.owing.insert((month, subject))
                } else {
                    self.owing.remove(&(month, subject))
                };
            }
            Event::CorrectionNoted { customer_id, subject, month } => {
                self.customer = customer_id;
                self.stale.insert((month, subject));
            }
            Event::CorrectionMade { subject, month } => {
                self.stale.remove(&(month, subject));
            }
            Event::WriteOffNoted { subject, bill, is_written_off } => {
                match is_written_off {
                    true => self.written_off.insert((bill, subject)),
                    false => self.written_off.remove(&(bill, subject)),
                };
            }
            Event::FellBack { subject } => {
                self.fallen_back.insert(subject);
                self.fallbacks += 1;
            }
            Event::FallbackArranged { fallbacks } => self.arranged = fallbacks,
        }
    }

    fn jobs(&self) -> Vec<Timer> {
        Vec::from_iter((self.arranged < self.fallbacks).then(|| Job::FallBack.at(Instant::default())))
    }

    fn not_before(id: &CustomerId) -> Option<i64> {
        Some(id.0)
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }
}
