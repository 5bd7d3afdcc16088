//! A pool of connections in which every wait has a bound.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use deadpool_postgres::{Hook, HookError, Manager, Object, Pool, Runtime};
use tokio_postgres::Row;
use tokio_postgres::types::ToSql;

use crate::{Error, Result, tls};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const QUERY_TIMEOUT: Duration = Duration::from_secs(10);

/// A plan made while a table was empty would scan it for ever, so scans are ruled out. That makes plans look costly
/// to the JIT compiler, which would then take longer than any of our queries.
const SESSION: &str = "set enable_seqscan = off; set jit = off";

pub type Connection = Object;
pub type Params<'a> = &'a [&'a (dyn ToSql + Sync)];

#[derive(Clone)]
pub struct Database {
    pool: Pool,
    has_connected: Arc<AtomicBool>,
}

impl Database {
    /// Connects only when a connection is first needed.
    pub fn new(url: &str, connections: usize) -> Result<Self> {
        let (url, tls) = tls::split(url)?;
        let mut config: tokio_postgres::Config = url.parse().map_err(|_| {
            Error::failed("the database URL cannot be read; it looks like postgres://user:password@host:5432/name")
        })?;
        config.connect_timeout(CONNECT_TIMEOUT).keepalives_idle(Duration::from_secs(10));
        config.keepalives_interval(Duration::from_secs(2)).keepalives_retries(3).tcp_user_timeout(QUERY_TIMEOUT);
        if config.get_application_name().is_none() {
            config.application_name("ledgerline");
        }
        let has_connected = Arc::new(AtomicBool::new(false));
        let connected = has_connected.clone();
        let pool = Pool::builder(Manager::new(config, tls))
            .runtime(Runtime::Tokio1)
            .max_size(connections)
            .create_timeout(Some(CONNECT_TIMEOUT))
            .wait_timeout(Some(CONNECT_TIMEOUT))
            .post_create(Hook::async_fn(move |client, _| {
                connected.store(true, Ordering::SeqCst);
                Box::pin(async move { bounded(client.batch_execute(SESSION)).await.map_err(hook_error) })
            }));
        Ok(Self { pool: pool.build().map_err(Error::failed)?, has_connected })
    }

    /// Whether a connection was opened since this was last asked.
    pub(crate) fn has_connected(&self) -> bool {
        self.has_connected.swap(false, Ordering::SeqCst)
    }

    /// For work that needs a transaction, or more time than [`Self::query`] gives.
    pub async fn connection(&self) -> Result<Connection> {
        Ok(self.pool.get().await?)
    }

    /// Runs one statement, prepared once for each connection.
    pub async fn query(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        let connection = self.connection().await?;
        let rows = bounded(async { connection.query(&connection.prepare_cached(sql).await?, params).await }).await;
        if rows.as_ref().is_err_and(Error::is_transient) {
            // The pool only notices a closed socket, not one that hangs.
            drop(Object::take(connection));
        }
        rows
    }

    pub async fn query_opt(&self, sql: &str, params: Params<'_>) -> Result<Option<Row>> {
        Ok(self.query(sql, params).await?.into_iter().next())
    }

    pub async fn query_one(&self, sql: &str, params: Params<'_>) -> Result<Row> {
        self.query_opt(sql, params).await?.ok_or_else(|| Error::failed("a query gave no row"))
    }

    pub async fn ping(&self) -> Result<()> {
        self.query("select 1", &[]).await.map(drop)
    }
}

fn hook_error(error: Error) -> HookError {
    HookError::message(error.to_string())
}

/// Gives up on a server that does not answer.
pub(crate) async fn bounded<T>(work: impl Future<Output = Result<T, tokio_postgres::Error>>) -> Result<T> {
    let late = |_| Error::Unavailable(format!("no answer within {} s", QUERY_TIMEOUT.as_secs()));
    Ok(tokio::time::timeout(QUERY_TIMEOUT, work).await.map_err(late)??)
}
