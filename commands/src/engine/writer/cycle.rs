//! The writer's loop: take what waits, lock, decide, commit, answer.
//!
//! Two things can happen before the lock. While a batch is being written, the next is drafted on top of it. And a node
//! that takes turns with others loads what it lacks. Neither is trusted until the lock has shown which log there is.

use std::time::{Duration, Instant};

use domain::Price;
use domain::stored::STATE_FORMAT;
use futures_util::future::join;
use store::{Appender, Found, Glance, Head, Log, Wants};
use tokio::sync::watch;

use super::batch::Batch;
use super::cache::{Cache, Versioned};
use super::flight::{Flight, fail};
use super::lanes::Lanes;
use super::round::Round;

/// The lock may be ours by now, so a glance that takes longer is given up.
const GLANCE_TIMEOUT: Duration = Duration::from_millis(500);

/// Each load can show that another is needed, as an account leads to its customer.
const WARM_UP_ROUNDS: usize = 4;

pub(super) struct Cycle {
    log: Log,
    cache: Cache,
    vat_rate: Price,
    timers_set: watch::Sender<()>,
    /// Another node wrote before the last batch, so a draft would likely be in vain.
    is_shared: bool,
    /// The last batch had to load aggregates.
    is_cold: bool,
}

impl Cycle {
    pub fn new(log: Log, cache_size: u64, vat_rate: Price, timers_set: watch::Sender<()>) -> Self {
        Self { log, cache: Cache::new(cache_size), vat_rate, timers_set, is_shared: false, is_cold: false }
    }

    pub async fn run(mut self, mut lanes: Lanes) {
        let mut last = None;
        loop {
            let ahead = self.still_ahead(last, &mut lanes).await;
            if lanes.wait().await.is_none() {
                return;
            }
            // Unconstrained, because `domain::perform` cannot yield. The task still yields at every round trip.
            let started = tokio::task::unconstrained(self.batch(&mut lanes, ahead)).await;
            last = started.inspect_err(|error| fail(lanes.drain(), error)).ok();
        }
    }

    /// Waits until the last batch is written, or until so much has arrived that a draft pays.
    async fn still_ahead(&self, last: Option<Flight>, lanes: &mut Lanes) -> Option<Flight> {
        let mut flight = last?;
        tokio::select! {
            biased;
            landed = flight.landing() => {
                landed.unwrap_or_else(|error| fail(lanes.drain(), &error));
                None
            }
            Some(()) = lanes.wait_for_plenty(), if !self.is_shared => Some(flight),
        }
    }

    /// Decides a batch, and starts its commit. The cache takes it in at once. If the commit fails, the next batch does
    /// not find the cache's head in the log, and drops the cache.
    async fn batch(&mut self, lanes: &mut Lanes, ahead: Option<Flight>) -> store::Result<Flight> {
        let started = Instant::now();
        let was_cold = std::mem::take(&mut self.is_cold);
        if self.is_shared && was_cold {
            self.warm_up(lanes).await?;
        }

        let keys = Wants { idempotency: lanes.idempotency_keys(), ..Wants::default() };
        let locking = begin(&self.log, self.cache.head, &keys);
        let (locked, draft) = match ahead {
            None => (locking.await, None),
            Some(mut flight) => {
                let mut round = Round::new(Batch::new(&self.cache, self.vat_rate).behind(flight.events.clone()), lanes);
                round.batch.assume_unused(&keys.idempotency);
                let (locked, drafted) = join(locking, draft(&self.log, &mut round, lanes, &flight)).await;
                flight.landing().await.and(drafted)?;
                (locked, Some(round))
            }
        };
        let (appender, found) = locked?;
        self.is_shared = appender.head != self.cache.head;
        let is_as_assumed = !self.is_shared && found.idempotency.values().all(Option::is_none);
        if draft.is_some() {
            metrics::counter!("ledgerline_drafts_total").increment(1);
            metrics::counter!("ledgerline_void_drafts_total").increment((!is_as_assumed).into());
        }
        let mut round = match draft.filter(|_| is_as_assumed) {
            Some(round) => round,
            None => {
                self.cache.catch_up(appender.missed.as_deref(), appender.head);
                // While another node had the lock, more has arrived. One more look-up costs less than another turn.
                if self.is_shared {
                    lanes.fill();
                }
                Round::new(Batch::new(&self.cache, self.vat_rate), lanes)
            }
        };
        round.batch.take_in(found);
        self.is_cold |= finish(&appender, &mut round, lanes).await?;

        let (changes, states, head) = round.batch.seal().map_err(store::Error::failed)?;
        let flight = Flight::start(appender.into_owned(), changes, lanes.decided(), self.timers_set.clone(), started);
        self.cache.keep(states, head);
        Ok(flight)
    }

