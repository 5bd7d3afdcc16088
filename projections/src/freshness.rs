//! Holding queries back until their read models have seen every write that was acknowledged before they arrived.
//!
//! One task serves all of a node's queries, so that many of them share one look at the log's head. A query only
//! ever uses a look that began after it arrived.

use std::sync::Arc;
use std::time::Duration;

use store::{Database, Log};
use tokio::sync::{Notify, mpsc, oneshot};

use crate::checkpoint::{Checkpoints, SELECT, Target};
use crate::replica::Replicas;
use crate::{Projection, Result};

/// How soon a projector in another process is seen to have moved.
const POLL: Duration = Duration::from_millis(5);

const WITH_HEAD: &str = "
    select schema, version, position, error, (select coalesce(max(position), 0) from events)
    from read_checkpoints where schema = any($1)";

/// Between this node's queries and its projector, if it has one.
#[derive(Default)]
pub(crate) struct Signals {
    pub wanted: Notify,
    pub progressed: Notify,
}

pub(crate) struct Waiter {
    pub projection: &'static Projection,
    /// Is told the head that the read model has reached.
    pub ready: oneshot::Sender<Result<i64>>,
}

pub(crate) struct Sources {
    pub log: Log,
    /// `None` where the read models share the log's database.
    pub separate: Option<Database>,
    pub replicas: Replicas,
    pub signals: Signals,
}

impl Sources {
    pub fn database(&self) -> &Database {
        self.separate.as_ref().unwrap_or(self.log.database())
    }

    /// The log's head, and the checkpoints as they are at that moment or later.
    pub async fn look(&self, schemas: &[&str]) -> Result<(i64, Checkpoints)> {
        let (head, rows) = match &self.separate {
            Some(database) => (self.log.position().await?, database.query(SELECT, &[&schemas]).await?),
            None => {
                let rows = self.database().query(WITH_HEAD, &[&schemas]).await?;
                (rows.first().map_or(Ok(0), |row| row.try_get(4))?, rows)
            }
        };
        Ok((head, Checkpoints::read(&rows)?))
    }
}

pub(crate) async fn serve(sources: Arc<Sources>, mut arrivals: mpsc::UnboundedReceiver<Waiter>) {
    // Each with the head that it must see, once that is known.
    let mut waiting: Vec<(Target, Option<i64>, oneshot::Sender<Result<i64>>)> = Vec::new();
    loop {
        let first = tokio::select! {
            arrival = arrivals.recv() => match arrival {
                None => return,
                some => some,
            },
            _ = tokio::time::timeout(POLL, sources.signals.progressed.notified()), if !waiting.is_empty() => None,
        };
        let new = first.into_iter().chain(std::iter::from_fn(|| arrivals.try_recv().ok()));
        waiting.extend(new.map(|waiter| (Target::live(waiter.projection), None, waiter.ready)));
        waiting.retain(|(_, _, ready)| !ready.is_closed());

        let mut schemas: Vec<&str> = waiting.iter().map(|(target, ..)| target.schema.as_str()).collect();
        schemas.sort_unstable();
        schemas.dedup();
        let look = sources.look(&schemas).await;
        for (target, goal, ready) in std::mem::take(&mut waiting) {
            let (head, checkpoints) = match &look {
                Ok(look) => look,
                Err(error) => {
                    let _ = ready.send(Err(error.clone()));
                    continue;
                }
            };
            let goal = goal.unwrap_or(*head);
            if checkpoints.of(&target).is_some_and(|checkpoint| checkpoint.position >= goal) {
                let _ = ready.send(Ok(goal));
            } else {
                waiting.push((target, Some(goal), ready));
            }
        }
        if !waiting.is_empty() {
            sources.signals.wanted.notify_one();
        }
    }
}
