//! The projector role: it keeps every read model up with the log.
//!
//! Any number of processes may run it. Each step holds a lock, so one of them owns the read models at a time,
//! and a standby takes over with the very next step.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use async_trait::async_trait;
use store::{Event, Exclusive, Lock, Log};
use tokio_util::sync::CancellationToken;

use crate::checkpoint::{self, Stumble, Target, advance};
use crate::{ALL, Reads, Result};

pub(crate) const BATCH: usize = 4000;

/// How soon other nodes' commits are noticed.
const POLL: Duration = Duration::from_millis(25);

/// With no query waiting, events gather for this long: few large steps cost less than many small ones.
const LINGER: Duration = Duration::from_millis(40);

/// How often a projection that has stopped tries its event again.
const RETRY: Duration = Duration::from_secs(5);

/// Where a projector's events come from: the log itself, or Kafka.
#[async_trait]
pub trait Feed: Send + Sync {
    /// The events right after `position`, in order and without a hole; none if there are none yet.
    async fn after(&self, position: i64, limit: usize) -> store::Result<Vec<Arc<Event>>>;
}

#[async_trait]
impl Feed for Log {
    async fn after(&self, position: i64, limit: usize) -> store::Result<Vec<Arc<Event>>> {
        Log::after(self, position, limit).await
    }
}

struct Progress {
    target: Target,
    /// As of the last step. `None` if its tables are not ours to fill.
    position: Option<i64>,
    stopped_at: Option<Instant>,
}

impl Progress {
    fn is_running(&self) -> bool {
        self.stopped_at.is_none_or(|since| since.elapsed() > RETRY)
    }
}

pub async fn run(reads: Reads, feed: Arc<dyn Feed>, stop: CancellationToken) {
    let progress = |projection| Progress { target: Target::live(projection), position: None, stopped_at: None };
    let mut projector = Projector { reads, feed, all: ALL.iter().copied().map(progress).collect(), synced: None };
    let working = async {
        loop {
            let pause = match projector.turn().await {
                Ok(BATCH) => continue,
                Ok(0) => POLL,
                Ok(_) => LINGER,
                Err(error) => {
                    tracing::warn!(%error, "the projector cannot go on just now");
                    projector.synced = None;
                    tokio::time::sleep(Duration::from_millis(500)).await;
                    continue;
                }
            };
            let _ = tokio::time::timeout(pause, projector.reads.signals().wanted.notified()).await;
        }
    };
    stop.run_until_cancelled(working).await;
}

struct Projector {
    reads: Reads,
    feed: Arc<dyn Feed>,
    all: Vec<Progress>,
    /// When the checkpoints were last read without an event to apply.
    synced: Option<Instant>,
}

impl Projector {
    /// One step for each position at which some projection stands. Returns the size of the largest.
    async fn turn(&mut self) -> Result<usize> {
        if self.synced.is_none() {
            checkpoint::prepare(self.reads.database()).await?;
        }
        // A restore or a reset can move a checkpoint back while no event arrives.
        if self.synced.is_none_or(|synced| synced.elapsed() > RETRY) {
            self.reads.reconcile().await?;
            self.step(&[]).await?;
            self.synced = Some(Instant::now());
        }
        let running = self.all.iter().filter(|progress| progress.is_running());
        let mut largest = 0;
        for position in running.filter_map(|progress| progress.position).collect::<BTreeSet<_>>().into_iter().rev() {
            let events = self.feed.after(position, BATCH).await?;
            if !events.is_empty() {
                self.step(&events).await?;
                largest = largest.max(events.len());
            }
        }
        Ok(largest)
    }

    async fn step(&mut self, events: &[Arc<Event>]) -> Result<()> {
        loop {
            let mut running: Vec<&mut Progress> =
                self.all.iter_mut().filter(|progress| progress.is_running()).collect();
            let targets: Vec<&Target> = running.iter().map(|progress| &progress.target).collect();
            let transaction = Exclusive::begin(self.reads.database(), Lock::Projections).await?;
            match advance(&transaction, &targets, events).await {
                Ok(positions) => {
                    transaction.commit().await?;
                    running.iter_mut().zip(positions).for_each(|(progress, position)| progress.position = position);
                    self.reads.signals().progressed.notify_one();
                    return Ok(());
                }
                // The event is never skipped: that projection stops, and the others take the step without it.
                Err(Stumble { target: Some(index), error }) if !error.is_transient() => {
                    drop(transaction);
                    let stopped = &mut running[index];
                    tracing::error!(projection = stopped.target.projection.name, %error, "a projection has stopped");
                    stopped.stopped_at = Some(Instant::now());
                    let sql = "update read_checkpoints set error = $2 where schema = $1";
                    self.reads.database().query(sql, &[&stopped.target.schema, &error.to_string()]).await?;
                }
                Err(stumble) => return Err(stumble.error),
            }
        }
    }
}
