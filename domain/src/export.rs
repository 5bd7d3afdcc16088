//! A customer's request for a copy of all its data.

use serde::{Deserialize, Serialize};

use crate::entity::{aggregate, events};
use crate::{Context, CustomerId, Entity, Instant, Job, Refusal, Timer, codes, ids};

ids!(ExportId);

codes! {
    #[derive(Default)]
    #[schema(as = ExportStatus)]
    pub enum Status { #[default] Pending, Completed, Failed }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Export {
    pub id: ExportId,
    pub customer: CustomerId,
    pub status: Status,
    pub requested_at: Instant,
    pub finished_at: Option<Instant>,
    pub bytes: u64,
}

pub enum Command {
    Request(CustomerId),
    Complete { bytes: u64 },
    Fail { cause: String },
}

events! {
    /// A copy of the customer's data was asked for.
    Requested { export_id: ExportId, customer_id: CustomerId, at: Instant },
    /// The archive can be downloaded.
    Completed { bytes: u64, at: Instant },
    /// There will be no archive.
    Failed { cause: String, at: Instant },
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
            _ if self.status != Status::Pending => Vec::new(),
            Command::Complete { bytes } => vec![Event::Completed { bytes, at }],
            Command::Fail { cause } => vec![Event::Failed { cause, at }],
        })
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Requested { export_id, customer_id, at } => {
                (self.id, self.customer, self.requested_at) = (export_id, customer_id, at)
            }
            Event::Completed { bytes, at } => {
                (self.status, self.bytes, self.finished_at) = (Status::Completed, bytes, Some(at))
            }
            Event::Failed { at, .. } => (self.status, self.finished_at) = (Status::Failed, Some(at)),
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    fn jobs(&self) -> Vec<Timer> {
        let is_waiting = self.status == Status::Pending && self.id != ExportId::default();
        Vec::from_iter(is_waiting.then(|| Job::BuildExport.at(self.requested_at)))
    }
}
