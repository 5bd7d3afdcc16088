//! A session with temporary tables, which nobody else sees and which end with it, however it ends.

use deadpool_postgres::{ClientWrapper, Object};
use tokio_postgres::Row;

use crate::{Columns, Database, Params, Result};

const SESSION: &str = "
    set idle_in_transaction_session_timeout = 0; set statement_timeout = 0;
    set plan_cache_mode = force_generic_plan; set temp_buffers = '32MB'";

const OBSTACLE: &str = "
    select case when current_setting('transaction_read_only')::bool
                then 'this session is read-only, so it cannot make temporary tables'
                when not has_database_privilege(current_database(), 'temporary')
                then 'this role lacks the TEMPORARY privilege on the database' end";

/// Its connection leaves the pool, so dropping it drops the tables. Each statement commits by itself until `run` begins
/// a transaction.
pub struct Scratch(ClientWrapper);

impl Scratch {
    /// The schema of its tables.
    pub const SCHEMA: &str = "pg_temp";

    /// Why no temporary table can be made in this database, if that is so.
    pub async fn obstacle(database: &Database) -> Result<Option<String>> {
        Ok(database.query_one(OBSTACLE, &[]).await?.try_get(0)?)
    }

    pub async fn open(database: &Database) -> Result<Self> {
        let connection = Object::take(database.connection().await?);
        connection.batch_execute(SESSION).await?;
        Ok(Self(connection))
    }

    /// Runs statements without parameters, such as DDL.
    pub async fn run(&self, sql: &str) -> Result<()> {
        Ok(self.0.batch_execute(sql).await?)
    }

    pub async fn query(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        Ok(self.0.query(&self.0.prepare_cached(sql).await?, params).await?)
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
        let rows = self.0.query(sql, params).await;
        self.run("rollback to unlocked; release unlocked").await?;
        Ok(rows?)
    }
}
