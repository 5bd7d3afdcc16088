//! The endpoints that events are sent to, and what operators did to them.
//!
//! An endpoint's URL may hold a secret, so it lies beside the log with the signing secret. The log names the two by a
//! random reference. How far delivery has come lies beside the log too, so that a delivery makes no event.

use serde::{Deserialize, Serialize};

use crate::engine::entity::{aggregate, events};
use crate::{Code, Context, Entity, Instant, Reason, Refusal, WebhookId, ensure, nearest, registry};

const MAX_ENDPOINTS: usize = 100;
const MAX_TYPES: usize = 200;

/// Where an operator has last put an endpoint in the log.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Start {
    /// Delivery goes on after this position.
    pub after: i64,
    /// The position of the event that said so. A checkpoint from before it no longer counts.
    pub epoch: i64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Endpoint {
    pub id: WebhookId,
    pub types: Vec<Code>,
    pub secret_ref: String,
    /// The secret before the last rotation, which goes on signing for a while.
    pub former_secret_ref: Option<String>,
    pub start: Start,
    pub added_at: Instant,
}

impl Endpoint {
    /// Each type of event that it gets.
    pub fn event_types(&self) -> Vec<String> {
        registry::event_types().filter(|name| self.types.iter().any(|pattern| covers(pattern, name))).collect()
    }
}

/// A pattern is a type, `aggregate.*` or `*`.
fn covers(pattern: &str, event_type: &str) -> bool {
    match pattern.strip_suffix('*') {
        Some(start) => (start.is_empty() || start.ends_with('.')) && event_type.starts_with(start),
        None => pattern == event_type,
    }
}

fn check_types(types: &[Code]) -> Result<(), Refusal> {
    if !(1..=MAX_TYPES).contains(&types.len()) {
        return Err(Refusal::invalid("types", format!("must have 1 to {MAX_TYPES} items")));
    }
    let known = Vec::from_iter(registry::event_types());
    let Some(index) = types.iter().position(|pattern| !known.iter().any(|name| covers(pattern, name))) else {
        return Ok(());
    };
    let meant = nearest(&types[index], known.iter().map(String::as_str)).unwrap_or_default();
    Err(Refusal::invalid(format!("types[{index}]"), format!("is no type of event; the nearest is {meant}")))
}

/// All endpoints, oldest first. They are few, and whoever delivers needs them all.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Webhooks {
    pub all: Vec<Endpoint>,
}

impl Webhooks {
    pub const ID: &str = "all";

    pub fn get(&self, id: WebhookId) -> Result<&Endpoint, Refusal> {
        self.all.iter().find(|endpoint| endpoint.id == id).ok_or(Reason::WebhookNotFound.into())
    }

    fn change(&mut self, id: WebhookId, change: impl FnOnce(&mut Endpoint)) {
        self.all.iter_mut().find(|endpoint| endpoint.id == id).map(change);
    }
}

pub enum Command {
    Add { origin: String, types: Vec<Code>, secret_ref: String },
    RotateSecret { id: WebhookId, secret_ref: String },
    Replay { id: WebhookId, from: i64 },
    Skip { id: WebhookId, skipped: i64 },
    Remove(WebhookId),
}

events! {
    /// Later events of these types go to an endpoint at this scheme, host and port. `secretRef` is no secret.
    Added { webhook_id: WebhookId, origin: String, types: Vec<Code>, secret_ref: String, at: Instant },
    /// An endpoint has a new secret.
    SecretRotated { webhook_id: WebhookId, secret_ref: String },
    /// An endpoint's delivery goes on with the event at the position `from`. `position` is this event's own.
    Replayed { webhook_id: WebhookId, from: i64, position: i64 },
    /// An endpoint does not get the event at the position `skipped`. `position` is this event's own.
    Skipped { webhook_id: WebhookId, skipped: i64, position: i64 },
    /// An endpoint gets nothing more.
    Removed { webhook_id: WebhookId },
}

aggregate!(Webhooks, "webhook");

impl Entity for Webhooks {
    type Id = str;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let position = context.position;
        let event = match command {
            Command::Add { origin, types, secret_ref } => {
                check_types(&types)?;
                ensure(self.all.len() < MAX_ENDPOINTS, Reason::TooManyWebhooks)?;
                Event::Added { webhook_id: position.into(), origin, types, secret_ref, at: context.now }
            }
            Command::RotateSecret { id, secret_ref } => {
                Event::SecretRotated { webhook_id: self.get(id)?.id, secret_ref }
            }
            Command::Replay { id, from } => {
                let webhook_id = self.get(id)?.id;
                if !(1..=position).contains(&from) {
                    return Err(Refusal::invalid("position", format!("must be from 1 to {position}")));
                }
                Event::Replayed { webhook_id, from, position }
            }
            Command::Skip { id, skipped } => Event::Skipped { webhook_id: self.get(id)?.id, skipped, position },
            Command::Remove(id) => Event::Removed { webhook_id: self.get(id)?.id },
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Added { webhook_id: id, types, secret_ref, at, .. } => {
                let start = Start { after: id.0, epoch: id.0 };
                self.all.push(Endpoint { id, types, secret_ref, former_secret_ref: None, start, added_at: at });
            }
            Event::SecretRotated { webhook_id, secret_ref } => self.change(webhook_id, |endpoint| {
                endpoint.former_secret_ref = Some(std::mem::replace(&mut endpoint.secret_ref, secret_ref));
            }),
            Event::Replayed { webhook_id, from, position } => {
                self.change(webhook_id, |endpoint| endpoint.start = Start { after: from - 1, epoch: position });
            }
            Event::Skipped { webhook_id, skipped, position } => {
                self.change(webhook_id, |endpoint| endpoint.start = Start { after: skipped, epoch: position });
            }
            Event::Removed { webhook_id } => self.all.retain(|endpoint| endpoint.id != webhook_id),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_covers_one_type_one_aggregate_or_all() {
        let covered = |pattern| ["bill.issued", "bill.paid", "bill_run.started"].map(|name| covers(pattern, name));
        assert_eq!(covered("bill.issued"), [true, false, false]);
        assert_eq!(covered("bill.*"), [true, true, false]);
        assert_eq!(covered("*"), [true; 3]);
        assert_eq!(covered("bill*"), [false; 3]);
    }
}
