//! A command in the queue, with its output's type hidden.

use std::panic::{AssertUnwindSafe, catch_unwind};

use domain::stored::Malformed;
use domain::{Reason, Refusal, ensure};
use store::Digest;
use store::idempotency::Record;
use tokio::sync::oneshot;

use super::batch::Batch;
use super::{Decision, Done, Halt, Output, Unit};
use crate::{Caller, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Commit,
    Rehearse,
    Forget { through: i64 },
}

pub(super) struct Codec<T> {
    write: fn(&T) -> serde_json::Result<String>,
    read: fn(&str) -> serde_json::Result<T>,
}

impl<T: Output> Codec<T> {
    pub fn json() -> Self {
        Self { write: serde_json::to_string, read: |json| serde_json::from_str(json) }
    }
}

/// A decided command's place in the log, and whether its answer is a remembered one.
#[derive(Clone, Copy)]
struct Verdict {
    position: i64,
    replayed: bool,
}

trait Work: Send {
    fn decide(&mut self, unit: &mut Unit) -> Decision<()>;
    fn write_output(&self) -> Result<String, Malformed>;
    fn read_output(&mut self, json: &str) -> Result<(), Malformed>;
    fn is_abandoned(&self) -> bool;
    fn answer(self: Box<Self>, verdict: Result<Verdict>);
}

struct Typed<F, T> {
    decide: F,
    codec: Option<Codec<T>>,
    output: Option<T>,
    reply: oneshot::Sender<Result<Done<T>>>,
}

fn bad_outcome(problem: impl ToString) -> Malformed {
    Malformed::new("a remembered answer", problem)
}

impl<F: Fn(&mut Unit) -> Decision<T> + Send, T: Send> Work for Typed<F, T> {
    fn decide(&mut self, unit: &mut Unit) -> Decision<()> {
        self.output = Some((self.decide)(unit)?);
        Ok(())
    }

    fn write_output(&self) -> Result<String, Malformed> {
        let (codec, output) =
            self.codec.as_ref().zip(self.output.as_ref()).ok_or_else(|| bad_outcome("there is none"))?;
        (codec.write)(output).map_err(bad_outcome)
    }

    fn read_output(&mut self, json: &str) -> Result<(), Malformed> {
        self.output = self.codec.as_ref().map(|codec| (codec.read)(json)).transpose().map_err(bad_outcome)?;
        Ok(())
    }

    fn is_abandoned(&self) -> bool {
        self.reply.is_closed()
    }

    fn answer(self: Box<Self>, verdict: Result<Verdict>) {
        let Self { output, reply, .. } = *self;
        let done = verdict.and_then(|Verdict { position, replayed }| {
            Ok(Done { value: output.ok_or_else(|| bad_outcome("there is none"))?, position, replayed })
        });
        // A client that has left needs no answer.
        let _ = reply.send(done);
    }
}

pub(super) struct Request {
    pub caller: Caller,
    mode: Mode,
    /// A look ahead has run to its end in this batch, so another would ask for nothing.
    has_all: bool,
    verdict: Option<Result<Verdict, Refusal>>,
    work: Box<dyn Work>,
}

impl Request {
    pub fn new<T: Send + 'static>(
        caller: Caller,
        mode: Mode,
        decide: impl Fn(&mut Unit) -> Decision<T> + Send + 'static,
        codec: Option<Codec<T>>,
        reply: oneshot::Sender<Result<Done<T>>>,
    ) -> Self {
        Self {
            caller,
            mode,
            has_all: false,
            verdict: None,
            work: Box::new(Typed { decide, codec, output: None, reply }),
        }
    }

    pub fn idempotency_key(&self) -> Option<Digest> {
        self.caller.idempotency.map(|idempotency| idempotency.key)
    }

    pub fn is_abandoned(&self) -> bool {
        self.work.is_abandoned()
    }

    pub fn is_decided(&self) -> bool {
        self.verdict.is_some()
    }

    /// What one batch has fetched, the next may lack, and what it has decided holds only there.
    pub fn enter_batch(&mut self) {
        (self.has_all, self.verdict) = (false, None);
    }

    /// For a command that waits behind a halted one: has the batch note what it will need, and keeps nothing.
    pub fn look_ahead(&mut self, batch: &mut Batch) {
        if !self.has_all {
            self.has_all = !matches!(self.run(batch, Mode::Rehearse), Err(Halt::Missing));
        }
    }

    /// Leaves the batch as it was unless the command is accepted.
    pub fn decide(&mut self, batch: &mut Batch) {
        self.verdict = match self.run(batch, self.mode) {
            Ok(verdict) => Some(Ok(verdict)),
            Err(Halt::Refused(refusal)) => Some(Err(refusal)),
            Err(Halt::Missing) => None,
        };
    }

    fn run(&mut self, batch: &mut Batch, mode: Mode) -> Decision<Verdict> {
        let idempotency = self.caller.idempotency;
        if let Some(idempotency) = idempotency {
            if let Mode::Forget { through } = mode {
                if batch.remembered(idempotency.key)?.is_some_and(|record| record.position <= through) {
                    batch.forget(idempotency.key);
                }
            } else if let Some(first) = batch.remembered(idempotency.key)? {
                ensure(first.fingerprint == idempotency.fingerprint, Reason::IdempotencyKeyReused)?;
                self.work.read_output(&first.outcome)?;
                return Ok(Verdict { position: first.position, replayed: true });
            }
        }

        let savepoint = batch.savepoint();
        let mut unit = Unit::new(batch, &self.caller);
        let decided = catch_unwind(AssertUnwindSafe(|| self.work.decide(&mut unit)));
        let personal_to = unit.personal_to;
        let decided = decided.unwrap_or_else(|_| Err(Reason::InternalServerError.because("a command panicked").into()));
        let position = batch.position();
        let kept = decided.and_then(|()| {
            if let Some(idempotency) = idempotency.filter(|_| mode == Mode::Commit) {
                let (fingerprint, outcome) = (idempotency.fingerprint, self.work.write_output()?);
                batch.remember(idempotency.key, Record { fingerprint, outcome, position, personal_to });
            }
            Ok(Verdict { position, replayed: false })
        });
        if kept.is_err() || mode == Mode::Rehearse {
            batch.roll_back(savepoint);
        }
        kept
    }

    /// For after the commit of the batch that decided it.
    pub fn answer(self) {
        let verdict = self.verdict.unwrap_or_else(|| Err(Reason::InternalServerError.because("nothing was decided")));
        self.work.answer(verdict.map_err(Into::into));
    }

    pub fn fail(self, error: store::Error) {
        self.work.answer(Err(error.into()));
    }
}
