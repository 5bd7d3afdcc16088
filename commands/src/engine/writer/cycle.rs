//! The writer's loop: take what waits, decide, commit, answer.
//!
//! A batch is decided under the log's lock, or as a draft: on the cache alone, while the batch before is being written.
//! A draft is sent whole, and PostgreSQL keeps it only if the log is as the draft took it to be.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use domain::Price;
use domain::stored::STATE_FORMAT;
use futures_util::TryFutureExt;
use futures_util::future::join;
use store::{Appender, Conveyor, Delivery, Found, Head, Log, Premise, Wants};
use tokio::sync::watch;

use super::batch::{Batch, Sealed};
use super::cache::Cache;
use super::flight::{Cargo, Flight, Landing, fail};
use super::lanes::Lanes;
use super::request::Request;
use super::round::Round;
use super::unlocked::{draft, warm_up};

/// A void draft costs as much as many good ones save. So after anything that would void one, this many batches are
/// decided under the lock.
const WARY_BATCHES: usize = 16;

pub(super) struct Cycle {
    log: Log,
    cache: Cache,
    vat_rate: Price,
    timers_set: watch::Sender<()>,
    /// Oldest first. At most two: one that is being written, and a draft behind it.
    flights: VecDeque<Flight>,
    /// The batches before the next draft.
    wary_for: usize,
    /// Another node wrote before the last batch.
    is_shared: bool,
    /// The last batch had to load aggregates.
    is_cold: bool,
}

impl Cycle {
    pub fn new(log: Log, cache_size: u64, vat_rate: Price, timers_set: watch::Sender<()>) -> Self {
        let (cache, flights) = (Cache::new(cache_size), VecDeque::new());
        Self { log, cache, vat_rate, timers_set, flights, wary_for: WARY_BATCHES, is_shared: false, is_cold: false }
    }

    pub async fn run(mut self, mut lanes: Lanes) {
        loop {
            let is_busy = self.wait_for_flights(&mut lanes).await;
            // Never with a batch in flight, whose commands may yet come back.
            if !is_busy && lanes.wait().await.is_none() {
                return;
            }
            // Unconstrained, because `domain::perform` cannot yield. The task still yields at every round trip.
            if let Err(error) = tokio::task::unconstrained(self.batch(&mut lanes, is_busy)).await {
                fail(lanes.drain(), &error);
            }
        }
    }

    /// Waits until all batches are written, or until so much has arrived that a draft behind the last one pays.
    /// Returns whether commands came meanwhile.
    async fn wait_for_flights(&mut self, lanes: &mut Lanes) -> bool {
        loop {
            let may_overlap = self.flights.len() == 1 && self.wary_for == 0;
            let Some(oldest) = self.flights.front_mut() else { return lanes.has_any() };
            let is_committed = tokio::select! {
                biased;
                is_committed = oldest.is_committed() => is_committed,
                Some(()) = lanes.wait_for_plenty(), if may_overlap => return true,
            };
            if is_committed {
                self.flights.pop_front();
            } else {
                self.recover(lanes).await;
            }
        }
    }

    /// Takes the batches in flight back out of the cache, since the first was not committed, or not for sure. The next
    /// batch learns from the log what became of them.
    async fn recover(&mut self, lanes: &mut Lanes) {
        self.wary_for = WARY_BATCHES;
        let mut failure = None;
        while let Some(flight) = self.flights.pop_back() {
            let (cargo, landing) = flight.land().await;
            self.cache.take_back(&cargo.events, cargo.base);
            match landing {
                Landing::Committed => {}
                Landing::Void(requests) => {
                    metrics::counter!("ledgerline_void_drafts_total").increment(1);
                    lanes.put_back(requests);
                }
                Landing::Failed(error) => failure = Some(error),
            }
        }
        if let Some(error) = failure {
            fail(lanes.drain(), &error);
        }
    }

