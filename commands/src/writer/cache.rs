//! Aggregates as of one position in the log. Only the writer touches it, and only under the log's lock or right
//! after its own commit, so a slow load can never put back something stale.

use std::sync::Arc;

use domain::registry::kind_of;
use domain::stored::{Malformed, Payload, State};
use moka::policy::EvictionPolicy;
use store::{Event, Head, History};

use super::payload;

/// Version 0 is a stream without events.
#[derive(Clone)]
pub(super) struct Versioned {
    pub state: Arc<dyn State>,
    pub version: i32,
}

impl Versioned {
    pub fn replay(stream: &str, history: &History) -> Result<Self, Malformed> {
        let kind = kind_of(stream)?;
        let mut state = history.snapshot.as_deref().map_or_else(|| Ok((kind.blank)()), kind.restore)?;
        for (event_type, schema_version, data) in &history.events {
            state.replay(Payload { event_type, schema_version: *schema_version, data })?;
        }
        Ok(Self { state: state.into(), version: history.version })
    }

    fn after(&self, event: &Event) -> Option<Self> {
        let mut state = self.state.copy();
        state.replay(payload(event)).ok().filter(|_| event.version == self.version + 1)?;
        Some(Self { state: state.into(), version: event.version })
    }
}

pub(super) struct Cache {
    states: moka::sync::Cache<String, Versioned>,
    size: u64,
    pub head: Head,
}

impl Cache {
    pub fn new(size: u64) -> Self {
        let states = moka::sync::Cache::builder().max_capacity(size).eviction_policy(EvictionPolicy::lru()).build();
        Self { states, size, head: Head::default() }
    }

    pub fn get(&self, stream: &str) -> Option<Versioned> {
        self.states.get(stream)
    }

    /// Applies what other nodes appended. Without that list, it forgets everything.
    pub fn catch_up(&mut self, missed: Option<&[Event]>, head: Head) {
        if missed.is_none() {
            *self = Self::new(self.size);
        }
        for event in missed.unwrap_or_default() {
            match self.get(&event.stream).map(|cached| cached.after(event)) {
                Some(Some(next)) => self.states.insert(event.stream.clone(), next),
                Some(None) => self.states.invalidate(&event.stream),
                None => {}
            }
        }
        self.head = head;
    }

    pub fn keep(&mut self, states: Vec<(String, Versioned)>, head: Head) {
        for (stream, state) in states {
            self.states.insert(stream, state);
        }
        self.head = head;
    }
}
