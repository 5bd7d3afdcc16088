//! A unit of work: one command's view of all aggregates.

use std::sync::Arc;

use domain::customer::Customer;
use domain::deployment::Locale;
use domain::profile::{PersonalData, Profile};
use domain::registry::{Visitor, visit_all};
use domain::stored::{Malformed, SCHEMA_VERSION, State, decode, encode, split_stream};
use domain::{Context, CustomerId, Entity, Instant, Price, Reason, Refusal};
use serde::Serialize;
use store::{Event, Hash, MAX_EVENT_BYTES, Origin, digest, payload, personal};

use super::batch::{Batch, downcast};
use super::cache::Versioned;
use crate::Caller;

pub type Decision<T> = Result<T, Halt>;

/// Why a unit stopped. Pass it up with `?`; only [`Unit::attempt`] and [`Unit::each`] may catch it.
#[derive(Debug)]
pub enum Halt {
    /// Something is not in memory yet. The writer fetches it and runs the unit again.
    Missing,
    Refused(Refusal),
}

impl From<Refusal> for Halt {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Reason> for Halt {
    fn from(reason: Reason) -> Self {
        Self::Refused(reason.into())
    }
}

impl From<Malformed> for Halt {
    fn from(error: Malformed) -> Self {
        Reason::InternalServerError.because(error.to_string()).into()
    }
}

/// An event of the log, found by key or position.
pub struct Past<E: Entity> {
    pub event: E::Event,
    pub stream: String,
    pub time: Instant,
}

impl<E: Entity> Past<E> {
    fn of(stored: Option<&Event>) -> Decision<Option<Self>> {
        let Some(stored) = stored.filter(|stored| stored.aggregate() == E::TYPE) else { return Ok(None) };
        Ok(Some(Self { event: decode::<E>(payload(stored))?, stream: stored.stream.clone(), time: stored.time.into() }))
    }
}

pub struct Unit<'u, 'b> {
    batch: &'u mut Batch<'b>,
    pub caller: &'u Caller,
    origin: Arc<Origin>,
    pub(super) personal_to: Option<i64>,
}

impl<'u, 'b> Unit<'u, 'b> {
    pub(super) fn new(batch: &'u mut Batch<'b>, caller: &'u Caller) -> Self {
        Self { batch, caller, origin: caller.origin.clone(), personal_to: None }
    }

    pub fn now(&self) -> Instant {
        self.batch.now
    }

    /// In the deployment's currency and calendar. For what belongs to a customer, use [`Self::context_of`].
    pub fn context(&self) -> Context {
        self.batch.locale.context(self.batch.now, self.batch.position() + 1)
    }

    /// The deployment's, as this node is set.
    pub(crate) fn vat_rate(&self) -> Price {
        self.batch.vat_rate
    }

    /// Whether bulk work may take its time, since no single command is expected. It can differ from run to run.
    pub(crate) fn is_unhurried(&self) -> bool {
        self.batch.is_unhurried
    }

    /// In a customer's currency and calendar.
    pub fn context_of(&mut self, customer: CustomerId) -> Decision<Context> {
        Ok(self.load::<Customer>(&customer)?.context(self.context()))
    }

    /// Sets the channel of the unit's further events, where the request names it only by a number.
    pub fn through(&mut self, channel: &str) {
        Arc::make_mut(&mut self.origin).channel = Some(channel.to_owned());
    }

    /// For founding a deployment and moving its clock: what follows in the batch happens at `now`.
    pub(crate) fn reset_context(&mut self, locale: Locale, now: Instant) {
        (self.batch.locale, self.batch.now) = (locale, now);
    }

    /// The aggregate, blank if it has no events. Whatever is overdue on it is applied first.
    pub fn load<E: Entity>(&mut self, id: &E::Id) -> Decision<Arc<E>> {
        let stream = self.stream_of::<E>(id);
        Ok(self.load_stream(&stream)?.0)
    }

    pub fn find<E: Entity>(&mut self, id: &E::Id) -> Decision<Option<Arc<E>>> {
        let stream = self.stream_of::<E>(id);
        let (state, version) = self.load_stream(&stream)?;
        Ok((version > 0).then_some(state))
    }

    /// The ids that a batch makes differ each time that it runs, so fetching their streams would take a round trip each.
    fn stream_of<E: Entity>(&mut self, id: &E::Id) -> String {
        let stream = E::stream(id);
        if let Some(position) = E::not_before(id) {
            self.batch.note_start(&stream, position, || Arc::new(E::default()));
        }
        stream
    }

