//! What one batch knows and has decided so far, with a way back for each command that is refused.

use std::any::Any;
use std::collections::HashSet;
use std::sync::Arc;

use chrono::Utc;
use domain::deployment::{Deployment, Locale};
use domain::stored::{Malformed, STATE_FORMAT, State};
use domain::{Entity, Instant, Price, Timer};
use foldhash::{HashMap, HashMapExt};
use store::idempotency::Record;
use store::{Changes, Digest, Event, Found, Head, Snapshot, Wants, personal, timers};

use super::cache::{Cache, Versioned};
use super::{Decision, Halt};

/// A stream that the batch has changed or fetched, or that the cache is about to drop.
struct Slot {
    current: Versioned,
    /// As of the batch's start; `None` for a stream that the batch creates.
    stored: Option<Versioned>,
    /// Whether the cache will keep the stored state without being given it again.
    is_cached: bool,
}

enum Undo {
    State(String, Option<Versioned>),
    Key(Digest, Option<Option<i64>>),
    Secret(i64),
    FormerAddressee,
}

#[derive(Clone, Copy)]
pub(super) struct Savepoint {
    undo: usize,
    events: usize,
    keys: usize,
    profiles: usize,
    now: Instant,
}

pub(super) struct Batch<'a> {
    cache: &'a Cache,
    pub now: Instant,
    pub locale: Locale,
    pub vat_rate: Price,
    /// No single command is expected, so bulk work may take its time.
    pub is_unhurried: bool,
    /// Takes a key that it has not looked up for an unused one. Nothing of such a batch may be kept.
    is_guessing: bool,
    /// Takes every idempotency key for an unused one, which its commit must check.
    is_draft: bool,
    /// Those of the batch before, which the cache has and the log may not have yet.
    ahead: Arc<[Arc<Event>]>,
    slots: HashMap<String, Slot>,
    unreadable: HashMap<String, String>,
    found: Found,
    wants: Wants,
    undo: Vec<Undo>,
    events: Vec<Event>,
    keys: Vec<(Digest, i64)>,
    /// In order; `None` erases.
    profiles: Vec<(i64, Option<personal::Row>)>,
    former_addressees: Vec<personal::FormerAddressee>,
    /// Secrets for customers who had none. They outlast a roll-back, so that a unit that runs again gets the same one.
    drawn_secrets: HashMap<i64, personal::Secret>,
    /// Those of them that what is decided rests on.
    new_secrets: HashMap<i64, personal::Secret>,
    remembered: HashMap<Digest, Record>,
    forgotten: HashSet<Digest>,
}

/// Notes what is missing, for the writer to fetch.
fn missing<T, K: Eq + std::hash::Hash>(wanted: &mut HashSet<K>, key: K) -> Decision<T> {
    wanted.insert(key);
    Err(Halt::Missing)
}

pub(super) fn downcast<E: Entity>(state: Arc<dyn State>) -> Result<Arc<E>, Malformed> {
    (state as Arc<dyn Any + Send + Sync>)
        .downcast()
        .map_err(|_| Malformed::new(E::TYPE, "the stream is of another kind"))
}

impl<'a> Batch<'a> {
    pub fn new(cache: &'a Cache, vat_rate: Price) -> Self {
        Self {
            cache,
            now: Instant::default(),
            locale: Locale::default(),
            vat_rate,
            is_unhurried: false,
            is_guessing: false,
            is_draft: false,
            ahead: Arc::default(),
            slots: HashMap::new(),
            unreadable: HashMap::new(),
            found: Found::default(),
            wants: Wants::default(),
            undo: Vec::new(),
            events: Vec::new(),
            keys: Vec::new(),
            profiles: Vec::new(),
            former_addressees: Vec::new(),
            drawn_secrets: HashMap::new(),
            new_secrets: HashMap::new(),
            remembered: HashMap::new(),
            forgotten: HashSet::new(),
        }
    }

    pub fn drafted_behind(self, ahead: Arc<[Arc<Event>]>) -> Self {
        Self { ahead, is_draft: true, ..self }
    }

    pub fn guessing(self) -> Self {
        Self { is_guessing: true, ..self }
    }

    /// Time never goes back along the log, whatever this node's clock says. A sandbox's stands still.
    pub fn read_clock(&mut self) -> Decision<()> {
        let deployment = downcast::<Deployment>(self.state(&Deployment::stream(Deployment::ID))?.state)?;
        let last = Instant::from(self.cache.head.time);
        self.now = if deployment.test_clock.is_some() { last } else { last.max(Utc::now().into()) };
        self.locale = deployment.locale;
        Ok(())
    }

    /// Its events, and the things that halted commands wait for.
    pub fn size(&self) -> usize {
        self.events.len() + self.wants.streams.len() + self.wants.keys.len()
    }

    pub fn position(&self) -> i64 {
        self.cache.head.position + self.events.len() as i64
    }

    pub fn take_wants(&mut self) -> Wants {
        std::mem::take(&mut self.wants)
    }

