//! A transaction that holds one of the database-wide locks.
//!
//! The locks are transaction-scoped, so they die with their connection, and none is ever left to be released.

use std::time::{Duration, Instant};

use deadpool::managed::Object;
use futures_util::future::{BoxFuture, join, join_all};
use tokio_postgres::Row;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::ToSql;

use crate::database::bounded;
use crate::session::{DURABLE, NO_SORTING, PLANNER, Statement, at_one_moment};
use crate::{Columns, Connection, Database, Error, Params, Result};

/// "ldgr": sets our advisory locks apart from those of other programs in the database.
pub(crate) const LOCK_CLASS: i32 = 0x6c64_6772;

const PATIENCE: Duration = Duration::from_secs(8);

/// The server does not notice that we have given up while it waits for a table, and would keep our locks. So its own
/// wait ends just before ours.
pub(crate) const TABLE_TIMEOUT: &str = "set local lock_timeout = 9000";

/// The server ends a holder that idles for 4 s. One that froze half-way through sending or receiving a message is
/// not idle to the server, so those who wait for the lock end it after the same time.
const EVICT_FROZEN_HOLDER: &str = "
    select pg_terminate_backend(pid) from pg_locks join pg_stat_activity using (pid)
    where locktype = 'advisory' and granted and classid::int = $1 and objid::int = $2
      and datname = current_database() and wait_event_type = 'Client'
      and state_change < clock_timestamp() - interval '4 s'";

#[derive(Debug, Clone, Copy)]
pub enum Lock {
    Schema = 1,
    Log = 2,
    Projections = 3,
    Rebuild = 4,
}

impl Lock {
    /// Begins a transaction that is to take this lock.
    pub(crate) fn begin(self) -> String {
        let for_the_log = if matches!(self, Self::Log) { format!("{DURABLE}; {NO_SORTING}") } else { String::new() };
        format!(
            "begin isolation level read committed; {for_the_log}; {PLANNER}; set local plan_cache_mode = force_generic_plan; \
             set local idle_in_transaction_session_timeout = 4000"
        )
    }
}

/// Dropping it before [`Self::commit`] closes the connection, which rolls back.
pub struct Exclusive {
    connection: Option<Connection>,
}

impl Drop for Exclusive {
    fn drop(&mut self) {
        drop(self.connection.take().map(Object::take));
    }
}

/// Statements are sent when their futures are first polled, so a list of them is one round trip, in list order.
/// `join_all` polls in that order up to 30 futures; we send at most one statement a table.
pub(crate) type Pipeline<'a> = Vec<BoxFuture<'a, Result<Vec<Row>, tokio_postgres::Error>>>;

/// A statement with its values.
pub(crate) type Write<'a> = (Statement, Vec<&'a (dyn ToSql + Sync)>);

impl Exclusive {
    pub async fn begin(database: &Database, lock: Lock) -> Result<Self> {
        let exclusive = Self::unlocked(database).await?;
        exclusive.lock_and(lock, |_| Vec::new()).await?;
        Ok(exclusive)
    }

    pub(crate) async fn unlocked(database: &Database) -> Result<Self> {
        Ok(Self { connection: Some(database.connection().await?) })
    }

    pub fn connection(&self) -> Result<&Connection> {
        self.connection.as_ref().ok_or_else(|| Error::failed("the transaction is over"))
    }

    /// Begins, takes the lock and runs `reads`, in one round trip. They are statements of their own because a
    /// statement's snapshot is older than a lock that it waits for.
    pub(crate) async fn lock_and<'a>(
        &'a self,
        lock: Lock,
        reads: impl Fn(&'a Connection) -> Pipeline<'a>,
    ) -> Result<Vec<Vec<Row>>> {
        let begin = format!(
            "{}; set local lock_timeout = 500; select pg_advisory_xact_lock({LOCK_CLASS}, {}); {TABLE_TIMEOUT}",
            lock.begin(),
            lock as i32
        );
        let (connection, started) = (self.connection()?, Instant::now());
        loop {
            let sent = async { Ok(join(connection.batch_execute(&begin), join_all(reads(connection))).await) };
            match bounded(sent).await? {
                (Ok(()), rows) => return Ok(rows.into_iter().collect::<Result<_, _>>()?),
                (Err(error), _)
                    if error.code() == Some(&SqlState::LOCK_NOT_AVAILABLE) && started.elapsed() < PATIENCE =>
                {
                    bounded(connection.batch_execute("rollback")).await?;
                    bounded(connection.ask(EVICT_FROZEN_HOLDER, &[&LOCK_CLASS, &(lock as i32)])).await?;
                }
                (Err(error), _) => return Err(error.into()),
            }
        }
    }

    /// Begins without a lock, runs `reads` on one snapshot and ends, in one round trip.
    pub(crate) async fn read_at_once<'a>(
        &'a self,
        reads: impl FnOnce(&'a Connection) -> Pipeline<'a>,
    ) -> Result<Vec<Vec<Row>>> {
        let connection = self.connection()?;
        bounded(connection.within(&at_one_moment(), reads(connection))).await
    }

    /// Gives the connection back to the pool. Its transaction must be over.
    pub(crate) fn release(mut self) {
        drop(self.connection.take());
    }

    pub async fn also_lock(&self, lock: Lock) -> Result<()> {
        self.query("select pg_advisory_xact_lock($1, $2)", &[&LOCK_CLASS, &(lock as i32)]).await.map(drop)
    }

    pub(crate) async fn prepare(&self, sql: &str) -> Result<Statement> {
        bounded(self.connection()?.statement(sql)).await
    }

    pub async fn query(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        bounded(self.connection()?.ask(sql, params)).await
    }

    /// Runs a statement over arrays, unless there is no row.
    pub async fn write<R>(&self, sql: &str, columns: Columns<'_, R>) -> Result<()> {
        if !columns.is_empty() {
            self.query(sql, &columns.params()).await?;
        }
        Ok(())
    }

    /// Runs statements without parameters, such as DDL.
    pub async fn run(&self, sql: &str) -> Result<()> {
        bounded(self.connection()?.batch_execute(sql)).await
    }

    /// Only call this if no statement failed: PostgreSQL answers the COMMIT of an aborted transaction with success.
    pub async fn commit(self) -> Result<()> {
        self.commit_after(&[]).await
    }

    /// Runs `writes` and commits, in one round trip, and checks every one of them.
    pub(crate) async fn commit_after(self, writes: &[Write<'_>]) -> Result<()> {
        bounded(write_and_commit(self.connection()?, writes)).await?;
        self.release();
        Ok(())
    }
}

/// All of it is sent when the future is first polled.
pub(crate) async fn write_and_commit(
    connection: &Connection,
    writes: &[Write<'_>],
) -> Result<(), tokio_postgres::Error> {
    let writes = writes.iter().map(|(statement, params)| connection.rows(statement, params));
    let (written, committed) = join(join_all(writes), connection.batch_execute("commit")).await;
    written.into_iter().try_for_each(|rows| rows.map(drop)).and(committed)
}