    /// Loads the aggregates that the waiting commands will need, while another node may have the lock.
    async fn warm_up(&mut self, lanes: &mut Lanes) -> store::Result<()> {
        for _ in 0..WARM_UP_ROUNDS {
            let mut round = Round::new(Batch::new(&self.cache, self.vat_rate).guessing(), lanes);
            let wants = Wants { streams: round.scout(lanes)?.streams, ..Wants::default() };
            if wants.is_empty() {
                break;
            }
            self.is_cold = true;
            let Some(Glance { head, missed, found }) = glance(&self.log, self.cache.head, &wants).await else { break };
            self.cache.catch_up(missed.as_deref(), head);
            // One that cannot be read refuses its own commands later.
            let states = found
                .streams
                .into_iter()
                .filter_map(|(stream, history)| Versioned::replay(&stream, &history).ok().map(|state| (stream, state)));
            self.cache.keep(states.collect(), head);
        }
        Ok(())
    }
}

/// Decides without the lock, as far as the log's events alone settle things. Personal data, for one, can change without
/// an event, so whatever needs that is left for [`finish`].
async fn draft(log: &Log, round: &mut Round<'_>, lanes: &mut Lanes, ahead: &Flight) -> store::Result<()> {
    // The commit and the wait for the lock must be under way before this thread is busy.
    tokio::task::yield_now().await;
    loop {
        let wants = round.advance(lanes)?;
        if wants.is_empty() || !wants.follow_from_events() {
            round.batch.chain();
            return Ok(());
        }
        match glance(log, round.batch.base(), &wants).await.and_then(|glance| ahead.complete(glance)) {
            Some(found) => round.batch.take_in(found),
            None => return Ok(()),
        }
    }
}

/// Decides the rest, under the lock. Returns whether that had to load aggregates.
async fn finish(appender: &Appender<'_>, round: &mut Round<'_>, lanes: &mut Lanes) -> store::Result<bool> {
    // Bulk work takes long, so single commands that come meanwhile get one chance to share its commit.
    let (mut awaits_latecomers, mut has_loaded) = (!lanes.bulk.waiting.is_empty(), false);
    loop {
        let wants = round.advance(lanes)?;
        if !wants.is_empty() {
            has_loaded |= !wants.streams.is_empty();
            round.batch.take_in(appender.fetch(&wants).await?);
        } else if std::mem::take(&mut awaits_latecomers) {
            lanes.fill_single();
        } else {
            return Ok(has_loaded);
        }
    }
}

/// A failure costs nothing but time: the same is then read under the lock.
async fn glance(log: &Log, known: Head, wants: &Wants) -> Option<Glance> {
    tokio::time::timeout(GLANCE_TIMEOUT, Glance::take(log, known, wants, STATE_FORMAT)).await.ok()?.ok()
}

/// A connection that broke while it lay idle fails at once, and nothing has been written yet: that is worth one more try.
async fn begin<'a>(log: &'a Log, known: Head, wants: &Wants) -> store::Result<(Appender<'a>, Found)> {
    let started = Instant::now();
    match Appender::begin(log, known, wants, STATE_FORMAT).await {
        Err(error) if error.is_transient() && started.elapsed() < Duration::from_millis(500) => {
            Appender::begin(log, known, wants, STATE_FORMAT).await
        }
        begun => begun,
    }
}
