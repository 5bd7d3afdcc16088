//! Something that only one line may hold at a time: a phone number, an ICCID, an IMSI. Or only one customer:
//! an external id.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::engine::entity::{aggregate, events};
use crate::{Context, CustomerId, Entity, ExternalId, Instant, LineId, Phone, Reason, Refusal};

/// The lines that a claim remembers. An earlier holder is still reached by its id.
const MAX_HOLDERS: usize = 100;

pub enum Resource {
    Phone(Phone),
    Iccid(String),
    Imsi(String),
    External(ExternalId),
}

impl Resource {
    pub fn taken(&self) -> Refusal {
        match self {
            Self::Phone(_) => Reason::PhoneNumberTaken.into(),
            Self::Iccid(_) => Reason::SimTaken.because("another line has this ICCID"),
            Self::Imsi(_) => Reason::SimTaken.because("another line has this IMSI"),
            Self::External(_) => Reason::ExternalIdTaken.into(),
        }
    }
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Phone(phone) => write!(f, "phone:{phone}"),
            Self::Iccid(iccid) => write!(f, "iccid:{iccid}"),
            Self::Imsi(imsi) => write!(f, "imsi:{imsi}"),
            Self::External(id) => write!(f, "external:{id}"),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    /// The lines that have held it, and since when; oldest first.
    holders: Vec<(LineId, Instant)>,
    held: bool,
    customer: Option<CustomerId>,
}

impl Claim {
    /// Who has an external id now. The last event alone decides it.
    pub fn customer(&self) -> Option<CustomerId> {
        self.customer
    }

    pub fn holders(&self) -> impl DoubleEndedIterator<Item = LineId> {
        self.holders.iter().map(|(line, _)| *line)
    }

    /// The line that had it at `time`, or, before anyone had it, the first to get it.
    pub fn holder_at(&self, time: Instant) -> Option<LineId> {
        self.holders.iter().rfind(|(_, since)| *since <= time).or(self.holders.first()).map(|(line, _)| *line)
    }
}

pub enum Command {
    Take {
        line: LineId,
        otherwise: Refusal,
    },
    /// Gives an external id to a customer.
    Assign(CustomerId),
    Release,
    /// Undoes `Take` for a line that never opened.
    Withdraw,
}

events! {
    /// A line took the number, ICCID or IMSI that the stream is named after.
    Taken { user_id: LineId, at: Instant },
    /// A customer took the external id that the stream is named after.
    Assigned { customer_id: CustomerId },
    /// Its line was terminated, or its customer gave it up; it can be given out again.
    Released {},
    /// The line that took it never opened.
    Withdrawn {},
}

aggregate!(Claim, "claim");

impl Entity for Claim {
    type Id = Resource;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        match command {
            Command::Take { otherwise, .. } if self.held => Err(otherwise),
            Command::Take { line, .. } => Ok(vec![Event::Taken { user_id: line, at: context.now }]),
            Command::Assign(_) if self.held => Err(Reason::ExternalIdTaken.into()),
            Command::Assign(customer_id) => Ok(vec![Event::Assigned { customer_id }]),
            Command::Release | Command::Withdraw if !self.held => Ok(Vec::new()),
            Command::Release => Ok(vec![Event::Released {}]),
            Command::Withdraw => Ok(vec![Event::Withdrawn {}]),
        }
    }

    fn evolve(&mut self, event: Event) {
        self.held = matches!(event, Event::Taken { .. } | Event::Assigned { .. });
        match event {
            Event::Taken { user_id, at } => {
                self.holders.push((user_id, at));
                self.holders.drain(..self.holders.len().saturating_sub(MAX_HOLDERS));
            }
            Event::Assigned { customer_id } => self.customer = Some(customer_id),
            Event::Released {} => self.customer = None,
            Event::Withdrawn {} => {
                self.holders.pop();
            }
        }
    }
}