    /// What the batch has changed since it began goes before what the database says.
    pub fn take_in(&mut self, found: Found) {
        for (stream, history) in found.streams {
            match Versioned::replay(&stream, &history) {
                Ok(current) => self.take_in_state(stream, current),
                Err(error) => drop(self.unreadable.insert(stream, error.to_string())),
            }
        }
        for (key, position) in found.keys {
            self.found.keys.entry(key).or_insert(position);
        }
        self.found.events.extend(found.events);
        self.found.secrets.extend(found.secrets);
        self.found.idempotency.extend(found.idempotency);
        self.found.profiles.extend(found.profiles);
        self.found.id_numbers.extend(found.id_numbers);
    }

    pub fn take_in_state(&mut self, stream: String, current: Versioned) {
        self.slots.entry(stream).or_insert(Slot { stored: Some(current.clone()), current, is_cached: false });
    }

    /// A stream's events that are decided and may not be committed yet, oldest first.
    pub fn pending(&self, stream: &str) -> impl Iterator<Item = &Event> {
        self.ahead.iter().map(Arc::as_ref).chain(&self.events).filter(move |event| event.stream == stream)
    }

    pub fn state(&mut self, stream: &str) -> Decision<Versioned> {
        if let Some(slot) = self.slots.get(stream) {
            return Ok(slot.current.clone());
        }
        if let Some(problem) = self.unreadable.get(stream) {
            return Err(Malformed::new("a stream", problem).into());
        }
        let Some((current, is_cached)) = self.cache.get(stream) else {
            return missing(&mut self.wants.streams, stream.to_owned());
        };
        if !is_cached {
            self.take_in_state(stream.to_owned(), current.clone());
        }
        Ok(current)
    }

    /// Notes that a stream has no event before a position. If that is in this batch, the database has none of it.
    pub fn note_start(&mut self, stream: &str, not_before: i64, blank: impl FnOnce() -> Arc<dyn State>) {
        if (self.cache.head.position + 1..=self.position()).contains(&not_before) && !self.slots.contains_key(stream) {
            let current = Versioned { state: blank(), version: 0 };
            self.slots.insert(stream.to_owned(), Slot { current, stored: None, is_cached: false });
        }
    }

    pub fn set_state(&mut self, stream: String, current: Versioned) {
        let before = match self.slots.get_mut(&stream) {
            Some(slot) => Some(std::mem::replace(&mut slot.current, current)),
            None => {
                let stored = self.cache.get(&stream).map(|(stored, _)| stored);
                self.slots.insert(stream.clone(), Slot { current, is_cached: stored.is_some(), stored });
                None
            }
        };
        self.undo.push(Undo::State(stream, before));
    }

    pub fn append(&mut self, event: Event, key: Option<Digest>) {
        if let Some(key) = key {
            self.undo.push(Undo::Key(key, self.found.keys.insert(key, Some(event.position))));
            self.keys.push((key, event.position));
        }
        self.events.push(event);
    }

    pub fn event_at(&mut self, position: i64) -> Decision<Option<&Event>> {
        if position > self.cache.head.position {
            return Ok(usize::try_from(position - self.cache.head.position - 1)
                .ok()
                .and_then(|index| self.events.get(index)));
        }
        match self.found.events.get(&position) {
            Some(event) => Ok(event.as_ref()),
            None => missing(&mut self.wants.positions, position),
        }
    }

    pub fn keyed(&mut self, key: Digest) -> Decision<Option<&Event>> {
        match self.found.keys.get(&key).copied() {
            Some(Some(position)) => self.event_at(position),
            Some(None) => Ok(None),
            None if self.is_guessing => Ok(None),
            None => missing(&mut self.wants.keys, key),
        }
    }

    fn changed_profile(&self, customer: i64) -> Option<Option<&personal::Row>> {
        self.profiles.iter().rfind(|(changed, _)| *changed == customer).map(|(_, row)| row.as_ref())
    }

    pub fn profile(&mut self, customer: i64) -> Decision<Option<String>> {
        match (self.changed_profile(customer), self.found.profiles.get(&customer)) {
            (Some(row), _) => Ok(row.map(|row| row.profile.clone())),
            (None, Some(stored)) => Ok(stored.clone()),
            (None, None) => missing(&mut self.wants.profiles, customer),
        }
    }

    pub fn id_number_holder(&mut self, id_number: &str) -> Decision<Option<i64>> {
        let Some(stored) = self.found.id_numbers.get(id_number).copied() else {
            return missing(&mut self.wants.id_numbers, id_number.to_owned());
        };
        let holds = |row: &personal::Row| row.id_number == id_number;
        let new = self.profiles.iter().rfind(|(_, row)| row.as_ref().is_some_and(holds)).map(|(customer, _)| *customer);
        Ok(new.or(stored).filter(|customer| self.changed_profile(*customer).is_none_or(|row| row.is_some_and(holds))))
    }

    pub fn set_profile(&mut self, customer: i64, row: Option<personal::Row>) {
        self.profiles.push((customer, row));
    }

    pub fn add_former_addressee(&mut self, row: personal::FormerAddressee) {
        self.former_addressees.push(row);
        self.undo.push(Undo::FormerAddressee);
    }

