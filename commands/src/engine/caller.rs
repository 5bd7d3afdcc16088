//! Who sends a command.

use std::sync::{Arc, LazyLock};

use domain::{CustomerId, Reason, Refusal, codes};
use store::{Digest, Origin, digest};

codes! {
    pub enum Role { Customer, Employee, Service, Auditor, Admin }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Idempotency {
    pub key: Digest,
    pub fingerprint: Digest,
}

#[derive(Debug, Clone)]
pub struct Caller {
    pub origin: Arc<Origin>,
    /// A CUSTOMER's own id: all else is forbidden to that caller.
    pub scope: Option<CustomerId>,
    pub(crate) idempotency: Option<Idempotency>,
    /// Waits for room in the writer's queue, where a client is told to come back.
    pub(crate) patient: bool,
    /// Nobody waits for this one command, so single commands go before it.
    pub(crate) is_bulk: bool,
}

impl Caller {
    pub fn new(origin: Origin, scope: Option<CustomerId>) -> Self {
        Self { origin: Arc::new(origin), scope, idempotency: None, patient: false, is_bulk: false }
    }

    /// Ledgerline itself: timers and workers.
    pub fn system() -> Self {
        static SYSTEM: LazyLock<Caller> = LazyLock::new(|| Caller::process("ledgerline", None));
        SYSTEM.clone()
    }

    /// One of our own processes, such as an import.
    pub fn process(name: &str, channel: Option<&str>) -> Self {
        let (actor, role, channel) = (name.to_owned(), "SYSTEM".to_owned(), channel.map(str::to_owned));
        Self { patient: true, is_bulk: true, ..Self::new(Origin { actor, role, channel, request_id: None }, None) }
    }

    /// `request` is everything that makes two requests the same one.
    pub fn with_key(mut self, key: &[u8], request: &[&[u8]]) -> Self {
        let scope = self.scope.unwrap_or_default().0.to_be_bytes();
        let key = digest(&[self.origin.actor.as_bytes(), &scope, key]);
        self.idempotency = Some(Idempotency { key, fingerprint: digest(request) });
        self
    }

    /// The same caller, for the later steps of a use case whose first step has used the key.
    pub fn follow_up(&self) -> Self {
        Self { idempotency: None, patient: true, ..self.clone() }
    }

    /// Like [`Self::follow_up`], for a numbered step whose answer is remembered under a key of its own.
    pub(crate) fn for_step(&self, number: usize) -> Self {
        let own = |it: Idempotency| Idempotency { key: digest(&[&it.key, &(number as u64).to_be_bytes()]), ..it };
        Self { idempotency: self.idempotency.map(own), ..self.follow_up() }
    }

    /// The same caller, for a request with many items.
    pub(crate) fn in_bulk(&self) -> Self {
        Self { is_bulk: true, ..self.clone() }
    }

    /// A channel named in the body goes before the one in the header.
    pub fn through(mut self, channel: Option<&str>) -> Self {
        if let Some(channel) = channel {
            Arc::make_mut(&mut self.origin).channel = Some(channel.to_owned());
        }
        self
    }

    /// Passes on a thing that the caller may see. A CUSTOMER cannot tell a missing thing from another's.
    pub fn owned<T>(
        &self,
        thing: Option<T>,
        owner: impl FnOnce(&T) -> Option<CustomerId>,
        missing: Reason,
    ) -> Result<T, Refusal> {
        match (thing, self.scope) {
            (Some(thing), None) => Ok(thing),
            (Some(thing), Some(own)) if owner(&thing) == Some(own) => Ok(thing),
            (None, None) => Err(missing.into()),
            _ => Err(Reason::Forbidden.because("a CUSTOMER reaches only what belongs to that customer")),
        }
    }

    pub fn may_act_for(&self, customer: CustomerId) -> Result<(), Refusal> {
        self.owned(Some(()), |()| Some(customer), Reason::Forbidden)
    }
}
