//! The way in for queries.

use std::sync::Arc;
use std::time::Duration;

use domain::Entity;
use domain::stored::restore;
use store::{Database, Log, Params};
use tokio::sync::{mpsc, oneshot};
use tokio_postgres::Row;

use crate::account::Standings;
use crate::checkpoint::{Target, schemas};
use crate::freshness::{self, Signals, Sources, Waiter};
use crate::{ALL, Error, Projection, Result, Status};

const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Consistency {
    /// Sees every write that was acknowledged before the query, on any node.
    Fresh,
    Eventual,
}

#[derive(Clone)]
pub struct Reads {
    sources: Arc<Sources>,
    /// As long as the number of requests in flight, which the server bounds.
    waiters: mpsc::UnboundedSender<Waiter>,
    consistency: Consistency,
    pub(crate) standings: Standings,
}

impl Reads {
    /// Without a separate database, the read models lie beside the log.
    pub fn start(log: Log, separate: Option<Database>) -> Self {
        let sources = Arc::new(Sources { log, separate, signals: Signals::default() });
        let (waiters, arrivals) = mpsc::unbounded_channel();
        tokio::spawn(freshness::serve(sources.clone(), arrivals));
        let standings = Standings::start(sources.database().clone());
        Self { sources, waiters, consistency: Consistency::Fresh, standings }
    }

    pub fn with(&self, consistency: Consistency) -> Self {
        Self { consistency, ..self.clone() }
    }

    pub fn database(&self) -> &Database {
        self.sources.database()
    }

    pub fn log(&self) -> &Log {
        &self.sources.log
    }

    pub(crate) fn signals(&self) -> &Signals {
        &self.sources.signals
    }

    /// A read model, once it is as fresh as was asked for.
    pub async fn view(&self, projection: &'static Projection) -> Result<View<'_>> {
        if self.consistency == Consistency::Fresh {
            let (ready, readiness) = oneshot::channel();
            let _ = self.waiters.send(Waiter { projection, ready });
            let waited = tokio::time::timeout(PATIENCE, readiness).await;
            waited.ok().and_then(Result::ok).ok_or(Error::Behind(projection.name))??;
        }
        Ok(View { database: self.database(), schema: projection.schema() })
    }

    pub async fn status(&self) -> Result<Vec<Status>> {
        let targets: Vec<Target> = ALL.iter().map(|projection| Target::live(projection)).collect();
        let (head, checkpoints) = self.sources.look(&schemas(&Vec::from_iter(&targets))).await?;
        Ok(targets.iter().map(|target| Status::of(target, &checkpoints, head)).collect())
    }
}

/// One read model's tables. Its SQL says `{s}` for the schema.
pub struct View<'a> {
    database: &'a Database,
    schema: String,
}

impl View<'_> {
    pub async fn query(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        Ok(self.database.query(&sql.replace("{s}", &self.schema), params).await?)
    }

    /// The first column of the first row, or 0 without a row.
    pub async fn count(&self, sql: &str, params: Params<'_>) -> Result<i64> {
        Ok(self.query(sql, params).await?.first().map_or(Ok(0), |row| row.try_get(0))?)
    }

    /// The mirrored states in a query's first column.
    pub async fn states<E: Entity>(&self, sql: &str, params: Params<'_>) -> Result<Vec<E>> {
        self.query(sql, params).await?.iter().map(|row| Ok(restore(row.try_get(0)?)?)).collect()
    }

    pub async fn state<E: Entity>(&self, stream: String) -> Result<Option<E>> {
        Ok(self.states("select state from {s}.states where stream = $1", &[&stream]).await?.pop())
    }

    /// Those of the streams that exist, in the order given.
    pub async fn states_of<E: Entity>(&self, streams: Vec<String>) -> Result<Vec<E>> {
        let sql = "select state from {s}.states where stream = any($1) order by array_position($1, stream)";
        self.states(sql, &[&streams]).await
    }

    /// Every state of an aggregate that has few, in the order of their streams.
    pub async fn all_states<E: Entity>(&self) -> Result<Vec<E>> {
        let sql = "select state from {s}.states where stream >= $1 and stream < $2 order by stream";
        self.states(sql, &[&format!("{}-", E::TYPE), &format!("{}.", E::TYPE)]).await
    }
}
