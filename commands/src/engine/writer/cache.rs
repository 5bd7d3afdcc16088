//! Aggregates as of one position in the log, which may be that of a batch on its way there. Only the writer touches it,
//! and nothing that rests on it is written before the lock has shown that the log has that position, with that hash.

use std::sync::Arc;

use domain::registry::kind_of;
use domain::stored::{Malformed, Payload, State};
use foldhash::{HashMap, HashMapExt};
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

    /// After `None` the state is of no use.
    fn advance(&mut self, event: &Event) -> Option<()> {
        if Arc::get_mut(&mut self.state).is_none() {
            self.state = self.state.copy().into();
        }
        Arc::get_mut(&mut self.state)?.replay(payload(event)).ok()?;
        self.version += 1;
        (self.version == event.version).then_some(())
    }
}

/// Two generations: what is used goes into the young one, and when that is full the old one is dropped. With a single
/// owner this needs none of a concurrent cache's bookkeeping, which would be paid on every load.
pub(super) struct Cache {
    young: HashMap<String, Versioned>,
    old: HashMap<String, Versioned>,
    generation_size: usize,
    pub head: Head,
}

impl Cache {
    pub fn new(size: u64) -> Self {
        let generation_size = usize::try_from(size / 2).unwrap_or(usize::MAX);
        Self { young: HashMap::new(), old: HashMap::new(), generation_size, head: Head::default() }
    }

    pub fn empty_at(head: Head) -> Self {
        Self { head, ..Self::new(0) }
    }

    /// The state, and whether it is young. An old one lasts only if it is given to [`Self::keep`].
    pub fn get(&self, stream: &str) -> Option<(Versioned, bool)> {
        let found = self.young.get(stream).map(|state| (state, true)).or_else(|| Some((self.old.get(stream)?, false)));
        found.map(|(state, is_young)| (state.clone(), is_young))
    }

    /// Applies what other nodes appended. Without that list, it forgets everything.
    pub fn catch_up(&mut self, missed: Option<&[Arc<Event>]>, head: Head) {
        if missed.is_none() {
            self.age();
            self.age();
        }
        for event in missed.unwrap_or_default() {
            let cached = self.young.get_mut(&event.stream).or_else(|| self.old.get_mut(&event.stream));
            if cached.is_some_and(|cached| cached.advance(event).is_none()) {
                self.forget(&event.stream);
            }
        }
        self.head = head;
    }

    /// An old entry that a young one hides is stale, but is never seen: it goes before the young one does.
    /// What is given here stays at least until the next call, which a draft relies on.
    pub fn keep(&mut self, states: Vec<(String, Versioned)>, head: Head) {
        self.young.extend(states);
        if self.young.len() > self.generation_size {
            self.age();
        }
        self.head = head;
    }

    /// Goes back to the head before a batch, by forgetting the streams of its events.
    pub fn take_back(&mut self, events: &[Arc<Event>], base: Head) {
        events.iter().for_each(|event| self.forget(&event.stream));
        self.head = base;
    }

    fn forget(&mut self, stream: &str) {
        self.young.remove(stream);
        self.old.remove(stream);
    }

    fn age(&mut self) {
        let gone = std::mem::replace(&mut self.old, std::mem::take(&mut self.young));
        tokio::task::spawn_blocking(move || drop(gone));
    }
}
