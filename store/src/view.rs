//! The log as it is at one moment, read without its lock.

use std::collections::{HashMap, HashSet};

use futures_util::future::try_join_all;

use crate::database::bounded;
use crate::lookup::Lookup;
use crate::session::at_one_moment;
use crate::{EVENT_COLUMNS, Error, Event, Exclusive, Found, Hash, Head, Log, Result, Wants};

const LAST_HASHES: &str = "
    select wanted.stream, last.hash from unnest($1::text[]) wanted(stream)
    cross join lateral (select hash from events where stream = wanted.stream order by version desc limit 1) last";

/// It has all that was committed before it began. Dropping it before [`Self::end`] closes its connection.
pub struct View {
    transaction: Exclusive,
    snapshot_format: i32,
    pub head: Head,
}

impl View {
    pub async fn begin(log: &Log, snapshot_format: i32) -> Result<Self> {
        let transaction = Exclusive::unlocked(log.database()).await?;
        transaction.run(&at_one_moment()).await?;
        let sql = format!("select {EVENT_COLUMNS} from events order by position desc limit 1");
        let last = transaction.query(&sql, &[]).await?.first().map(Event::from_row).transpose()?;
        Ok(Self { transaction, snapshot_format, head: last.as_ref().map(Event::head).unwrap_or_default() })
    }

    /// The hash of each stream's last event, which stands for all that came before. A stream without events has none.
    pub async fn last_hashes(&self, streams: &HashSet<String>) -> Result<HashMap<String, Hash>> {
        if streams.is_empty() {
            return Ok(HashMap::new());
        }
        let rows = self.transaction.query(LAST_HASHES, &[&Vec::from_iter(streams)]).await?;
        let hash = |bytes: &[u8]| bytes.try_into().map_err(|_| Error::failed("a stored hash is damaged"));
        rows.iter().map(|row| Ok((row.try_get(0)?, hash(row.try_get(1)?)?))).collect()
    }

    pub async fn fetch(&self, wants: &Wants) -> Result<Found> {
        let lookup = Lookup::prepare(&self.transaction, wants, self.snapshot_format).await?;
        lookup.read(&bounded(try_join_all(lookup.send(self.transaction.connection()?))).await?)
    }

    pub async fn end(self) -> Result<()> {
        self.transaction.commit().await
    }
}
