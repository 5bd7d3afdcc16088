//! Hot standbys of the read models' database, which take queries off the primary.
//!
//! A query says which position it must see, and a replica answers only if its checkpoint is there: that is asked on the
//! same connection, just before the query. So freshness never rests on the watch, which only spares queries the attempt.

use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use store::{Database, Log, Params};
use tokio::sync::watch;
use tokio_postgres::Row;

use crate::Projection;
use crate::freshness::Sources;

/// How long a query waits for a replica that is only just behind.
const GRACE: Duration = Duration::from_millis(25);
const POLL: Duration = Duration::from_millis(2);

/// Between two looks at a replica, and for its answer to one.
const WATCH: Duration = Duration::from_secs(1);

const CHECKPOINT: &str = "select position from read_checkpoints where schema = $1 and version = $2";
const FURTHEST: &str =
    "select position, hash from read_checkpoints where schema like 'read%' order by position desc limit 1";

/// What a query must see.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub projection: &'static Projection,
    pub position: i64,
}

pub struct Replica {
    /// From 1, in the order of the setting. Its URL may hold a password.
    number: String,
    database: Database,
    /// A connection of its own, so that a busy replica is not taken for a dead one.
    watched: Database,
    is_in_use: watch::Sender<bool>,
    /// The checkpoint that was last seen there.
    reached: AtomicI64,
}

impl Replica {
    pub fn new(number: usize, url: &str, connections: usize) -> store::Result<Self> {
        let (database, watched) = (Database::new(url, connections)?, Database::new(url, 1)?);
        let (is_in_use, reached) = (watch::Sender::new(false), AtomicI64::new(0));
        Ok(Self { number: number.to_string(), database, watched, is_in_use, reached })
    }

    pub fn database(&self) -> &Database {
        &self.database
    }

    /// Its furthest checkpoint. It is an error if that is not on this log: the replica then follows another database,
    /// or a primary that has been replaced.
    pub async fn position(&self, log: &Log) -> store::Result<i64> {
        let Some(row) = self.watched.query_opt(FURTHEST, &[]).await? else { return Ok(0) };
        let (position, hash): (i64, Option<&[u8]>) = (row.try_get(0)?, row.try_get(1)?);
        if position > 0 && log.select("where position = $1 and hash = $2", &[&position, &hash]).await?.is_empty() {
            return Err(store::Error::failed("its read models were made from another log"));
        }
        Ok(position)
    }

    /// `None` if the primary has to answer. The replica is then passed over until its next look.
    pub(crate) async fn query(&self, goal: Goal, sql: &str, params: Params<'_>) -> Option<Vec<Row>> {
        let mut is_in_use = self.is_in_use.subscribe();
        let answer = tokio::select! {
            answer = self.query_at(goal, sql, params) => answer,
            _ = is_in_use.wait_for(|is_in_use| !is_in_use) => Ok(None),
        };
        let rows =
            answer.inspect_err(|error| tracing::debug!(replica = self.number, %error, "a replica did not answer"));
        let rows = rows.ok().flatten();
        match rows {
            Some(_) => {
                metrics::counter!("ledgerline_replica_queries_total", "replica" => self.number.clone()).increment(1)
            }
            None => drop(self.is_in_use.send_replace(false)),
        }
        rows
    }

    async fn query_at(&self, goal: Goal, sql: &str, params: Params<'_>) -> store::Result<Option<Vec<Row>>> {
        let (schema, version, started) = (goal.projection.schema(), goal.projection.version(), Instant::now());
        let checkpoint: (&str, Params<'_>) = (CHECKPOINT, &[&schema, &version]);
        loop {
            // Only what is likely to count is worth running.
            let is_likely = self.reached.load(Ordering::Relaxed) >= goal.position;
            let statements = [checkpoint, (sql, params)];
            let mut answers = self.database.query_each(&statements[..1 + usize::from(is_likely)]).await?.into_iter();
            let Some(row) = answers.next().and_then(|rows| rows.into_iter().next()) else { return Ok(None) };
            let position: i64 = row.try_get(0)?;
            self.reached.store(position, Ordering::Relaxed);
            match (position >= goal.position, answers.next()) {
                (true, Some(rows)) => return Ok(Some(rows)),
                _ if started.elapsed() > GRACE && position < goal.position => return Ok(None),
                (true, None) => {}
                (false, _) => tokio::time::sleep(POLL).await,
            }
        }
    }
}

#[derive(Default)]
pub(crate) struct Replicas {
    all: Vec<Arc<Replica>>,
    turn: AtomicUsize,
}

impl Replicas {
    pub fn new(all: Vec<Replica>) -> Self {
        Self { all: all.into_iter().map(Arc::new).collect(), turn: AtomicUsize::new(0) }
    }

    /// Those in use take turns.
    pub fn choose(&self) -> Option<&Replica> {
        let in_use = self.all.iter().filter(|replica| *replica.is_in_use.borrow());
        let turn = self.turn.fetch_add(1, Ordering::Relaxed).checked_rem(in_use.clone().count())?;
        in_use.clone().nth(turn).map(Arc::as_ref)
    }

    pub fn watch(sources: &Arc<Sources>) {
        for replica in &sources.replicas.all {
            tokio::spawn(watch(replica.clone(), Arc::downgrade(sources)));
        }
    }
}

/// Keeps a replica in use while it answers, and has what the primary had at the look before.
#[allow(clippy::cast_precision_loss, reason = "a gauge is a float")]
async fn watch(replica: Arc<Replica>, sources: Weak<Sources>) {
    let (mut due, mut was_fit) = (None, true);
    while let Some(sources) = sources.upgrade() {
        let look = async {
            let primary =
                sources.database().query_opt(FURTHEST, &[]).await?.map_or(Ok(0), |row| row.try_get::<_, i64>(0))?;
            Ok::<_, store::Error>((primary, replica.position(&sources.log).await?))
        };
        let objection = match tokio::time::timeout(WATCH, look).await {
            Ok(Ok((primary, position))) => {
                let lag = (primary - position).max(0);
                metrics::gauge!("ledgerline_replica_lag", "replica" => replica.number.clone()).set(lag as f64);
                let due = due.replace(primary).unwrap_or(primary).min(primary);
                (position < due).then(|| format!("it is {lag} events behind"))
            }
            Ok(Err(error)) => Some(error.to_string()),
            Err(_) => Some("it does not answer".to_owned()),
        };
        match &objection {
            Some(cause) if was_fit => tracing::warn!(replica = replica.number, cause, "a replica is passed over"),
            None if !was_fit => tracing::info!(replica = replica.number, "a replica is in use again"),
            _ => {}
        }
        was_fit = objection.is_none();
        replica.is_in_use.send_replace(was_fit);
        metrics::gauge!("ledgerline_replica_up", "replica" => replica.number.clone()).set(u8::from(was_fit));
        drop(sources);
        tokio::time::sleep(WATCH).await;
    }
}
