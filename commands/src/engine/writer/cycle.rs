//! The writer's loop: take what waits, lock, decide, commit, answer.

use std::time::{Duration, Instant};

use domain::stored::STATE_FORMAT;
use store::{Appender, Found, Log, Wants};
use tokio::sync::{mpsc, watch};

use super::Halt;
use super::batch::Batch;
use super::cache::Cache;
use super::request::{Request, Verdict};
use crate::Result;

const MAX_COMMANDS: usize = 1024;

/// Past either bound no further command is started, and the rest wait for the next batch.
const MAX_EVENTS: usize = 2000;
const MAX_DECIDING: Duration = Duration::from_millis(50);

pub(super) struct Cycle {
    log: Log,
    cache: Cache,
    timers_set: watch::Sender<()>,
}

impl Cycle {
    pub fn new(log: Log, cache_size: u64, timers_set: watch::Sender<()>) -> Self {
        Self { log, cache: Cache::new(cache_size), timers_set }
    }

    pub async fn run(mut self, mut queue: mpsc::Receiver<Request>) {
        let mut waiting: Vec<Option<Request>> = Vec::new();
        loop {
            waiting.retain(|slot| slot.as_ref().is_some_and(|request| !request.is_abandoned()));
            if waiting.is_empty() {
                let Some(first) = queue.recv().await else { return };
                waiting.push(Some(first));
            }
            fill(&mut waiting, &mut queue);

            let (started, mut decided) = (Instant::now(), Vec::with_capacity(waiting.len()));
            // Unconstrained, because `domain::perform` cannot yield. The task still yields at every round trip.
            let committed = tokio::task::unconstrained(self.batch(&mut queue, &mut waiting, &mut decided)).await;
            metrics::histogram!("ledgerline_batch_seconds").record(started.elapsed());
            metrics::counter!("ledgerline_commands_total").increment(decided.len() as u64);

            // Refusals wait for the commit too: they may rest on events of this batch.
            match committed {
                Ok(()) => decided.into_iter().for_each(|(request, verdict)| request.answer(verdict)),
                Err(error) => {
                    tracing::warn!(%error, "a batch of commands failed");
                    let all = decided.into_iter().map(|(request, _)| request).chain(waiting.drain(..).flatten());
                    all.for_each(|request| request.answer(Err(error.clone().into())));
                }
            }
        }
    }

    /// Moves requests from `waiting` to `decided`, and commits those. The cache learns only what is committed;
    /// if the outcome is unknown, the next batch finds it in the log like another node's work.
    async fn batch(
        &mut self,
        queue: &mut mpsc::Receiver<Request>,
        waiting: &mut Vec<Option<Request>>,
        decided: &mut Vec<(Request, Result<Verdict>)>,
    ) -> store::Result<()> {
        let idempotency =
            waiting.iter().flatten().filter_map(|request| Some(request.caller.idempotency?.key)).collect();
        let (appender, found) = begin(&self.log, &self.cache, &Wants { idempotency, ..Wants::default() }).await?;
        self.cache.catch_up(appender.missed.as_deref(), appender.head);
        // While another node had the lock, more has arrived. One more look-up costs less than another turn.
        if appender.missed.as_ref().is_some_and(|events| !events.is_empty()) {
            fill(waiting, queue);
        }

        let mut batch = Batch::new(&self.cache);
        batch.take_in(found);
        while batch.read_clock().is_err_and(|halt| matches!(halt, Halt::Missing)) {
            let found = appender.fetch(&batch.take_wants()).await?;
            batch.take_in(found);
        }
        batch.read_clock().map_err(|_| store::Error::failed("the deployment's first events cannot be read"))?;

        waiting.iter_mut().flatten().for_each(Request::enter_batch);
        let mut deciding = Duration::ZERO;
        loop {
            let (started, mut is_held_up) = (Instant::now(), false);
            // The oldest request always goes on, so that none starves.
            for (index, slot) in waiting.iter_mut().enumerate() {
                if index > 0 && (batch.size() >= MAX_EVENTS || deciding + started.elapsed() > MAX_DECIDING) {
                    break;
                }
                let Some(request) = slot else { continue };
                if is_held_up {
                    request.look_ahead(&mut batch);
                    continue;
                }
                let verdict = match request.decide(&mut batch) {
                    Err(Halt::Missing) => {
                        is_held_up = true;
                        continue;
                    }
                    Err(Halt::Refused(refusal)) => Err(refusal.into()),
                    Ok(verdict) => Ok(verdict),
                };
                decided.extend(slot.take().map(|request| (request, verdict)));
            }
            deciding += started.elapsed();
            let wants = batch.take_wants();
            if wants.is_empty() {
                break;
            }
            batch.take_in(appender.fetch(&wants).await?);
        }

        let (changes, states, head) = batch.seal().map_err(store::Error::failed)?;
        let (appended, sets_timers) = (changes.events.len(), !changes.timers.is_empty());
        appender.commit(changes).await?;
        self.cache.keep(states, head);
        metrics::counter!("ledgerline_events_total").increment(appended as u64);
        if sets_timers {
            self.timers_set.send_replace(());
        }
        Ok(())
    }
}

fn fill(waiting: &mut Vec<Option<Request>>, queue: &mut mpsc::Receiver<Request>) {
    let room = MAX_COMMANDS.saturating_sub(waiting.len());
    let arrived = std::iter::from_fn(|| queue.try_recv().ok()).filter(|request| !request.is_abandoned());
    waiting.extend(arrived.take(room).map(Some));
}

/// A connection that broke while it lay idle fails at once, and nothing has been decided yet: that is worth one more try.
async fn begin<'a>(log: &'a Log, cache: &Cache, wants: &Wants) -> store::Result<(Appender<'a>, Found)> {
    let started = Instant::now();
    match Appender::begin(log, cache.head, wants, STATE_FORMAT).await {
        Err(error) if error.is_transient() && started.elapsed() < Duration::from_millis(500) => {
            Appender::begin(log, cache.head, wants, STATE_FORMAT).await
        }
        begun => begun,
    }
}
