//! Events and states as the log keeps them.

use std::any::Any;
use std::fmt::Debug;

use cqrs_es::DomainEvent;

use crate::{CustomerId, Entity, Timer};

/// The shape in which events are written. A stored event is never rewritten: when a type needs a new shape, it gets
/// the next number, and [`decode`] upcasts the older ones.
pub const SCHEMA_VERSION: i16 = 1;

/// Raise this when any aggregate's state changes shape. Snapshots and read models of another format are made again
/// from the log.
pub const STATE_FORMAT: i32 = 2;

/// For an aggregate that does not name its own [`Entity::SNAPSHOT_EVERY`].
pub(crate) const SNAPSHOT_EVERY: i32 = 32;

#[derive(Debug, thiserror::Error)]
#[error("{what} cannot be read or written: {problem}")]
pub struct Malformed {
    what: String,
    problem: String,
}

impl Malformed {
    pub fn new(what: &str, problem: impl ToString) -> Self {
        Self { what: what.to_owned(), problem: problem.to_string() }
    }
}

/// An event's type, such as `account.recharged`, and its data as JSON.
#[derive(Debug, Clone, Copy)]
pub struct Payload<'a> {
    pub event_type: &'a str,
    pub schema_version: i16,
    pub data: &'a str,
}

/// Splits `account-7` into its aggregate and its id.
pub fn split_stream(stream: &str) -> (&str, &str) {
    stream.split_once('-').unwrap_or((stream, ""))
}

/// The event's type and data.
pub fn encode(event: &impl DomainEvent) -> Result<(String, String), Malformed> {
    let event_type = event.event_type();
    let mut json = serde_json::to_string(event).map_err(|error| Malformed::new(&event_type, error))?;
    // serde writes {"variant":DATA}, and a variant's name has no colon.
    let data_start = json.find(':').ok_or_else(|| Malformed::new(&event_type, "it has no fields"))? + 1;
    json.pop();
    json.drain(..data_start);
    Ok((event_type, json))
}

pub fn decode<E: Entity>(payload: Payload<'_>) -> Result<E::Event, Malformed> {
    let Payload { event_type, schema_version, data } = payload;
    if schema_version != SCHEMA_VERSION {
        return Err(Malformed::new(event_type, format!("schema version {schema_version} needs a newer Ledgerline")));
    }
    let variant = event_type.strip_prefix(E::TYPE).and_then(|rest| rest.strip_prefix('.'));
    let variant = variant.ok_or_else(|| Malformed::new(event_type, format!("it is no event of {}", E::TYPE)))?;
    serde_json::from_str(&["{\"", variant, "\":", data, "}"].concat())
        .map_err(|error| Malformed::new(event_type, error))
}

/// Any aggregate's state, for code that meets streams by name.
pub trait State: Any + Debug + Send + Sync {
    /// Applies a stored event, and returns the lookup key that it declares.
    fn replay(&mut self, payload: Payload<'_>) -> Result<Option<String>, Malformed>;
    fn to_json(&self) -> Result<String, Malformed>;
    /// As a read model keeps it (see [`Entity::for_readers`]).
    fn to_json_for_readers(&self) -> Result<String, Malformed> {
        self.to_json()
    }
    /// See [`Entity::SNAPSHOT_EVERY`].
    fn snapshot_every(&self) -> i32 {
        SNAPSHOT_EVERY
    }
    fn copy(&self) -> Box<dyn State>;
    fn pending_timers(&self) -> Vec<Timer>;
    fn customer(&self) -> Option<CustomerId>;
}

impl<E: Entity> State for E {
    fn replay(&mut self, payload: Payload<'_>) -> Result<Option<String>, Malformed> {
        let event = decode::<E>(payload)?;
        let key = E::key(&event);
        self.apply(event);
        Ok(key)
    }

    fn to_json(&self) -> Result<String, Malformed> {
        serde_json::to_string(self).map_err(|error| Malformed::new(E::TYPE, error))
    }

    fn to_json_for_readers(&self) -> Result<String, Malformed> {
        self.for_readers().as_ref().unwrap_or(self).to_json()
    }

    fn snapshot_every(&self) -> i32 {
        E::SNAPSHOT_EVERY
    }

    fn copy(&self) -> Box<dyn State> {
        Box::new(self.clone())
    }

    fn pending_timers(&self) -> Vec<Timer> {
        self.timers()
    }

    fn customer(&self) -> Option<CustomerId> {
        self.owner()
    }
}

pub fn restore<E: Entity>(json: &str) -> Result<E, Malformed> {
    serde_json::from_str(json).map_err(|error| Malformed::new(E::TYPE, error))
}
