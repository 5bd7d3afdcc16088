//! Comparing a live table with its replay, whatever its columns. The database does the work, so no table is in memory.

use std::fmt;

use serde_json::{Map, Value};
use store::audit::Scratch;
use tokio_postgres::Row;

use crate::Result;

/// A statement reads so much of a table, and then lets go of its lock.
const BLOCKS_A_STEP: usize = 512;

/// Each temporary table, with its name quoted, its primary key, and whether the live table has that key too.
const TABLES: &str = "
    with keys as (
        select indrelid, array_agg(quote_ident(attname) order by place) as columns
        from pg_index, unnest(indkey::int2[]) with ordinality part(number, place), pg_attribute
        where indisprimary and attrelid = indrelid and attnum = number group by 1)
    select quote_ident(relname), coalesce(own.columns, '{}'), coalesce(own.columns = live.columns, false)
    from pg_class c
    left join keys own on own.indrelid = c.oid
    left join keys live on live.indrelid = to_regclass(format('%I.%I', $1::text, relname))
    where relnamespace = pg_my_temp_schema() and relkind in ('r', 'v') order by 1";

/// The first row that differs in one table.
#[derive(Debug)]
pub struct Difference {
    /// With its schema.
    pub table: String,
    /// The row's `position`, or else its `id`, which is that of the event that made the thing.
    pub position: Option<i64>,
    /// The row's `stream`.
    pub stream: Option<String>,
    problem: String,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.table, self.problem)
    }
}

pub(super) struct Table<'a> {
    scratch: &'a Scratch,
    live: String,
    replayed: String,
    /// The columns of its primary key, if it has one.
    key: Vec<String>,
    is_live_keyed: bool,
}

impl<'a> Table<'a> {
    /// Those that the session has made, each paired with its namesake in `schema`.
    pub async fn all(scratch: &'a Scratch, schema: &str) -> Result<Vec<Self>> {
        let table = |row: &Row| {
            let name: &str = row.try_get(0)?;
            let (live, replayed) = (format!("{schema}.{name}"), format!("{}.{name}", Scratch::SCHEMA));
            Ok(Self { scratch, live, replayed, key: row.try_get(1)?, is_live_keyed: row.try_get(2)? })
        };
        scratch.peek(TABLES, &[&schema]).await?.iter().map(table).collect()
    }

    /// A table that is missing, or of another shape, is a difference. A lost connection is not.
    pub async fn difference(&self) -> Result<Option<Difference>> {
        match self.compare().await {
            Err(error) if !error.is_transient() => Ok(Some(self.differs(format!("cannot be read: {error}")))),
            outcome => outcome,
        }
    }

    fn differs(&self, problem: String) -> Difference {
        Difference { table: self.live.clone(), position: None, stream: None, problem }
    }

    async fn compare(&self) -> Result<Option<Difference>> {
        if self.is_live_keyed && self.is_same_by_key().await? { Ok(None) } else { self.first_odd_row().await }
    }

    /// The quick way: every replayed row is there, byte for byte, and there are no others.
    async fn is_same_by_key(&self) -> Result<bool> {
        let same_key = String::from_iter(self.key.iter().map(|column| format!("live.{column} = own.{column} and ")));
        let is_missing = format!("not exists (select from {} live where {same_key} live.* *= own.*)", self.live);
        Ok(self.count(&self.replayed, "true").await? == self.count(&self.live, "true").await?
            && self.count(&self.replayed, &is_missing).await? == 0)
    }

    async fn count(&self, table: &str, condition: &str) -> Result<i64> {
        let number = |rows: Vec<Row>| rows.first().map_or(Ok(0), |row| row.try_get::<_, i64>(0));
        let size = "select pg_relation_size($1::text::regclass) / current_setting('block_size')::int";
        let (blocks, mut count) = (number(self.scratch.peek(size, &[&table]).await?)?, 0);
        for start in (0..=blocks).step_by(BLOCKS_A_STEP) {
            let end = start + BLOCKS_A_STEP as i64;
            let before_end = if end > blocks { String::new() } else { format!("and ctid < '({end},0)'") };
            let sql = format!(
                "select count(*) filter (where {condition}) from {table} own where ctid >= '({start},0)' {before_end}"
            );
            count += number(self.scratch.peek(&sql, &[]).await?)?;
        }
        Ok(count)
    }

    /// The way that needs no key: all rows of both sides cancel out, or the earliest that does not is named.
    async fn first_odd_row(&self) -> Result<Option<Difference>> {
        let Self { live, replayed, .. } = self;
        let name = match self.key.as_slice() {
            [] => "row_to_json(own.*)::text".to_owned(),
            key => format!("(select row_to_json(part.*)::text from (select own.{}) part)", key.join(", own.")),
        };
        let sql = format!(
            "with sides as (
                 select {name} as name, row_to_json(own.*)::text as content, 1 as side from {live} own
                 union all select {name}, row_to_json(own.*)::text, -1 from {replayed} own),
             odd as (select name, content, sum(side) as surplus from sides group by 1, 2 having sum(side) <> 0),
             pairs as (
                 select name, min(content) filter (where surplus > 0) as stored,
                        min(content) filter (where surplus < 0) as due
                 from odd group by 1)
             select name, stored, due, count(*) over () - 1, known ->> 'stream',
                    substring(coalesce(known ->> 'position', known ->> 'id') from '^[0-9]{{1,18}}$')::bigint
             from pairs, lateral (select coalesce(due, stored)::json as known) either
             order by 6, 1 limit 1"
        );
        let rows = self.scratch.peek(&sql, &[]).await?;
        let Some(row) = rows.first() else { return Ok(None) };
        let name: &str = row.try_get(0)?;
        let mut problem = match (row.try_get(1)?, row.try_get(2)?) {
            (Some(stored), Some(due)) => format!("has another {} in the row {name}", changed_columns(stored, due)),
            (Some(_), None) => format!("has the row {name}, which no event calls for"),
            (None, _) => format!("lacks the row {name}"),
        };
        if let others @ 1.. = row.try_get::<_, i64>(3)? {
            problem += &format!(" (other rows that differ: {others})");
        }
        Ok(Some(Difference { stream: row.try_get(4)?, position: row.try_get(5)?, ..self.differs(problem) }))
    }
}

/// Of two rows as JSON.
fn changed_columns(stored: &str, due: &str) -> String {
    let [stored, due] = [stored, due].map(|row| serde_json::from_str::<Map<String, Value>>(row).unwrap_or_default());
    let changed = due.iter().filter(|(column, value)| stored.get(*column) != Some(value));
    let changed = Vec::from_iter(changed.map(|(column, _)| column.as_str()));
    if changed.is_empty() { "form".to_owned() } else { changed.join(" and ") }
}
