//! A session with temporary tables, which nobody else sees and which end with it, however it ends.

use tokio_postgres::Row;

use crate::session::{PLANNER, Session, without_time_limits};
use crate::{Columns, Database, Params, Result};

const BEGIN: &str = "begin isolation level repeatable read";

const OBSTACLE: &str = "
    select case when current_setting('transaction_read_only')::bool
                then 'this session is read-only, so it cannot make temporary tables'
                when not has_database_privilege(current_database(), 'temporary')
                then 'this role lacks the TEMPORARY privilege on the database' end";

/// Its connection leaves the pool, so dropping it drops the tables. Each statement commits by itself until
/// [`Self::freeze`]. A pooler lends a session for one transaction only, so there it is frozen from the start.
pub struct Scratch(Session);

impl Scratch {
    /// The schema of its tables.
    pub const SCHEMA: &str = "pg_temp";

    /// Why no temporary table can be made in this database, if that is so.
    pub async fn obstacle(database: &Database) -> Result<Option<String>> {
        Ok(database.query_one(OBSTACLE, &[]).await?.try_get(0)?)
    }

    pub async fn open(database: &Database) -> Result<Self> {
        let session = database.own_session().await?;
        let unlimited = without_time_limits(session.is_pooled());
        let settings = match session.is_pooled() {
            true => format!("{BEGIN}; {PLANNER}; set local plan_cache_mode = force_generic_plan; {unlimited}"),
            false => format!("set plan_cache_mode = force_generic_plan; set temp_buffers = '32MB'; {unlimited}"),
        };
        session.batch_execute(&settings).await?;
        Ok(Self(session))
    }

    /// From now on, all other tables are seen as of one moment.
    pub async fn freeze(&self) -> Result<()> {
        if self.0.is_pooled() { Ok(()) } else { self.run(BEGIN).await }
    }

    /// Lets go of that moment, and keeps the tables. False if that cannot be done.
    pub async fn thaw(&self) -> Result<bool> {
        if self.0.is_pooled() { Ok(false) } else { self.run("commit").await.map(|()| true) }
    }

    /// Runs statements without parameters, such as DDL.
    pub async fn run(&self, sql: &str) -> Result<()> {
        Ok(self.0.batch_execute(sql).await?)
    }

    pub async fn query(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        Ok(self.0.ask(sql, params).await?)
    }

    /// Runs a statement over arrays, unless there is no row.
    pub async fn write<R>(&self, sql: &str, columns: Columns<'_, R>) -> Result<()> {
        if !columns.is_empty() {
            self.query(sql, &columns.params()).await?;
        }
        Ok(())
    }

    /// A query within a transaction that keeps no lock, so that its tables can be swapped meanwhile, and whose failure
    /// spoils nothing.
    pub async fn peek(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        self.run("savepoint unlocked").await?;
        let rows = self.0.ask_once(sql, params).await;
        self.run("rollback to unlocked; release unlocked").await?;
        Ok(rows?)
    }
}
