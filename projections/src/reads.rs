//! The way in for queries.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use domain::Entity;
use domain::stored::restore;
use store::{Database, Log, Params};
use tokio::sync::{mpsc, oneshot};
use tokio_postgres::Row;

use crate::account::Standings;
use crate::checkpoint::{Target, schemas};
use crate::freshness::{self, Signals, Sources, Waiter};
use crate::replica::{Goal, Replica, Replicas};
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
    /// What even an eventual query must see.
    floor: i64,
    pub(crate) standings: Standings,
}

impl Reads {
    /// Without a separate database, the read models lie beside the log.
    pub fn start(log: Log, separate: Option<Database>) -> Self {
        Self::start_with_replicas(log, separate, Vec::new())
    }

    /// Queries go to the replicas of the read models' database, where one is fresh enough.
    pub fn start_with_replicas(log: Log, separate: Option<Database>, replicas: Vec<Replica>) -> Self {
        let sources =
            Arc::new(Sources { log, separate, replicas: Replicas::new(replicas), signals: Signals::default() });
        let (waiters, arrivals) = mpsc::unbounded_channel();
        tokio::spawn(freshness::serve(sources.clone(), arrivals));
        Replicas::watch(&sources);
        let standings = Standings::start(sources.clone());
        Self { sources, waiters, consistency: Consistency::Fresh, floor: 0, standings }
    }

    /// For queries that do not wait, after one has waited for `position`.
    pub(crate) fn having_reached(&self, position: i64) -> Self {
        Self { consistency: Consistency::Eventual, floor: position, ..self.clone() }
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
        let mut position = self.floor;
        if self.consistency == Consistency::Fresh {
            let (ready, readiness) = oneshot::channel();
            let _ = self.waiters.send(Waiter { projection, ready });
            let waited = tokio::time::timeout(PATIENCE, readiness).await;
            position = waited.ok().and_then(Result::ok).ok_or(Error::Behind(projection.name))??;
        }
        Ok(View::of(&self.sources, Goal { projection, position }))
    }

    pub async fn status(&self) -> Result<Vec<Status>> {
        let targets: Vec<Target> = ALL.iter().map(|projection| Target::live(projection)).collect();
        let (head, checkpoints) = self.sources.look(&schemas(&Vec::from_iter(&targets))).await?;
        Ok(targets.iter().map(|target| Status::of(target, &checkpoints, head)).collect())
    }
}

/// One read model's tables. Its SQL says `{s}` for the schema.
pub struct View<'a> {
    primary: &'a Database,
    replica: Option<&'a Replica>,
    /// Once the primary has answered, a replica's answer could be an older one.
    has_left_replica: AtomicBool,
    pub(crate) goal: Goal,
    schema: String,
}

impl<'a> View<'a> {
    pub(crate) fn of(sources: &'a Sources, goal: Goal) -> Self {
        let (primary, replica, schema) = (sources.database(), sources.replicas.choose(), goal.projection.schema());
        Self { primary, replica, has_left_replica: AtomicBool::new(false), goal, schema }
    }

    /// Sends all further queries to the primary. False if they went there already.
    pub(crate) fn leave_replica(&self) -> bool {
        self.replica.is_some() && !self.has_left_replica.swap(true, Ordering::Relaxed)
    }

    pub async fn query(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        let sql = sql.replace("{s}", &self.schema);
        if let Some(replica) = self.replica.filter(|_| !self.has_left_replica.load(Ordering::Relaxed))
            && let Some(rows) = replica.query(self.goal, &sql, params).await
        {
            return Ok(rows);
        }
        self.leave_replica();
        Ok(self.primary.query(&sql, params).await?)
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
