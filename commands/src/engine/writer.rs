//! The node's one writer: every command passes through it, in batches, under the log's lock.
//!
//! A command is a closure over a [`Unit`] of work. It does no I/O. When it asks for something that is not in memory,
//! it halts; the writer fetches what all halted commands asked for in one round trip, and runs them again.
//! Each lane's commands are decided in the order in which they came: those behind a halted one only say what they will need.
//! So a closure may run several times, and must have no effect but through its unit.

mod batch;
mod cache;
mod cycle;
mod flight;
mod lanes;
mod reader;
mod request;
mod round;
mod unit;
mod unlocked;

use domain::Price;
use serde::Serialize;
use serde::de::DeserializeOwned;
use store::Log;
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{oneshot, watch};

use self::lanes::{Entrances, Lanes};
pub(crate) use self::reader::Reader;
use self::request::{Codec, Mode, Request};
pub use self::unit::{Decision, Halt, Past, Unit};
use crate::{Caller, Result};
pub use store::payload;

/// A command's answer.
#[derive(Debug, Clone)]
pub struct Done<T> {
    pub value: T,
    /// The end of the log right after the command.
    pub position: i64,
    /// Whether this is the remembered answer to an earlier request with the same idempotency key.
    pub replayed: bool,
}

impl<T> Done<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Done<U> {
        Done { value: convert(self.value), position: self.position, replayed: self.replayed }
    }
}

/// What a command answers. It is stored with the idempotency key, so its shape may only grow by optional fields.
pub trait Output: Serialize + DeserializeOwned + Send + 'static {}

impl<T: Serialize + DeserializeOwned + Send + 'static> Output for T {}

pub struct Writer {
    entrances: Entrances,
    /// Signals each commit that set a timer.
    pub(crate) timers_set: watch::Receiver<()>,
}

impl Writer {
    pub(crate) fn start(log: Log, cache_size: u64, vat_rate: Price) -> Self {
        let (entrances, lanes) = Lanes::new();
        let (signal, timers_set) = watch::channel(());
        tokio::spawn(cycle::Cycle::new(log, cache_size, vat_rate, signal).run(lanes));
        Self { entrances, timers_set }
    }

    /// Keeps all of the unit's events, or none. Answers only once they are committed.
    pub async fn run<T: Output>(
        &self,
        caller: &Caller,
        decide: impl Fn(&mut Unit) -> Decision<T> + Send + 'static,
    ) -> Result<Done<T>> {
        self.submit(caller, Mode::Commit, Some(Codec::json()), decide).await
    }

    /// Answers as [`Self::run`] would, idempotency key included, and keeps nothing.
    pub async fn rehearse<T: Output>(
        &self,
        caller: &Caller,
        decide: impl Fn(&mut Unit) -> Decision<T> + Send + 'static,
    ) -> Result<Done<T>> {
        self.submit(caller, Mode::Rehearse, Some(Codec::json()), decide).await
    }

    /// Reads the current state of any aggregates.
    pub async fn inspect<T: Send + 'static>(
        &self,
        read: impl Fn(&mut Unit) -> Decision<T> + Send + 'static,
    ) -> Result<T> {
        self.inspect_for(&Caller { is_bulk: false, ..Caller::system() }, read).await
    }

    /// The same, with a caller's rights and in its lane.
    pub(crate) async fn inspect_for<T: Send + 'static>(
        &self,
        caller: &Caller,
        read: impl Fn(&mut Unit) -> Decision<T> + Send + 'static,
    ) -> Result<T> {
        Ok(self.submit(&Caller { idempotency: None, ..caller.clone() }, Mode::Rehearse, None, read).await?.value)
    }

    /// Asks an outside system between a rehearsal and the real run: it is not asked about a command that the rules
    /// refuse or that has been answered before, and never under the lock.
    pub async fn run_after<T: Output>(
        &self,
        caller: &Caller,
        question: Option<impl Future<Output = Result<()>>>,
        decide: impl Fn(&mut Unit) -> Decision<T> + Clone + Send + 'static,
    ) -> Result<Done<T>> {
        if let Some(question) = question {
            let rehearsed = self.rehearse(caller, decide.clone()).await?;
            if rehearsed.replayed {
                return Ok(rehearsed);
            }
            question.await?;
        }
        self.run(caller, decide).await
    }

    /// Forgets the caller's idempotency key, after a use case that committed its first step at or before `position`
    /// was refused after all. A later record is that of a retry, which may have succeeded meanwhile, and stays.
    pub async fn forget_through(&self, caller: &Caller, position: i64) -> Result<()> {
        if caller.idempotency.is_some() {
            self.submit(caller, Mode::Forget { through: position }, None, |_| Ok(())).await?;
        }
        Ok(())
    }

    async fn submit<T: Send + 'static>(
        &self,
        caller: &Caller,
        mode: Mode,
        codec: Option<Codec<T>>,
        decide: impl Fn(&mut Unit) -> Decision<T> + Send + 'static,
    ) -> Result<Done<T>> {
        let stopped = || store::Error::Unavailable("the writer has stopped".into());
        let (reply, answer) = oneshot::channel();
        let request = Request::new(caller.clone(), mode, decide, codec, reply);
        let queue = self.entrances.of(&request);
        match queue.try_send(request) {
            Ok(()) => {}
            Err(TrySendError::Full(request)) if caller.patient => queue.send(request).await.map_err(|_| stopped())?,
            Err(TrySendError::Full(_)) => return Err(domain::Reason::Overloaded.into()),
            Err(TrySendError::Closed(_)) => return Err(stopped().into()),
        }
        answer.await.map_err(|_| stopped())?
    }
}
