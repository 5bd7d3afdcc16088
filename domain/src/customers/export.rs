//! A customer's request for a copy of all its data.

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};

use crate::engine::entity::{aggregate, events};
use crate::{Context, CustomerId, Entity, Instant, Job, Refusal, Timer, codes, ids};

ids!(ExportId);

/// An archive holds personal data, so it is kept no longer than it takes to fetch it.
const KEPT_FOR: TimeDelta = TimeDelta::days(7);

codes! {
    #[derive(Default)]
    #[schema(as = ExportStatus)]
    pub enum Status { #[default] Pending, Completed, Failed, Expired }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Export {
    pub id: ExportId,
    pub customer: CustomerId,
    pub status: Status,
    pub requested_at: Instant,
    pub finished_at: Option<Instant>,
    pub expires_at: Option<Instant>,
    pub bytes: u64,
    pub failure: Option<String>,
}

pub enum Command {
    Request(CustomerId),
    Complete { bytes: u64 },
    Fail { cause: String },
    Expire,
}

events! {
    /// A copy of the customer's data was asked for.
    Requested { export_id: ExportId, customer_id: CustomerId, at: Instant },
    /// The archive can be downloaded, until `expiresAt`.
    Completed { bytes: u64, expires_at: Instant, at: Instant },
    /// There will be no archive.
    Failed { cause: String, at: Instant },
    /// The archive was deleted.
    Expired { at: Instant },
}

aggregate!(Export, "export");

impl Entity for Export {
    type Id = ExportId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let at = context.now;
        Ok(match command {
            Command::Request(customer_id) => {
                vec![Event::Requested { export_id: context.position.into(), customer_id, at }]
            }
            Command::Expire => Vec::from_iter((self.status == Status::Completed).then_some(Event::Expired { at })),
            _ if self.status != Status::Pending => Vec::new(),
            Command::Complete { bytes } => vec![Event::Completed { bytes, expires_at: at + KEPT_FOR, at }],
            Command::Fail { cause } => vec![Event::Failed { cause, at }],
        })
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Requested { export_id, customer_id, at } => {
                (self.id, self.customer, self.requested_at) = (export_id, customer_id, at)
            }
            Event::Completed { bytes, expires_at, at } => {
                (self.status, self.bytes) = (Status::Completed, bytes);
                (self.finished_at, self.expires_at) = (Some(at), Some(expires_at));
            }
            Event::Failed { cause, at } => {
                (self.status, self.finished_at, self.failure) = (Status::Failed, Some(at), Some(cause))
            }
            Event::Expired { .. } => self.status = Status::Expired,
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    /// One job tends the archive: it builds it, and later deletes it.
    fn jobs(&self) -> Vec<Timer> {
        let due = match self.status {
            Status::Pending => (self.id != ExportId::default()).then_some(self.requested_at),
            Status::Completed => self.expires_at,
            Status::Failed | Status::Expired => None,
        };
        Vec::from_iter(due.map(|due| Job::BuildExport.at(due)))
    }
}
