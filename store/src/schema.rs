//! Bringing the schema up to date, and checking that it is.

use std::error::Error as _;

use crate::exclusive::LOCK_CLASS;
use crate::session::without_time_limits;
use crate::{Database, Error, Lock, Result};

fn expected_version() -> i32 {
    migrations::runner().get_migrations().iter().map(refinery::Migration::version).max().unwrap_or(0)
}

/// Returns the names of the migrations that it applied. Nodes that call it at once take turns.
pub async fn migrate(database: &Database) -> Result<Vec<String>> {
    let encoding: String = database.query_one("select current_setting('server_encoding')", &[]).await?.try_get(0)?;
    if encoding != "UTF8" {
        return Err(Error::Failed(format!("the database's encoding is {encoding}; create it with encoding UTF8")));
    }
    // refinery commits as it goes, so a second connection's transaction holds the lock.
    let (guard, mut worker) = (database.own_session().await?, database.own_session().await?);
    let (unlimited, lock) = (without_time_limits(true), Lock::Schema as i32);
    let begin = format!(
        "begin isolation level read committed; {unlimited}; select pg_advisory_xact_lock({LOCK_CLASS}, {lock})"
    );
    guard.batch_execute(&begin).await?;
    if !worker.is_pooled() {
        worker.batch_execute(&without_time_limits(false)).await?;
    }
    let report = migrations::runner().set_grouped(true).run_async(&mut **worker).await.map_err(failure)?;
    guard.batch_execute("commit").await?;
    Ok(report.applied_migrations().iter().map(ToString::to_string).collect())
}

fn failure(error: refinery::Error) -> Error {
    let mut causes = std::iter::successors(error.source(), |cause| (*cause).source());
    let from_server = causes.find_map(|cause| cause.downcast_ref::<tokio_postgres::Error>()).map(Error::from);
    Error::Failed(format!("migrating failed: {}", from_server.map_or(error.to_string(), |cause| cause.to_string())))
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