    /// An aggregate that exists and that the caller may act on.
    pub fn owned<E: Entity>(&mut self, id: &E::Id, missing: Reason) -> Decision<Arc<E>> {
        let found = self.find::<E>(id)?;
        Ok(self.caller.owned(found, |state| state.owner(), missing)?)
    }

    /// The aggregate and its version.
    pub fn load_stream<E: Entity>(&mut self, stream: &str) -> Decision<(Arc<E>, i32)> {
        loop {
            let Versioned { state, version } = self.batch.state(stream)?;
            let state = downcast::<E>(state)?;
            match state.next_lapse().filter(|(due, _)| *due <= self.now()) {
                Some((_, lapse)) => self.apply(stream.to_owned(), &*state, version, lapse, &Caller::system().origin)?,
                None => return Ok((state, version)),
            };
        }
    }

    /// Any aggregate, by the name of its stream.
    pub fn load_named(&mut self, stream: &str) -> Decision<Arc<dyn State>> {
        struct Load<'a, 'u, 'b>(&'a mut Unit<'u, 'b>, &'a str, Decision<Arc<dyn State>>);

        impl Visitor for Load<'_, '_, '_> {
            fn visit<E: Entity>(&mut self) {
                if E::TYPE == split_stream(self.1).0 {
                    self.2 = self.0.load_stream::<E>(self.1).map(|(state, _)| state as Arc<dyn State>);
                }
            }
        }

        let mut load = Load(self, stream, Err(Reason::StreamNotFound.into()));
        visit_all(&mut load);
        load.2
    }

    /// Has an aggregate decide a command, and appends its events.
    pub fn execute<E: Entity>(&mut self, id: &E::Id, command: E::Command) -> Decision<Vec<E::Event>> {
        let stream = self.stream_of::<E>(id);
        let (state, version) = self.load_stream::<E>(&stream)?;
        self.apply(stream, &*state, version, command, &self.origin.clone())
    }

    /// Starts an aggregate whose id is the position of its first event.
    pub fn create<E: Entity<Id: From<i64> + Sized>>(&mut self, command: E::Command) -> Decision<E::Id> {
        let id = E::Id::from(self.context().position);
        self.apply(E::stream(&id), &E::default(), 0, command, &self.origin.clone())?;
        Ok(id)
    }

    fn apply<E: Entity>(
        &mut self,
        stream: String,
        before: &E,
        mut version: i32,
        command: E::Command,
        origin: &Arc<Origin>,
    ) -> Decision<Vec<E::Event>> {
        let context = match before.decides_for(&command) {
            Some(customer) => self.context_of(customer)?,
            None => self.context(),
        };
        let mut state = before.clone();
        let events = domain::perform(&mut state, command, &context)?;
        let encoded = events.iter().map(encode).collect::<Result<Vec<_>, _>>()?;
        if encoded.iter().any(|(_, data)| data.len() > MAX_EVENT_BYTES) {
            return Err(Reason::PayloadTooLarge
                .because(format!("an event holds at most {MAX_EVENT_BYTES} bytes"))
                .into());
        }
        for (event, (event_type, data)) in events.iter().zip(encoded) {
            version = version.checked_add(1).ok_or_else(|| Malformed::new(E::TYPE, "the stream is full"))?;
            let stored = Event {
                position: self.batch.position() + 1,
                time: self.now().utc(),
                customer_id: state.owner().map(|customer| customer.0),
                version,
                schema_version: SCHEMA_VERSION,
                stream: stream.clone(),
                event_type,
                origin: origin.clone(),
                data,
                hash: Hash::default(),
            };
            self.batch.append(stored, E::key(event).map(|key| digest(&[key.as_bytes()])));
        }
        self.batch.set_state(stream, Versioned { state: Arc::new(state), version });
        Ok(events)
    }

    /// The event at a position, if it is one of `E`.
    pub fn event_at<E: Entity>(&mut self, position: i64) -> Decision<Option<Past<E>>> {
        Past::of(self.batch.event_at(position)?)
    }

    /// A stream's last events, which a reader outside the writer may not see yet.
    pub(crate) fn pending<E: Entity>(&self, stream: &str) -> Decision<Vec<E::Event>> {
        self.batch.pending(stream).map(|stored| Ok(decode::<E>(payload(stored))?)).collect()
    }

