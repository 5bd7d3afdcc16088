//! Searching the log with the indexes that it has anyway: one more would slow every append.
//!
//! Time never goes back along the positions, nor a position along a stream's versions, so both are found by halving.

use chrono::{DateTime, Utc};
use tokio_postgres::types::ToSql;

use crate::log::OF_TYPE;
use crate::{EVENT_COLUMNS, Event, Log, Result, Snapshot};

/// With several filters, one step looks at so many events of the rarest.
const STEP: i64 = 2000;

/// Filters that are each common and never meet would otherwise make a request as slow as the log is long.
const MAX_STEPS: usize = 50;

const LAST_BEFORE: &str = "
    with recursive search(low, high) as (
        select 0::bigint, $2::bigint
        union all
        select case when early then middle else low end, case when early then high else middle - 1 end
        from search, lateral (select (low + high + 1) / 2 as middle) half,
             lateral (select time < $1 as early from events where position >= middle order by position limit 1) probe
        where low < high)
    select max(low) from search";

const VERSION_AT: &str = "
    with recursive search(low, high) as (
        select 0::bigint, (select coalesce(max(version), 0)::bigint from events where stream = $1)
        union all
        select case when early then middle else low end, case when early then high else middle - 1 end
        from search, lateral (select (low + high + 1) / 2 as middle) half,
             lateral (select position <= $2 as early from events
                      where stream = $1 and version >= middle order by version limit 1) probe
        where low < high)
    select max(low)::int from search";

/// An event must meet all that is set.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub stream: Option<String>,
    pub customer: Option<i64>,
    pub event_type: Option<String>,
    pub from: Option<DateTime<Utc>>,
    /// Excluded.
    pub to: Option<DateTime<Utc>>,
}

#[derive(Debug)]
pub struct Matches {
    /// Oldest first.
    pub events: Vec<Event>,
    /// The position after which to go on; `None` if nothing more matches up to `head`.
    pub next: Option<i64>,
    pub head: i64,
}

/// The last position up to `head` whose time is before `time`, or 0.
pub async fn last_before(log: &Log, time: DateTime<Utc>, head: i64) -> Result<i64> {
    Ok(log.database().query_one(LAST_BEFORE, &[&time, &head]).await?.try_get(0)?)
}

/// The version that a stream had at a position, or 0.
pub async fn version_at(log: &Log, stream: &str, position: i64) -> Result<i32> {
    Ok(log.database().query_one(VERSION_AT, &[&stream, &position]).await?.try_get(0)?)
}

/// The stream's snapshot, if it is older than `version`.
pub async fn snapshot_until(log: &Log, stream: &str, version: i32, format: i32) -> Result<Option<Snapshot>> {
    let sql = "select version, state from snapshots where stream = $1 and version < $2 and format = $3";
    let Some(row) = log.database().query_opt(sql, &[&stream, &version, &format]).await? else { return Ok(None) };
    Ok(Some(Snapshot { stream: stream.to_owned(), version: row.try_get(0)?, format, state: row.try_get(1)? }))
}

/// The events of one index that follow some place in it, in position order.
struct Walk<'a> {
    /// `$1` is the key, `$2` the place, and `$3` how many events are wanted.
    clause: &'static str,
    key: &'a (dyn ToSql + Sync),
    after: i64,
}

impl Filter {
    /// As row comparisons, the clauses can only be answered from the index that is meant.
    async fn walks(&self, log: &Log, after: i64) -> Result<Vec<Walk<'_>>> {
        let mut walks = Vec::new();
        if let Some(key) = &self.stream {
            // The planner takes every stream for short, and without the upper bound may sort all of a long one.
            let clause = "stream = $1 and version > $2::bigint and version <= $2 + $3::bigint order by version";
            walks.push(Walk { clause, key, after: version_at(log, key, after).await?.into() });
        }
        if let Some(key) = &self.customer {
            let clause = "(customer_id, position) > ($1, $2) and customer_id <= $1 order by customer_id, position";
            walks.push(Walk { clause, key, after });
        }
        if let Some(key) = &self.event_type {
            walks.push(Walk { clause: OF_TYPE, key, after });
        }
        Ok(walks)
    }

    /// The matches among a walk's next `span` events, up to position `end`.
    async fn along(&self, log: &Log, walk: &Walk<'_>, span: i64, end: i64, limit: i64) -> Result<Vec<Event>> {
        let sql = format!(
            "select * from (select {EVENT_COLUMNS} from events where {} limit $3) walked
             where position <= $4 and ($5::text is null or stream = $5)
               and ($6::bigint is null or customer_id = $6) and ($7::text is null or type = $7)
             order by position limit $8",
            walk.clause
        );
        let Self { stream, customer, event_type, .. } = self;
        let params: [&(dyn ToSql + Sync); 8] =
            [walk.key, &walk.after, &span, &end, stream, customer, event_type, &limit];
        log.database().query(&sql, &params).await?.iter().map(Event::from_row).collect()
    }
}

/// The walk whose next [`STEP`] events reach furthest, and how far that is.
async fn rarest<'w, 'a>(log: &Log, walks: &'w [Walk<'a>], end: i64) -> Result<Option<(&'w Walk<'a>, i64)>> {
    let mut best = None;
    for walk in walks {
        let sql = format!("select position from events where {} offset $3::bigint - 1 limit 1", walk.clause);
        let last = log.database().query_opt(&sql, &[walk.key, &walk.after, &STEP]).await?;
        let reach = last.map_or(Ok(end), |row| row.try_get(0))?.min(end);
        if best.is_none_or(|(_, furthest)| reach > furthest) {
            best = Some((walk, reach));
        }
        if reach == end {
            break;
        }
    }
    Ok(best)
}

/// Up to `limit` matches after a position. There can be fewer although more follow: `next` tells.
pub async fn search(log: &Log, filter: &Filter, mut after: i64, limit: usize) -> Result<Matches> {
    let head = log.position().await?;
    let mut end = head;
    if let Some(from) = filter.from.filter(|_| after < end) {
        after = after.max(last_before(log, from, head).await?);
    }
    if let Some(to) = filter.to.filter(|_| after < end) {
        end = last_before(log, to, head).await?;
    }

    // One more than was asked for shows whether there is a next page.
    let mut events = Vec::new();
    for _ in 0..MAX_STEPS {
        if after >= end || events.len() > limit {
            break;
        }
        let wanted = (limit + 1 - events.len()) as i64;
        let walks = filter.walks(log, after).await?;
        let chosen = match walks.as_slice() {
            [only] => Some((only, wanted, end)),
            several => rarest(log, several, end).await?.map(|(walk, reach)| (walk, STEP, reach)),
        };
        let everything = "where position > $1 and position <= $2 order by position limit $3";
        let (found, reach) = match chosen {
            Some((walk, span, reach)) => (filter.along(log, walk, span, reach, wanted).await?, reach),
            None => (log.select(everything, &[&after, &end, &wanted]).await?, end),
        };
        events.extend(found);
        after = reach;
    }
    let is_full = events.len() > limit;
    events.truncate(limit);
    let next = if is_full { events.last().map(|event| event.position) } else { (after < end).then_some(after) };
    Ok(Matches { events, next, head })
}
