//! A batch on its way to disk. The next one can be decided meanwhile.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Instant;

use futures_util::future::{MaybeDone, maybe_done};
use store::{Changes, Conveyor, Delivery, Digest, Event, Found, Glance, Head};
use tokio::sync::watch;
use tokio::task::JoinHandle;

use super::request::Request;

/// What a batch adds to the log.
pub(super) struct Cargo {
    /// The log's head without it.
    pub base: Head,
    pub events: Arc<[Arc<Event>]>,
    keys: Vec<(Digest, i64)>,
    sets_timers: bool,
}

impl Cargo {
    pub fn of(base: Head, changes: &Changes) -> Self {
        let (events, keys) = (changes.events.as_slice().into(), changes.keys.clone());
        Self { base, events, keys, sets_timers: !changes.timers.is_empty() }
    }

    /// What a glance would have found once this is committed. `None` if it saw any other log than ours.
    ///
    /// Streams need nothing: those that this batch changes are in the cache, so nobody asks for them.
    pub fn complete(&self, Glance { head, mut found, .. }: Glance) -> Option<Found> {
        for (key, position) in &self.keys {
            if let Some(newest) = found.keys.get_mut(key) {
                *newest = Some(*position);
                found.events.insert(*position, None);
            }
        }
        for (position, event) in &mut found.events {
            let index = usize::try_from(position.saturating_sub(self.base.position + 1)).ok();
            if let Some(ours) = index.and_then(|index| self.events.get(index)) {
                *event = Some(Event::clone(ours));
            }
        }
        (head == self.base || self.events.last().is_some_and(|last| last.head() == head)).then_some(found)
    }
}

pub(super) enum Landing {
    Committed,
    /// Nothing was written, and these have yet to be answered.
    Void(Vec<Request>),
    /// It may or may not have been committed.
    Failed(store::Error),
}

pub(super) struct Flight {
    pub cargo: Cargo,
    /// Only a draft has one.
    pub conveyor: Option<Conveyor>,
    commit: MaybeDone<JoinHandle<Landing>>,
}

impl Flight {
    /// Commits, and then answers. Refusals wait for the commit too: they may rest on events of this batch.
    pub fn start(
        cargo: Cargo,
        commit: impl Future<Output = store::Result<Delivery>> + Send + 'static,
        requests: Vec<Request>,
        timers_set: &watch::Sender<()>,
        started: Instant,
    ) -> Self {
        let (appended, timers_set) = (cargo.events.len(), cargo.sets_timers.then(|| timers_set.clone()));
        let commit = tokio::spawn(async move {
            let delivery = commit.await;
            if matches!(delivery, Ok(Delivery::Void)) {
                return Landing::Void(requests);
            }
            metrics::histogram!("ledgerline_batch_seconds").record(started.elapsed());
            metrics::counter!("ledgerline_commands_total").increment(requests.len() as u64);
            if let Err(error) = delivery {
                fail(requests, &error);
                return Landing::Failed(error);
            }
            metrics::counter!("ledgerline_events_total").increment(appended as u64);
            if let Some(timers_set) = timers_set {
                timers_set.send_replace(());
            }
            requests.into_iter().for_each(Request::answer);
            Landing::Committed
        });
        Self { cargo, conveyor: None, commit: maybe_done(commit) }
    }

    pub fn on(self, conveyor: Conveyor) -> Self {
        Self { conveyor: Some(conveyor), ..self }
    }

    /// Waits until it has landed, however often it is asked.
    pub async fn is_committed(&mut self) -> bool {
        (&mut self.commit).await;
        matches!(Pin::new(&mut self.commit).output_mut(), Some(Ok(Landing::Committed)))
    }

    pub async fn land(mut self) -> (Cargo, Landing) {
        (&mut self.commit).await;
        let landing = Pin::new(&mut self.commit).take_output().and_then(Result::ok);
        (self.cargo, landing.unwrap_or_else(|| Landing::Failed(store::Error::failed("a commit was cut short"))))
    }
}

pub(super) fn fail(requests: Vec<Request>, error: &store::Error) {
    if !requests.is_empty() {
        tracing::warn!(%error, "a batch of commands failed");
    }
    requests.into_iter().for_each(|request| request.fail(error.clone()));
}
