//! A transaction that takes the log's lock first, and then decides what to append.

use std::borrow::Cow;
use std::sync::Arc;

use futures_util::future::try_join_all;

use crate::database::bounded;
use crate::lookup::Lookup;
use crate::tail::Tail;
use crate::{Changes, Event, Exclusive, Found, Glance, Head, Lock, Log, Result, Wants};

pub struct Appender<'a> {
    log: Cow<'a, Log>,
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
        let asked = async {
            let tail = Tail::prepare(&transaction, known, wants, snapshot_format).await?;
            tail.read(transaction.lock_and(Lock::Log, |connection| tail.send(connection)).await?)
        };
        // What has broken this connection has mostly broken the writer's others too.
        let Glance { head, missed, found } = asked.await.inspect_err(|_| log.writer_database().close_idle())?;
        log.observe(missed.as_deref());
        Ok((Self { log: Cow::Borrowed(log), transaction, snapshot_format, head, missed }, found))
    }

    /// For a commit on a task of its own.
    pub fn into_owned(self) -> Appender<'static> {
        let Self { log, transaction, snapshot_format, head, missed } = self;
        Appender { log: Cow::Owned(log.into_owned()), transaction, snapshot_format, head, missed }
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
