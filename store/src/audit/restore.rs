//! Filling an empty database in one transaction.

use std::pin::pin;

use tokio_postgres::binary_copy::BinaryCopyInWriter;
use tokio_postgres::types::{ToSql, Type};

use super::Companion;
use crate::session::{DURABLE, PLANNER, Session, without_time_limits};
use crate::timers::Timer;
use crate::{Columns, Database, Digest, EVENT_COLUMNS, Error, Event, Result, Snapshot};

/// The table's lock, and not the log's: the holder of that is ended when it is idle for a few seconds.
const LOCK: &str = "lock table events in exclusive mode";

const EVENT_TYPES: [Type; 13] = [
    Type::INT8,
    Type::TIMESTAMPTZ,
    Type::INT8,
    Type::INT4,
    Type::INT2,
    Type::TEXT,
    Type::TEXT,
    Type::TEXT,
    Type::TEXT,
    Type::TEXT,
    Type::TEXT,
    Type::TEXT,
    Type::BYTEA,
];

/// Dropping it before [`Self::commit`] closes the connection, which rolls back.
pub struct Restore(Session);

impl Restore {
    pub async fn begin(database: &Database) -> Result<Self> {
        let (connection, unlimited) = (database.own_session().await?, without_time_limits(true));
        let begin = format!("begin isolation level read committed; {PLANNER}; {DURABLE}; {unlimited}");
        // Asked before the lock too, so that naming a live database by mistake does not hold up its writer.
        for step in [&begin, LOCK] {
            connection.batch_execute(step).await?;
            if !connection.ask("select from events limit 1", &[]).await?.is_empty() {
                return Err(Error::failed(
                    "the database has events; import needs one that is migrated and never served",
                ));
            }
        }
        Ok(Self(connection))
    }

    pub async fn events(&self, events: &[Event]) -> Result<()> {
        let sink = self.0.copy_in(&format!("copy events ({EVENT_COLUMNS}) from stdin binary")).await?;
        let mut writer = pin!(BinaryCopyInWriter::new(sink, &EVENT_TYPES));
        for event in events {
            let row: [&(dyn ToSql + Sync); 13] = [
                &event.position,
                &event.time,
                &event.customer_id,
                &event.version,
                &event.schema_version,
                &event.stream,
                &event.event_type,
                &event.origin.actor,
                &event.origin.role,
                &event.origin.channel,
                &event.origin.request_id,
                &event.data,
                &event.hash.as_slice(),
            ];
            writer.as_mut().write(&row).await?;
        }
        writer.finish().await?;
        Ok(())
    }

    pub async fn keys(&self, keys: &[(i64, Digest)]) -> Result<()> {
        let columns = Columns::of(keys).with(|(position, _)| position).with(|(_, key)| key.as_slice());
        self.insert("event_keys (position, key) select * from unnest($1::bigint[], $2::bytea[])", columns).await
    }

    pub async fn snapshots(&self, snapshots: &[Snapshot]) -> Result<()> {
        let columns = Columns::of(snapshots).with(|it| &it.stream).with(|it| it.version).with(|it| it.format);
        let into = "snapshots select * from unnest($1::text[], $2::int[], $3::int[], $4::text[])";
        self.insert(into, columns.with(|it| &it.state)).await
    }

    /// They get no grace: no request is working on them any more.
    pub async fn timers(&self, timers: &[Timer]) -> Result<()> {
        let into = "timers (stream, job, due, retry_at)
                    select *, now() from unnest($1::text[], $2::text[], $3::timestamptz[])";
        self.insert(into, Columns::of(timers).with(|it| &it.stream).with(|it| it.job).with(|it| it.due)).await
    }

    /// Each row is a JSON object, as [`Companion::rows`] gives it.
    pub async fn rows(&self, Companion { table, columns, .. }: &Companion, rows: &[String]) -> Result<()> {
        let into = format!(
            "{table} ({columns}) select {columns}
             from unnest($1::text[]) line, json_populate_record(null::{table}, line::json)"
        );
        self.insert(&into, Columns::of(rows).with(|row| row)).await
    }

    async fn insert<R>(&self, into: &str, columns: Columns<'_, R>) -> Result<()> {
        if !columns.is_empty() {
            self.0.ask(&format!("insert into {into}"), &columns.params()).await?;
        }
        Ok(())
    }

    /// `analyze` also fails if anything before it did, which `commit` alone would not.
    pub async fn commit(self) -> Result<()> {
        Ok(self.0.batch_execute("analyze events; commit").await?)
    }
}