    /// Decides a batch, and starts its commit. The cache takes it in at once.
    ///
    /// An idle writer asks for the lock first: its connections may have broken unnoticed, and only a request that
    /// writes nothing can be sent again.
    async fn batch(&mut self, lanes: &mut Lanes, is_busy: bool) -> store::Result<()> {
        let started = Instant::now();
        if !is_busy || self.wary_for > 0 {
            return self.under_the_lock(lanes, started).await;
        }
        let ahead = self.flights.back().map(|flight| &flight.cargo);
        let drafted = draft(&self.log, &self.cache, self.vat_rate, ahead, lanes).await?;
        metrics::counter!("ledgerline_drafts_total").increment(1);
        if let Some(sealed) = drafted
            && let Some(conveyor) = self.conveyor().await?
        {
            self.send(sealed, conveyor, lanes, started).await;
        } else {
            // Its commands still wait in their lanes.
            metrics::counter!("ledgerline_void_drafts_total").increment(1);
            self.wary_for = WARY_BATCHES;
        }
        Ok(())
    }

    async fn send(&mut self, (changes, states, head): Sealed, conveyor: Conveyor, lanes: &mut Lanes, started: Instant) {
        let (base, requests) = (self.cache.head, lanes.decided());
        let keys = requests.iter().filter_map(Request::idempotency_key).collect();
        let cargo = Cargo::of(base, &changes);
        let commit = conveyor.load(Premise { head: base, unused_idempotency_keys: keys }, changes).await;
        self.flights.push_back(Flight::start(cargo, commit, requests, &self.timers_set, started).on(conveyor));
        self.cache.keep(states, head);
    }

    /// One on which a draft comes after the batch before it, and falls with it. `None` if that has fallen already.
    async fn conveyor(&mut self) -> store::Result<Option<Conveyor>> {
        if let Some(ahead) = self.flights.back_mut() {
            // Without events, the head would not show whether it was committed.
            let may_follow = ahead.conveyor.is_some() && !ahead.cargo.events.is_empty();
            if !may_follow && !ahead.is_committed().await {
                return Ok(None);
            }
            if let Some(conveyor) = &ahead.conveyor {
                return Ok(Some(conveyor.clone()));
            }
        }
        Conveyor::open(&self.log).await.map(Some)
    }

    /// No batch may be in flight.
    async fn under_the_lock(&mut self, lanes: &mut Lanes, started: Instant) -> store::Result<()> {
        self.is_cold =
            self.is_shared && self.is_cold && warm_up(&self.log, &mut self.cache, self.vat_rate, lanes).await?;

        let keys = Wants { idempotency: lanes.idempotency_keys(), ..Wants::default() };
        let (appender, found) = begin(&self.log, self.cache.head, &keys).await?;
        self.is_shared = appender.head != self.cache.head;
        let mut would_be_void = self.is_shared || found.idempotency.values().any(Option::is_some);
        // While another node had the lock, more has arrived. One more look-up costs less than another turn, but loading
        // their aggregates would hold up all nodes.
        let mut late_keys = Wants::default();
        if self.is_shared && !self.is_cold {
            lanes.fill();
            late_keys.idempotency = &lanes.idempotency_keys() - &keys.idempotency;
        }
        let catching_up = async {
            // The look-up must be under way before this thread is busy.
            if !late_keys.is_empty() {
                tokio::task::yield_now().await;
            }
            self.cache.catch_up(appender.missed.as_deref(), appender.head);
        };
        let (found_late, ()) = join(appender.fetch(&late_keys), catching_up).await;

        let mut round = Round::new(Batch::new(&self.cache, self.vat_rate), lanes);
        round.batch.take_in(found);
        round.batch.take_in(found_late?);
        while let Some(wants) = round.advance(lanes)? {
            self.is_cold |= !wants.streams.is_empty();
            would_be_void |= wants.has_personal_data();
            round.batch.take_in(appender.fetch(&wants).await?);
        }
        self.wary_for = if would_be_void { WARY_BATCHES } else { self.wary_for.saturating_sub(1) };

        let (changes, states, head) = round.batch.seal().map_err(store::Error::failed)?;
        let cargo = Cargo::of(appender.head, &changes);
        let commit = appender.into_owned().commit(changes).map_ok(|()| Delivery::Committed);
        self.flights.push_back(Flight::start(cargo, commit, lanes.decided(), &self.timers_set, started));
        self.cache.keep(states, head);
        Ok(())
    }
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