    pub fn secret(&mut self, customer: i64) -> Decision<personal::Secret> {
        match self.found.secrets.get(&customer) {
            Some(Some(stored)) => Ok(*stored),
            Some(None) => {
                let secret = *self.drawn_secrets.entry(customer).or_insert_with(rand::random);
                if self.new_secrets.insert(customer, secret).is_none() {
                    self.undo.push(Undo::Secret(customer));
                }
                Ok(secret)
            }
            None => missing(&mut self.wants.secrets, customer),
        }
    }

    pub fn remembered(&mut self, key: Digest) -> Decision<Option<&Record>> {
        match (self.remembered.get(&key), self.found.idempotency.get(&key)) {
            (Some(record), _) => Ok(Some(record)),
            (None, Some(stored)) => Ok(stored.as_ref().filter(|_| !self.forgotten.contains(&key))),
            (None, None) if self.is_guessing || self.is_draft => Ok(None),
            (None, None) => missing(&mut self.wants.idempotency, key),
        }
    }

    pub fn remember(&mut self, key: Digest, record: Record) {
        self.remembered.insert(key, record);
    }

    pub fn forget(&mut self, key: Digest) {
        self.remembered.remove(&key);
        self.forgotten.insert(key);
    }

    pub fn savepoint(&self) -> Savepoint {
        let (undo, events, keys, profiles) = (self.undo.len(), self.events.len(), self.keys.len(), self.profiles.len());
        Savepoint { undo, events, keys, profiles, now: self.now }
    }

    pub fn roll_back(&mut self, savepoint: Savepoint) {
        for undo in self.undo.drain(savepoint.undo..).rev() {
            match undo {
                Undo::State(stream, Some(before)) => {
                    drop(self.slots.entry(stream).and_modify(|slot| slot.current = before))
                }
                Undo::State(stream, None) => drop(self.slots.remove(&stream)),
                Undo::Key(key, Some(before)) => drop(self.found.keys.insert(key, before)),
                Undo::Key(key, None) => drop(self.found.keys.remove(&key)),
                Undo::Secret(customer) => drop(self.new_secrets.remove(&customer)),
                Undo::FormerAddressee => drop(self.former_addressees.pop()),
            }
        }
        self.events.truncate(savepoint.events);
        self.keys.truncate(savepoint.keys);
        self.profiles.truncate(savepoint.profiles);
        self.now = savepoint.now;
    }

    /// Hashes the events, and returns the head after them.
    fn chain(&mut self) -> Head {
        let mut head = self.cache.head;
        for event in &mut self.events {
            event.hash = event.chained_hash(&head.hash);
            head = event.head();
        }
        head
    }

    /// Returns what to commit, what the cache learns, and the new head.
    pub fn seal(mut self) -> Result<Sealed, Malformed> {
        let head = self.chain();
        let mut changes = Changes {
            events: self.events.into_iter().map(Arc::new).collect(),
            keys: self.keys,
            forgotten: Vec::from_iter(self.forgotten),
            ..Changes::default()
        };

        for (customer, row) in HashMap::<_, _>::from_iter(self.profiles) {
            match row {
                Some(row) => changes.profiles.push(row),
                None => changes.erased.push(customer),
            }
        }
        changes.former_addressees =
            self.former_addressees.into_iter().filter(|row| !changes.erased.contains(&row.customer_id)).collect();
        changes.secrets = self.new_secrets.into_iter().filter(|(owner, _)| !changes.erased.contains(owner)).collect();
        let erased = |record: &Record| record.personal_to.is_some_and(|customer| changes.erased.contains(&customer));
        changes.remembered = self.remembered.into_iter().filter(|(_, record)| !erased(record)).collect();

        let mut states = Vec::new();
        for (stream, Slot { current, stored, is_cached }) in self.slots {
            let stored_version = stored.as_ref().map_or(0, |stored| stored.version);
            let every = current.state.snapshot_every();
            if current.version / every > stored_version / every {
                let (version, state) = (current.version, current.state.to_json()?);
                changes.snapshots.push(Snapshot { stream: stream.clone(), version, format: STATE_FORMAT, state });
            }
            if current.version > stored_version {
                let before = stored.map(|stored| stored.state.pending_timers()).unwrap_or_default();
                move_timers(&stream, &before, &current.state.pending_timers(), &mut changes);
            }
            if current.version > stored_version || !is_cached {
                states.push((stream, current));
            }
        }
        Ok((changes, states, head))
    }
}

pub(super) type Sealed = (Changes, Vec<(String, Versioned)>, Head);

fn move_timers(stream: &str, before: &[Timer], after: &[Timer], changes: &mut Changes) {
    for Timer { job, due } in after.iter().filter(|timer| !before.contains(timer)) {
        changes.timers.push(timers::Timer {
            stream: stream.to_owned(),
            job: job.into(),
            due: due.utc(),
            grace: job.grace(),
        });
    }
    for gone in before.iter().filter(|timer| after.iter().all(|kept| kept.job != timer.job)) {
        changes.cleared_timers.push((stream.to_owned(), gone.job.into()));
    }
}
