//! Bringing the schema up to date, and checking that it is.

use crate::exclusive::LOCK_CLASS;
use crate::{Database, Error, Lock, Result};

fn expected_version() -> i32 {
    migrations::runner().get_migrations().iter().map(refinery::Migration::version).max().unwrap_or(0)
}

/// Returns the names of the migrations that it applied. Nodes that call it at once take turns.
pub async fn migrate(database: &Database) -> Result<Vec<String>> {
    let (mut guard, mut worker) = (database.connection().await?, database.connection().await?);
    let encoding: String = guard.query_one("show server_encoding", &[]).await?.try_get(0)?;
    if encoding != "UTF8" {
        return Err(Error::Failed(format!("the database's encoding is {encoding}; create it with encoding UTF8")));
    }
    // refinery commits as it goes, so a second connection's transaction holds the lock.
    let guard = guard.transaction().await?;
    guard.batch_execute("set local idle_in_transaction_session_timeout = 0").await?;
    guard.execute("select pg_advisory_xact_lock($1, $2)", &[&LOCK_CLASS, &(Lock::Schema as i32)]).await?;
    let report = migrations::runner().set_grouped(true).run_async(&mut **worker).await;
    let report = report.map_err(|error| Error::Failed(format!("migrating failed: {error}")))?;
    guard.commit().await?;
    Ok(report.applied_migrations().iter().map(ToString::to_string).collect())
}

/// Refuses a database whose schema is not this program's.
pub async fn check(database: &Database) -> Result<()> {
    let migrated = database.query_one("select to_regclass('refinery_schema_history') is not null", &[]).await?;
    let found: i32 = match migrated.try_get(0)? {
        true => database
            .query_one("select coalesce(max(version), 0) from refinery_schema_history", &[])
            .await?
            .try_get(0)?,
        false => 0,
    };
    let expected = expected_version();
    let advice = if found < expected { "run `ledgerline migrate`" } else { "a newer Ledgerline wrote it" };
    match found == expected {
        true => Ok(()),
        false => Err(Error::Failed(format!("the database has schema version {found}, not {expected}: {advice}"))),
    }
}
