//! What the log has after the last event that a writer knows.

use std::sync::Arc;

use futures_util::FutureExt;
use tokio_postgres::Row;

use crate::exclusive::Pipeline;
use crate::lookup::Lookup;
use crate::session::Statement;
use crate::{Connection, EVENT_COLUMNS, Event, Exclusive, Glance, Head, Result, Wants};

/// A node further behind than this starts afresh, since catching up would be slow work under the lock.
const MAX_CATCH_UP: i64 = 5000;

/// The statements that read it, and with it some wants.
pub(crate) struct Tail<'a> {
    known: Head,
    statement: Statement,
    lookup: Lookup<'a>,
}

impl<'a> Tail<'a> {
    pub async fn prepare(transaction: &Exclusive, known: Head, wants: &'a Wants, format: i32) -> Result<Self> {
        let sql = format!(
            "select {EVENT_COLUMNS} from events where position >= (
                 select case when max(position) - $1 between 0 and {MAX_CATCH_UP} then $1 else max(position) end
                 from events)
             order by position"
        );
        let statement = transaction.prepare(&sql).await?;
        Ok(Self { known, statement, lookup: Lookup::prepare(transaction, wants, format).await? })
    }

    pub fn send<'c>(&'c self, connection: &'c Connection) -> Pipeline<'c> {
        let mut reads = self.lookup.send(connection);
        reads.push(async move { connection.rows(&self.statement, &[&self.known.position]).await }.boxed());
        reads
    }

    pub fn read(&self, mut results: Vec<Vec<Row>>) -> Result<Glance> {
        let tail = results.pop().unwrap_or_default().iter().map(Event::from_row).collect::<Result<Vec<_>>>()?;
        let head = tail.last().map(Event::head).unwrap_or_default();
        let continues = tail.first().is_some_and(|first| first.head() == self.known);
        let missed = continues.then(|| Vec::from_iter(tail.into_iter().skip(1).map(Arc::new)));
        Ok(Glance { head, missed, found: self.lookup.read(&results)? })
    }
}
