//! Reading the log. No read takes its lock.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::recent::Recent;
use crate::{Database, EVENT_COLUMNS, Error, Event, Head, Params, Result};

/// At least `$3` events of the type `$1` after the position `$2`, if there are so many, in order. The index knows only
/// an event's block, so the last block is taken whole. As a row comparison, this can be answered from no other index.
pub(crate) const OF_TYPE: &str = "
    position = any(array(
        select position from events where (type, position >> 10) >= ($1, $2::bigint >> 10) and type <= $1 and position > $2
        order by type, position >> 10 fetch first ($3::bigint) rows with ties))
    order by position";

#[derive(Clone)]
pub struct Log(Arc<Shared>);

struct Shared {
    database: Database,
    /// The writer's own connections: busy readers must not keep it waiting.
    writer_database: Database,
    recent: Mutex<Recent>,
}

impl Log {
    /// Under load one writes, and one looks things up.
    pub const WRITER_CONNECTIONS: u16 = 2;

    pub fn new(url: &str, connections: usize) -> Result<Self> {
        Ok(Self(Arc::new(Shared {
            database: Database::new(url, connections)?,
            writer_database: Database::new(url, Self::WRITER_CONNECTIONS.into())?,
            recent: Mutex::default(),
        })))
    }

    pub fn database(&self) -> &Database {
        &self.0.database
    }

    pub async fn position(&self) -> Result<i64> {
        Ok(self.database().query_one("select coalesce(max(position), 0) from events", &[]).await?.try_get(0)?)
    }

    pub async fn head(&self) -> Result<Head> {
        let last = self.select("order by position desc limit 1", &[]).await?;
        Ok(last.first().map(Event::head).unwrap_or_default())
    }

    /// The next events after a position, without a hole: one in the table is an error.
    pub async fn after(&self, position: i64, limit: usize) -> Result<Vec<Arc<Event>>> {
        if let Some(events) = self.recent().after(position, limit) {
            return Ok(events);
        }
        let events = self.stored_after(position, limit).await?;
        let whole =
            events.iter().zip(position.saturating_add(1)..).take_while(|(event, due)| event.position == *due).count();
        if whole == 0 && !events.is_empty() {
            return Err(Error::Failed(format!("the log has no event at position {}", position + 1)));
        }
        Ok(events.into_iter().take(whole).map(Arc::new).collect())
    }

    /// The next rows of the table, as they are.
    pub async fn stored_after(&self, position: i64, limit: usize) -> Result<Vec<Event>> {
        self.select("where position > $1 order by position limit $2", &[&position, &(limit as i64)]).await
    }

    pub async fn stream_after(&self, stream: &str, version: i32, limit: usize) -> Result<Vec<Event>> {
        // Versions have no holes. Without an upper bound, a generic plan may sort the whole rest of the stream.
        let clause = "where stream = $1 and version > $2 and version <= $2 + $3::bigint order by version";
        self.select(clause, &[&stream, &version, &(limit as i64)]).await
    }

    pub async fn of_type_after(&self, event_type: &str, position: i64, limit: usize) -> Result<Vec<Event>> {
        let clause = &format!("where {OF_TYPE} limit $3");
        self.select(clause, &[&event_type, &position, &(limit as i64)]).await
    }

    /// Those of some types among the events after one position and up to another.
    pub async fn of_types_within(&self, types: &[String], after: i64, until: i64) -> Result<Vec<Event>> {
        self.select(
            "where position > $1 and position <= $2 and type = any($3) order by position",
            &[&after, &until, &types],
        )
        .await
    }

    pub async fn of_customer_after(&self, customer: i64, position: i64, limit: usize) -> Result<Vec<Event>> {
        let clause =
            "where (customer_id, position) > ($1, $2) and customer_id <= $1 order by customer_id, position limit $3";
        self.select(clause, &[&customer, &position, &(limit as i64)]).await
    }

    /// The events that a clause after `from events` picks. The clause is SQL: users' text goes in `params`.
    pub async fn select(&self, clause: &str, params: Params<'_>) -> Result<Vec<Event>> {
        let rows = self.database().query(&format!("select {EVENT_COLUMNS} from events {clause}"), params).await?;
        rows.iter().map(Event::from_row).collect()
    }

    pub(crate) fn writer_database(&self) -> &Database {
        &self.0.writer_database
    }

    /// Takes in what other nodes appended; `None` says that the past is not to be trusted.
    pub(crate) fn observe(&self, missed: Option<&[Arc<Event>]>) {
        match missed {
            Some(events) => self.recent().extend(events.iter().cloned()),
            None => *self.recent() = Recent::default(),
        }
    }

    pub(crate) fn publish(&self, events: Vec<Arc<Event>>) {
        self.recent().extend(events);
    }

    fn recent(&self) -> MutexGuard<'_, Recent> {
        let mut recent = self.0.recent.lock().unwrap_or_else(PoisonError::into_inner);
        // After a failover or a restore, a new connection may lead to a log that has lost what we remember.
        if self.database().connector().has_connected() {
            *recent = Recent::default();
        }
        recent
    }
}
