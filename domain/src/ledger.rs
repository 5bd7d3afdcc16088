//! What is unsettled between us and a customer: open bills, and months that must be rated again.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::entity::{aggregate, events};
use crate::{Context, CustomerId, Entity, Month, Refusal, Subject};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    pub customer: CustomerId,
    /// Oldest first. A bill that is paid as it is issued never gets here.
    pub open: BTreeSet<(Month, Subject)>,
    pub stale: BTreeSet<(Month, Subject)>,
}

impl Ledger {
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
}

/// Setting a mark that is set changes nothing.
pub struct Command {
    pub customer: CustomerId,
    pub subject: Subject,
    pub month: Month,
    pub mark: Mark,
}

events! {
    /// A month's bill could not be settled at once, and waits for money.
    BillOpened { customer_id: CustomerId, subject: Subject, month: Month },
    /// It was paid or voided.
    BillSettled { subject: Subject, month: Month },
    /// A month's facts changed after its run began. The next bill rates it again.
    CorrectionNoted { customer_id: CustomerId, subject: Subject, month: Month },
    /// The month was rated again.
    CorrectionMade { subject: Subject, month: Month },
}

aggregate!(Ledger, "ledger");

impl Entity for Ledger {
    type Id = CustomerId;

    fn decide(&self, command: Command, _: &Context) -> Result<Vec<Event>, Refusal> {
        let Command { customer: customer_id, subject, month, mark } = command;
        let (is_open, is_stale) = (self.open.contains(&(month, subject)), self.stale.contains(&(month, subject)));
        Ok(Vec::from_iter(match mark {
            Mark::Open => (!is_open).then_some(Event::BillOpened { customer_id, subject, month }),
            Mark::Settled => is_open.then_some(Event::BillSettled { subject, month }),
            Mark::Stale => (!is_stale).then_some(Event::CorrectionNoted { customer_id, subject, month }),
            Mark::Rerated => is_stale.then_some(Event::CorrectionMade { subject, month }),
        }))
    }

    fn evolve(&mut self, event: Event) {
        if let Event::BillOpened { customer_id, .. } | Event::CorrectionNoted { customer_id, .. } = event {
            self.customer = customer_id;
        }
        match event {
            Event::BillOpened { subject, month, .. } => self.open.insert((month, subject)),
            Event::BillSettled { subject, month } => self.open.remove(&(month, subject)),
            Event::CorrectionNoted { subject, month, .. } => self.stale.insert((month, subject)),
            Event::CorrectionMade { subject, month } => self.stale.remove(&(month, subject)),
        };
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }
}
