//! The log as a projector gets it from Kafka: all topics merged back into position order.
//!
//! Kafka is never trusted and never needed. A run of messages counts only if its hashes lead from the log's hash
//! before it to the log's hash at its end, and what does not arrive in time is read from the log.

mod consumer;
mod window;

use std::sync::Arc;
use std::time::Duration;

use store::{Event, Hash, Log};
use tokio::sync::watch;
use tokio_util::task::AbortOnDropHandle;

pub(super) use self::consumer::config as consumer_config;
use self::window::Window;
use super::Cluster;

/// How long Kafka is given for an event that the log has. It is well within what a fresh query waits.
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Follower {
    log: Log,
    window: watch::Sender<Window>,
    _consuming: AbortOnDropHandle<()>,
}

impl Follower {
    pub fn start(log: Log, cluster: Cluster) -> Self {
        let window = watch::Sender::new(Window::default());
        let consuming = tokio::spawn(consumer::run(log.clone(), cluster, window.clone()));
        Self { log, window, _consuming: AbortOnDropHandle::new(consuming) }
    }

    /// The events right after `position`, in order and without a hole; none if there are none yet.
    pub async fn after(&self, position: i64, limit: usize) -> store::Result<Vec<Arc<Event>>> {
        self.window.send_modify(|window| window.advance(position));
        if self.window.borrow().is_worth_waiting(position) {
            if self.log.position().await? <= position {
                return Ok(Vec::new());
            }
            let mut changes = self.window.subscribe();
            let _ = tokio::time::timeout(PATIENCE, changes.wait_for(|window| !window.is_worth_waiting(position))).await;
        }

        let run = self.window.borrow().run_after(position, limit);
        let is_missing = run.is_empty();
        if let Some(events) = self.proven(position, run).await? {
            return Ok(counted("kafka", events));
        }
        let events = self.log.after(position, limit).await?;
        if let Some(last) = events.last().filter(|_| is_missing) {
            self.window.send_modify(|window| window.give_up(position, last.position));
        }
        Ok(counted("log", events))
    }

    /// The run with its hashes, if it is the log's. The hash at its end vouches for every byte before it.
    async fn proven(&self, position: i64, run: Vec<Event>) -> store::Result<Option<Vec<Arc<Event>>>> {
        let Some(end) = run.last().map(|last| last.position) else { return Ok(None) };
        let anchors = self.log.select("where position in ($1, $2)", &[&position, &end]).await?;
        let hash_at = |at: i64| anchors.iter().find(|anchor| anchor.position == at).map(|anchor| anchor.hash);
        let mut hash: Hash = hash_at(position).unwrap_or_default();
        let chained = Vec::from_iter(run.into_iter().map(|event| {
            hash = event.chained_hash(&hash);
            Arc::new(Event { hash, ..event })
        }));
        if hash_at(end) == Some(hash) {
            return Ok(Some(chained));
        }
        tracing::warn!(from = position + 1, to = end, "Kafka holds events that are not this log's; reading the log");
        metrics::counter!("ledgerline_feed_mismatches_total").increment(1);
        self.window.send_modify(|window| window.forget(end));
        Ok(None)
    }
}

fn counted(source: &'static str, events: Vec<Arc<Event>>) -> Vec<Arc<Event>> {
    metrics::counter!("ledgerline_feed_events_total", "source" => source).increment(events.len() as u64);
    events
}
