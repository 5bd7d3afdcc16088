//! A pool of connections in which every wait has a bound.

use std::time::Duration;

use deadpool::Runtime;
use deadpool::managed::{Object, Pool};
use tokio_postgres::Row;
use tokio_postgres::types::ToSql;

use crate::connect::Connector;
use crate::session::Session;
use crate::{Error, Result};

/// For a connection of the pool to become free.
const WAIT_TIMEOUT: Duration = Duration::from_secs(3);
const QUERY_TIMEOUT: Duration = Duration::from_secs(10);

pub type Connection = Object<Connector>;
pub type Params<'a> = &'a [&'a (dyn ToSql + Sync)];

#[derive(Clone)]
pub struct Database {
    pool: Pool<Connector>,
}

impl Database {
    /// Connects only when a connection is first needed.
    pub fn new(url: &str, connections: usize) -> Result<Self> {
        let pool = Pool::builder(Connector::new(url)?).runtime(Runtime::Tokio1).max_size(connections);
        Ok(Self { pool: pool.wait_timeout(Some(WAIT_TIMEOUT)).build().map_err(Error::failed)? })
    }

    pub(crate) fn connector(&self) -> &Connector {
        self.pool.manager()
    }

    /// For work that needs a transaction, or more time than [`Self::query`] gives.
    pub async fn connection(&self) -> Result<Connection> {
        Ok(self.pool.get().await?)
    }

    /// A connection that leaves the pool, so that dropping it ends all that was begun on it.
    pub(crate) async fn own_session(&self) -> Result<Session> {
        self.connection().await.map(Object::take)
    }

    /// Runs one statement, which a direct connection prepares only once.
    pub async fn query(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        Ok(self.query_each(&[(sql, params)]).await?.pop().unwrap_or_default())
    }

    /// Runs a few statements in their order, in one round trip to one server.
    pub async fn query_each(&self, statements: &[(&str, Params<'_>)]) -> Result<Vec<Vec<Row>>> {
        let connection = self.connection().await?;
        let answers = bounded(connection.ask_each(statements)).await;
        if answers.as_ref().is_err_and(Error::is_transient) {
            // The pool only notices a closed socket, not one that hangs.
            drop(Object::take(connection));
        }
        answers
    }

    pub async fn query_opt(&self, sql: &str, params: Params<'_>) -> Result<Option<Row>> {
        Ok(self.query(sql, params).await?.into_iter().next())
    }

    pub async fn query_one(&self, sql: &str, params: Params<'_>) -> Result<Row> {
        self.query_opt(sql, params).await?.ok_or_else(|| Error::failed("a query gave no row"))
    }

    pub(crate) fn close_idle(&self) {
        self.pool.retain(|_, _| false);
    }

    pub async fn ping(&self) -> Result<()> {
        self.query("select 1", &[]).await.map(drop)
    }

    /// False on a standby, and where transactions are read-only by default.
    pub async fn is_writable(&self) -> Result<bool> {
        let is_writable: bool =
            self.query_one("select not current_setting('transaction_read_only')::bool", &[]).await?.try_get(0)?;
        if !is_writable {
            // A session keeps the default that it began with, and its address may lead to a primary by now.
            self.close_idle();
        }
        Ok(is_writable)
    }
}

/// Gives up on a server that does not answer.
pub(crate) async fn bounded<T>(work: impl Future<Output = Result<T, tokio_postgres::Error>>) -> Result<T> {
    let late = |_| Error::Unavailable(format!("no answer within {} s", QUERY_TIMEOUT.as_secs()));
    Ok(tokio::time::timeout(QUERY_TIMEOUT, work).await.map_err(late)??)
}
