//! A database as it was at one moment, for as long as it takes to read all of it.

use futures_util::future::join;
use tokio_postgres::Row;

use crate::session::{PLANNER, Session, without_time_limits};
use crate::{Database, EVENT_COLUMNS, Params, Result};

const EVENTS_A_PAGE: i64 = 1000;
const BLOCKS_A_SCAN: usize = 64;

/// Its connection leaves the pool, so dropping it ends the transaction.
pub struct Frozen(Session);

pub struct Cursor<'a> {
    source: &'a Frozen,
    fetch: String,
}

impl Cursor<'_> {
    /// The next rows; none at the end.
    pub async fn fetch(&self) -> Result<Vec<Row>> {
        Ok(self.source.0.ask_once(&self.fetch, &[]).await?)
    }
}

impl Frozen {
    pub async fn begin(database: &Database) -> Result<Self> {
        let (session, unlimited) = (database.own_session().await?, without_time_limits(true));
        // The `select` that lifts the limits also fixes the moment.
        let begin =
            format!("begin isolation level repeatable read read only; {PLANNER}; {unlimited}; savepoint unlocked");
        session.batch_execute(&begin).await?;
        Ok(Self(session))
    }

    pub async fn query(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        Ok(self.0.ask(sql, params).await?)
    }

    /// A query that keeps no lock, so that its tables can be swapped meanwhile, and whose failure spoils nothing.
    /// It closes all cursors.
    pub async fn peek(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        let rows = self.0.ask_once(sql, params).await;
        self.0.batch_execute("rollback to unlocked").await?;
        Ok(rows?)
    }

    pub async fn cursor(&self, name: &str, sql: &str, batch: usize) -> Result<Cursor<'_>> {
        self.0.batch_execute(&format!("declare {name} no scroll cursor for {sql}")).await?;
        Ok(Cursor { source: self, fetch: format!("fetch {batch} from {name}") })
    }

    /// Peeks at every row of a table, in the order in which they lie on disk.
    pub async fn scan(&self, table: &str, columns: &str, each: impl FnMut(&Row)) -> Result<()> {
        self.scan_where(table, columns, "true", each).await
    }

    /// The same for the rows that meet a condition, which is SQL.
    pub async fn scan_where(
        &self,
        table: &str,
        columns: &str,
        condition: &str,
        mut each: impl FnMut(&Row),
    ) -> Result<()> {
        let size = "select pg_relation_size($1::text::regclass) / current_setting('block_size')::int";
        let blocks: i64 = self.peek(size, &[&table]).await?.first().map_or(Ok(0), |row| row.try_get(0))?;
        for start in (0..blocks).step_by(BLOCKS_A_SCAN) {
            let end = start + BLOCKS_A_SCAN as i64;
            let blocks = format!("ctid >= '({start},0)' and ctid < '({end},0)'");
            // `is true` keeps the planner from reading a partial index for each range.
            let sql = format!("select {columns} from {table} where {blocks} and ({condition}) is true");
            self.peek(&sql, &[]).await?.iter().for_each(&mut each);
        }
        Ok(())
    }

    pub async fn last_position(&self) -> Result<i64> {
        let rows = self.query("select coalesce(max(position), 0) from events", &[]).await?;
        Ok(rows.first().map_or(Ok(0), |row| row.try_get(0))?)
    }

    async fn page(&self, from: Option<i64>) -> Result<Vec<Row>> {
        let Some(from) = from else { return Ok(Vec::new()) };
        let sql = format!("select {EVENT_COLUMNS} from events where position >= $1 order by position limit $2");
        self.query(&sql, &[&from, &EVENTS_A_PAGE]).await
    }

    /// Gives `take` every row of `events`, whatever its position, in order. The next page is read meanwhile.
    pub async fn each_page<E: From<crate::Error>>(
        &self,
        mut take: impl AsyncFnMut(Vec<Row>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut page = self.page(Some(i64::MIN)).await?;
        while let Some(last) = page.last() {
            let next = last.try_get::<_, i64>(0).map_err(crate::Error::from)?.checked_add(1);
            let (following, taken) = join(self.page(next), take(page)).await;
            taken?;
            page = following?;
        }
        Ok(())
    }

    /// Each snapshot of a format as the position of its event, its stream and its state, by position. Those whose
    /// event is missing come last, without a position.
    pub async fn snapshots(&self, format: i32) -> Result<Cursor<'_>> {
        let sql = format!(
            "select (select position from events where stream = kept.stream and version = kept.version limit 1),
                    stream, state
             from snapshots kept where format = {format} order by 1 nulls last"
        );
        self.cursor("kept_snapshots", &sql, 200).await
    }
}
