//! The writer's loop: take what waits, decide, commit, answer.
//!
//! A batch is decided under the log's lock, or as a draft: on the cache alone, while the batch before is being written.
//! A draft is sent whole, and PostgreSQL keeps it only if the log is as the draft took it to be.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use domain::Price;
use domain::stored::STATE_FORMAT;
use futures_util::TryFutureExt;
use store::{Appender, Conveyor, Delivery, Found, Glance, Head, Log, Premise, Wants};
use tokio::sync::watch;

use super::batch::Batch;
use super::cache::{Cache, Versioned};
use super::flight::{Cargo, Flight, Landing, fail};
use super::lanes::Lanes;
use super::round::Round;

/// A glance that takes longer is given up. The lock's holder then reads the same, and has more patience.
const GLANCE_TIMEOUT: Duration = Duration::from_millis(500);

/// Each load can show that another is needed, as a line leads to its customer, and more commands arrive meanwhile.
const WARM_UP_ROUNDS: usize = 6;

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
            if lanes.wait().await.is_none() {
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
        if !is_busy || self.wary_for > 0 {
            return self.under_the_lock(lanes).await;
        }
        metrics::counter!("ledgerline_drafts_total").increment(1);
        if !self.as_a_draft(lanes).await? {
            metrics::counter!("ledgerline_void_drafts_total").increment(1);
            self.wary_for = WARY_BATCHES;
        }
        Ok(())
    }

    /// Returns false if the draft had to be given up. Its commands then wait as before.
    async fn as_a_draft(&mut self, lanes: &mut Lanes) -> store::Result<bool> {
        let (started, base) = (Instant::now(), self.cache.head);
        let ahead = self.flights.back().map(|flight| &flight.cargo);
        let events_ahead = ahead.map(|cargo| cargo.events.clone()).unwrap_or_default();
        let mut round = Round::new(Batch::new(&self.cache, self.vat_rate).drafted_behind(events_ahead), lanes);
        // The batch before must be under way before this thread is busy.
        tokio::task::yield_now().await;
        while let Some(wants) = round.advance(lanes)? {
            // Personal data, for one, can change without an event, so the head would not vouch for it.
            if !wants.follow_from_events() {
                return Ok(false);
            }
            let found = glance(&self.log, base, &wants).await.and_then(|glance| match ahead {
                Some(cargo) => cargo.complete(glance),
                None => (glance.head == base).then_some(glance.found),
            });
            let Some(found) = found else { return Ok(false) };
            round.batch.take_in(found);
        }
        let (changes, states, head) = round.batch.seal().map_err(store::Error::failed)?;
        let Some(conveyor) = self.conveyor().await? else { return Ok(false) };

        let requests = lanes.decided();
        let keys = requests.iter().filter_map(|request| Some(request.caller.idempotency?.key)).collect();
        let cargo = Cargo::of(base, &changes);
        let commit = conveyor.load(Premise { head: base, unused_idempotency_keys: keys }, changes).await;
        self.flights.push_back(Flight::start(cargo, commit, requests, &self.timers_set, started).on(conveyor));
        self.cache.keep(states, head);
        Ok(true)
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
    async fn under_the_lock(&mut self, lanes: &mut Lanes) -> store::Result<()> {
        let started = Instant::now();
        let was_cold = std::mem::take(&mut self.is_cold);
        if self.is_shared && was_cold {
            self.warm_up(lanes).await?;
        }

        let keys = Wants { idempotency: lanes.idempotency_keys(), ..Wants::default() };
        let (appender, found) = begin(&self.log, self.cache.head, &keys).await?;
        self.is_shared = appender.head != self.cache.head;
        let mut would_be_void = self.is_shared || found.idempotency.values().any(Option::is_some);
        self.cache.catch_up(appender.missed.as_deref(), appender.head);
        // While another node had the lock, more has arrived. One more look-up costs less than another turn, but loading
        // their aggregates would hold up all nodes.
        if self.is_shared && !self.is_cold {
            lanes.fill();
        }
        let mut round = Round::new(Batch::new(&self.cache, self.vat_rate), lanes);
        round.batch.take_in(found);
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

    /// Loads the aggregates that the waiting commands will need, while another node may have the lock.
    async fn warm_up(&mut self, lanes: &mut Lanes) -> store::Result<()> {
        for _ in 0..WARM_UP_ROUNDS {
            lanes.fill();
            let round = Round::resumed(Batch::new(&self.cache, self.vat_rate).guessing(), lanes);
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