    /// The newest event that declared this key (see [`Entity::key`]).
    pub fn keyed<E: Entity>(&mut self, key: &str) -> Decision<Option<Past<E>>> {
        Past::of(self.batch.keyed(digest(&[key.as_bytes()]))?)
    }

    /// Runs a part of the unit that may be refused on its own, leaving no trace.
    pub fn attempt<T>(&mut self, part: impl FnOnce(&mut Self) -> Decision<T>) -> Decision<Result<T, Refusal>> {
        let savepoint = self.batch.savepoint();
        let outcome = part(self);
        if outcome.is_err() {
            self.batch.roll_back(savepoint);
        }
        match outcome {
            Ok(value) => Ok(Ok(value)),
            Err(Halt::Refused(refusal)) => Ok(Err(refusal)),
            Err(Halt::Missing) => Err(Halt::Missing),
        }
    }

    /// Attempts each item. It goes on past one that misses something, so that one fetch serves all of them.
    pub fn each<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut part: impl FnMut(&mut Self, I) -> Decision<T>,
    ) -> Decision<Vec<Result<T, Refusal>>> {
        let outcomes: Vec<_> = items.into_iter().map(|item| self.attempt(|unit| part(unit, item))).collect();
        outcomes.into_iter().collect()
    }

    /// Like [`Self::each`], but one refusal refuses all.
    pub fn all<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        part: impl FnMut(&mut Self, I) -> Decision<T>,
    ) -> Decision<Vec<T>> {
        Ok(self.each(items, part)?.into_iter().collect::<Result<_, _>>()?)
    }

    /// `None` too for a customer without an ID number.
    pub fn profile(&mut self, customer: CustomerId) -> Decision<Option<Profile>> {
        Ok(self.personal_data(customer)?.and_then(PersonalData::into_profile))
    }

    pub fn personal_data(&mut self, customer: CustomerId) -> Decision<Option<PersonalData>> {
        let stored = self.batch.profile(customer.0)?.map(|json| serde_json::from_str(&json)).transpose();
        Ok(stored.map_err(|_| Malformed::new("a profile", "it is damaged"))?)
    }

    pub fn id_number_holder(&mut self, profile: &Profile) -> Decision<Option<CustomerId>> {
        Ok(self.batch.id_number_holder(&profile.id_key())?.map(CustomerId))
    }

    /// Makes a profile all of a customer's personal data.
    pub fn keep_profile(&mut self, customer: CustomerId, profile: &Profile) -> Decision<()> {
        self.keep_personal_data(customer, &profile.clone().into())
    }

    /// Stores personal data beside the log, in the same transaction.
    pub fn keep_personal_data(&mut self, customer: CustomerId, data: &PersonalData) -> Decision<()> {
        let json = serde_json::to_string(data).map_err(|error| Malformed::new("a profile", error))?;
        let row =
            personal::Row { customer_id: customer.0, id_number: data.id_key().unwrap_or_default(), profile: json };
        self.batch.set_profile(customer.0, Some(row));
        self.personal_to = Some(customer.0);
        Ok(())
    }

    /// Keeps, beside the log, who the customer's documents were addressed to until the unit's last event.
    pub(crate) fn keep_former_addressee(&mut self, customer: CustomerId, former: &impl Serialize) -> Decision<()> {
        let addressee = serde_json::to_string(former).map_err(|error| Malformed::new("an addressee", error))?;
        let replaced_at = self.batch.position();
        self.batch.add_former_addressee(personal::FormerAddressee { customer_id: customer.0, replaced_at, addressee });
        Ok(())
    }

    /// The customer's own random key, which is made when it is first used and lies beside the log. `None` once the
    /// customer is erased, or if there is no such customer. It must reach no event, answer or log line.
    pub fn secret_of(&mut self, customer: CustomerId) -> Decision<Option<[u8; 32]>> {
        match self.find::<Customer>(&customer)? {
            Some(found) if !found.erased => self.batch.secret(customer.0).map(Some),
            _ => Ok(None),
        }
    }

    /// Deletes the profile, the former addressees, the secret, the exports, and the idempotency records of requests that
    /// held personal data.
    pub fn erase_profile(&mut self, customer: CustomerId) {
        self.batch.set_profile(customer.0, None);
    }
}
