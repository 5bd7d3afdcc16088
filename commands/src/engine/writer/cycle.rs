//! The writer's loop: take what waits, lock, decide, commit, answer.

use std::time::{Duration, Instant};

use domain::Price;
use domain::stored::STATE_FORMAT;
use store::{Appender, Found, Log, Wants};
use tokio::sync::watch;

use super::Halt;
use super::batch::Batch;
use super::cache::Cache;
use super::lanes::{Budget, Lane, Lanes};
use super::request::{Request, Verdict};
use crate::Result;

type Decided = Vec<(Request, Result<Verdict>)>;

pub(super) struct Cycle {
    log: Log,
    cache: Cache,
    vat_rate: Price,
    timers_set: watch::Sender<()>,
}

impl Cycle {
    pub fn new(log: Log, cache_size: u64, vat_rate: Price, timers_set: watch::Sender<()>) -> Self {
        Self { log, cache: Cache::new(cache_size), vat_rate, timers_set }
    }

    pub async fn run(mut self, mut lanes: Lanes) {
        while lanes.wait().await.is_some() {
            let (started, mut decided) = (Instant::now(), Decided::new());
            // Unconstrained, because `domain::perform` cannot yield. The task still yields at every round trip.
            let committed = tokio::task::unconstrained(self.batch(&mut lanes, &mut decided)).await;
            metrics::histogram!("ledgerline_batch_seconds").record(started.elapsed());
            metrics::counter!("ledgerline_commands_total").increment(decided.len() as u64);

            // Refusals wait for the commit too: they may rest on events of this batch.
            match committed {
                Ok(()) => decided.into_iter().for_each(|(request, verdict)| request.answer(verdict)),
                Err(error) => {
                    tracing::warn!(%error, "a batch of commands failed");
                    let all = decided.into_iter().map(|(request, _)| request).chain(lanes.drain());
                    all.for_each(|request| request.answer(Err(error.clone().into())));
                }
            }
        }
    }

    /// Moves requests from the lanes to `decided`, and commits those. The cache learns only what is committed;
    /// if the outcome is unknown, the next batch finds it in the log like another node's work.
    async fn batch(&mut self, lanes: &mut Lanes, decided: &mut Decided) -> store::Result<()> {
        let idempotency = lanes.requests().filter_map(|request| Some(request.caller.idempotency?.key)).collect();
        let (appender, found) = begin(&self.log, &self.cache, &Wants { idempotency, ..Wants::default() }).await?;
        self.cache.catch_up(appender.missed.as_deref(), appender.head);
        // While another node had the lock, more has arrived. One more look-up costs less than another turn.
        if appender.missed.as_ref().is_some_and(|events| !events.is_empty()) {
            lanes.fill();
        }

        let mut batch = Batch::new(&self.cache, self.vat_rate);
        batch.take_in(found);
        while batch.read_clock().is_err_and(|halt| matches!(halt, Halt::Missing)) {
            let found = appender.fetch(&batch.take_wants()).await?;
            batch.take_in(found);
        }
        batch.read_clock().map_err(|_| store::Error::failed("the deployment's first events cannot be read"))?;

        lanes.requests().for_each(Request::enter_batch);
        let (mut single, mut bulk) = (Turn::new(Budget::FULL), Turn::new(lanes.bulk_budget()));
        // Bulk work takes long, so single commands that come meanwhile get one chance to share its commit.
        let mut awaits_latecomers = !lanes.bulk.waiting.is_empty();
        loop {
            let is_held_up = single.take(&mut lanes.single, &mut batch, decided, false);
            bulk.take(&mut lanes.bulk, &mut batch, decided, is_held_up);
            let wants = batch.take_wants();
            if !wants.is_empty() {
                batch.take_in(appender.fetch(&wants).await?);
            } else if std::mem::take(&mut awaits_latecomers) {
                lanes.fill_single();
            } else {
                break;
            }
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

/// One lane's part in one batch, over all its rounds.
struct Turn {
    budget: Budget,
    events: usize,
    deciding: Duration,
}

impl Turn {
    fn new(budget: Budget) -> Self {
        Self { budget, events: 0, deciding: Duration::ZERO }
    }

    /// Decides commands until one halts. Those behind it only say what they will need. Returns whether any is held up.
    fn take(&mut self, lane: &mut Lane, batch: &mut Batch, decided: &mut Decided, mut is_held_up: bool) -> bool {
        let (started, size, position) = (Instant::now(), batch.size(), batch.position());
        // The oldest request always goes on, so that none starves.
        for (index, slot) in lane.waiting.iter_mut().enumerate() {
            let is_spent = self.events + batch.size() - size >= self.budget.events
                || self.deciding + started.elapsed() > self.budget.deciding;
            if index > 0 && is_spent {
                break;
            }
            let Some(request) = slot else { continue };
            if is_held_up {
                request.look_ahead(batch);
                continue;
            }
            let verdict = match request.decide(batch) {
                Err(Halt::Missing) => {
                    is_held_up = true;
                    continue;
                }
                Err(Halt::Refused(refusal)) => Err(refusal.into()),
                Ok(verdict) => Ok(verdict),
            };
            decided.extend(slot.take().map(|request| (request, verdict)));
        }
        self.events += (batch.position() - position) as usize;
        self.deciding += started.elapsed();
        is_held_up
    }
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
