//! The writer's loop: take what waits, lock, decide, commit, answer.

use std::time::{Duration, Instant};

use domain::Price;
use domain::stored::STATE_FORMAT;
use store::{Appender, Found, Log, Wants};
use tokio::sync::watch;

use super::Halt;
use super::batch::Batch;
use super::cache::Cache;
use super::lanes::Lanes;
use super::rounds::{Decided, decide_all};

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
        let (mut appender, found) = begin(&self.log, &self.cache, &Wants { idempotency, ..Wants::default() }).await?;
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

        decide_all(lanes, &mut batch, &mut appender, decided).await?;

        let (changes, states, head) = batch.seal().map_err(store::Error::failed)?;
        let (appended, sets_timers) = (head.position - self.cache.head.position, !changes.timers.is_empty());
        appender.commit(changes).await?;
        self.cache.keep(states, head);
        metrics::counter!("ledgerline_events_total").increment(appended as u64);
        if sets_timers {
            self.timers_set.send_replace(());
        }
        Ok(())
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
