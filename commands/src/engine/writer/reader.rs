//! Runs a unit of work that keeps nothing, beside the writer. It neither takes the log's lock nor waits for it, and sees
//! all that was acknowledged before it began.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use domain::stored::STATE_FORMAT;
use domain::{Price, Reason};
use store::{Hash, History, Log, View};

use super::batch::Batch;
use super::cache::{Cache, Versioned};
use super::{Decision, Halt, Unit};
use crate::{Caller, Result};

const MAX_KEPT: usize = 10_000;

pub(crate) struct Reader {
    log: Log,
    vat_rate: Price,
    /// By stream, each with the hash of its last event, which tells whether it is still good.
    kept: Mutex<HashMap<String, (Hash, Versioned)>>,
}

impl Reader {
    pub fn new(log: Log, vat_rate: Price) -> Self {
        Self { log, vat_rate, kept: Mutex::default() }
    }

    pub async fn read<T>(&self, caller: &Caller, look: impl Fn(&mut Unit) -> Decision<T>) -> Result<T> {
        // Unconstrained, because `domain::perform` cannot yield.
        tokio::task::unconstrained(async move {
            let view = View::begin(&self.log, STATE_FORMAT).await?;
            let nothing_cached = Cache::empty_at(view.head);
            let mut batch = Batch::new(&nothing_cached, self.vat_rate);
            let outcome = loop {
                match batch.read_clock().and_then(|()| attempt(&mut batch, caller, &look)) {
                    Ok(value) => break Ok(value),
                    Err(Halt::Refused(refusal)) => break Err(refusal.into()),
                    Err(Halt::Missing) => self.fetch(&view, &mut batch).await?,
                }
            };
            view.end().await?;
            outcome
        })
        .await
    }

    async fn fetch(&self, view: &View, batch: &mut Batch<'_>) -> Result<()> {
        let mut wants = batch.take_wants();
        let hashes = view.last_hashes(&wants.streams).await?;
        let mut blank = Vec::new();
        wants.streams.retain(|stream| {
            match (hashes.get(stream), self.kept().get(stream)) {
                (None, _) => blank.push((stream.clone(), History::default())),
                (Some(last), Some((hash, state))) if hash == last => batch.take_in_state(stream.clone(), state.clone()),
                _ => return true,
            }
            false
        });
        let mut found = view.fetch(&wants).await?;
        found.streams.extend(blank);
        batch.take_in(found);

        let mut kept = self.kept();
        if kept.len() > MAX_KEPT {
            kept.clear();
        }
        for stream in wants.streams {
            if let (Some(hash), Ok(state)) = (hashes.get(&stream), batch.state(&stream)) {
                kept.insert(stream, (*hash, state));
            }
        }
        Ok(())
    }

    fn kept(&self) -> MutexGuard<'_, HashMap<String, (Hash, Versioned)>> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn attempt<T>(batch: &mut Batch, caller: &Caller, look: &impl Fn(&mut Unit) -> Decision<T>) -> Decision<T> {
    let savepoint = batch.savepoint();
    let seen = catch_unwind(AssertUnwindSafe(|| look(&mut Unit::new(batch, caller))));
    batch.roll_back(savepoint);
    seen.unwrap_or_else(|_| Err(Reason::InternalServerError.because("a query panicked").into()))
}
