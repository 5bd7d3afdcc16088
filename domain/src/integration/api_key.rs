//! Keys that servers send in place of a JWT. The log has only each key's hash.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{ApiKeyId, Context, Entity, Instant, Name, Reason, Refusal, codes, ensure};

const MAX_KEYS: usize = 1000;

codes! {
    /// No key speaks for a customer.
    pub enum ApiKeyRole { Service, Employee, Auditor, Admin }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ApiKey {
    pub key_id: ApiKeyId,
    pub name: Name,
    pub role: ApiKeyRole,
    /// The SHA-256 of the key, in hexadecimal. A key has 256 random bits, so this tells nothing of it.
    pub hash: String,
    pub at: Instant,
}

/// The keys that are in force, oldest first. They share an aggregate so that a node can hold all of them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ApiKeys {
    pub all: Vec<ApiKey>,
}

impl ApiKeys {
    pub const ID: &str = "all";
}

pub enum Command {
    Create { name: Name, role: ApiKeyRole, hash: String },
    End(ApiKeyId),
}

events! {
    /// A key was made. What is done with it has the actor `api-key:ID`.
    Created(ApiKey),
    /// A key lets nobody in any more.
    Ended { key_id: ApiKeyId },
}

aggregate!(ApiKeys, "api_key");

impl Entity for ApiKeys {
    type Id = str;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let event = match command {
            Command::Create { name, role, hash } => {
                ensure(self.all.len() < MAX_KEYS, Reason::TooManyApiKeys)?;
                Event::Created(ApiKey { key_id: context.position.into(), name, role, hash, at: context.now })
            }
            Command::End(key_id) => {
                ensure(self.all.iter().any(|key| key.key_id == key_id), Reason::ApiKeyNotFound)?;
                Event::Ended { key_id }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Created(key) => self.all.push(key),
            Event::Ended { key_id } => self.all.retain(|key| key.key_id != key_id),
        }
    }
}
