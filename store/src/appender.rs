//! The one transaction in which the log grows.

use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::try_join_all;

use crate::database::bounded;
use crate::lookup::Lookup;
use crate::{Changes, EVENT_COLUMNS, Event, Exclusive, Found, Head, Lock, Log, Result, Wants};

/// A node further behind than this starts afresh, since catching up would be slow work under the lock.
const MAX_CATCH_UP: i64 = 5000;

pub struct Appender<'a> {
    log: &'a Log,
    transaction: Exclusive,
    snapshot_format: i32,
    pub head: Head,
    /// What other nodes appended since the head that the caller knew. `None` if that is too much, or if the log no
    /// longer holds that head (it was restored from a backup): then nothing that the caller has cached is good.
    pub missed: Option<Vec<Arc<Event>>>,
}

impl<'a> Appender<'a> {
    /// In one round trip: begins, takes the log's lock, reads what is new since `known`, and looks up `wants`.
    pub async fn begin(log: &'a Log, known: Head, wants: &Wants, snapshot_format: i32) -> Result<(Self, Found)> {
        let transaction = Exclusive::unlocked(log.writer_database()).await?;
        let tail = format!(
            "select {EVENT_COLUMNS} from events where position >= (
                 select case when max(position) - $1 between 0 and {MAX_CATCH_UP} then $1 else max(position) end
                 from events)
             order by position"
        );
        let tail = &transaction.prepare(&tail).await?;
        let lookup = Lookup::prepare(&transaction, wants, snapshot_format).await?;
        let mut results = transaction
            .lock_and(Lock::Log, |connection| {
                let mut reads = lookup.send(connection);
                reads.push(async move { connection.rows(tail, &[&known.position]).await }.boxed());
                reads
            })
            .await?;

        let tail = results.pop().unwrap_or_default().iter().map(Event::from_row).collect::<Result<Vec<_>>>()?;
        let head = tail.last().map(Event::head).unwrap_or_default();
        let continues = tail.first().is_some_and(|first| first.head() == known);
        let missed = continues.then(|| Vec::from_iter(tail.into_iter().skip(1).map(Arc::new)));
        log.observe(missed.as_deref());
        Ok((Self { log, transaction, snapshot_format, head, missed }, lookup.read(&results)?))
    }

    pub async fn fetch(&self, wants: &Wants) -> Result<Found> {
        let lookup = Lookup::prepare(&self.transaction, wants, self.snapshot_format).await?;
        lookup.read(&bounded(try_join_all(lookup.send(self.transaction.connection()?))).await?)
    }

    /// After an error the changes may or may not have been committed.
    pub async fn commit(self, changes: Changes) -> Result<()> {
        changes.commit(self.transaction).await?;
        self.log.publish(changes.events);
        Ok(())
    }
}
