//! A batch on its way to disk. The next one can be decided meanwhile.

use std::sync::Arc;
use std::time::Instant;

use store::{Appender, Changes, Digest, Event, Found, Glance, Head};
use tokio::sync::watch;
use tokio::task::JoinHandle;

use super::request::Request;

pub(super) struct Flight {
    /// The log's head without it, and with it.
    heads: [Head; 2],
    pub events: Arc<[Arc<Event>]>,
    keys: Vec<(Digest, i64)>,
    commit: JoinHandle<store::Result<()>>,
}

impl Flight {
    /// Commits, and then answers. Refusals wait for the commit too: they may rest on events of this batch.
    pub fn start(
        appender: Appender<'static>,
        changes: Changes,
        requests: Vec<Request>,
        timers_set: watch::Sender<()>,
        started: Instant,
    ) -> Self {
        let (events, keys) = (Arc::<[_]>::from(changes.events.as_slice()), changes.keys.clone());
        let heads = [appender.head, events.last().map_or(appender.head, |last| last.head())];
        let commit = tokio::spawn(async move {
            let (appended, sets_timers) = (changes.events.len(), !changes.timers.is_empty());
            let committed = appender.commit(changes).await;
            metrics::histogram!("ledgerline_batch_seconds").record(started.elapsed());
            metrics::counter!("ledgerline_commands_total").increment(requests.len() as u64);
            if let Err(error) = &committed {
                fail(requests, error);
                return committed;
            }
            metrics::counter!("ledgerline_events_total").increment(appended as u64);
            if sets_timers {
                timers_set.send_replace(());
            }
            requests.into_iter().for_each(Request::answer);
            Ok(())
        });
        Self { heads, events, keys, commit }
    }

    /// Once it has returned, it must not be called again.
    pub async fn landing(&mut self) -> store::Result<()> {
        (&mut self.commit).await.map_err(store::Error::failed)?
    }

    /// What a glance would have found once this batch is committed. `None` if it saw any other log than ours.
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
            let index = usize::try_from(position.saturating_sub(self.heads[0].position + 1)).ok();
            if let Some(ours) = index.and_then(|index| self.events.get(index)) {
                *event = Some(Event::clone(ours));
            }
        }
        self.heads.contains(&head).then_some(found)
    }
}

pub(super) fn fail(requests: Vec<Request>, error: &store::Error) {
    if !requests.is_empty() {
        tracing::warn!(%error, "a batch of commands failed");
    }
    requests.into_iter().for_each(|request| request.fail(error.clone()));
}
