//! How far each read model has got. A checkpoint moves in the transaction that writes its rows.

use std::collections::HashMap;
use std::sync::Arc;

use store::{Database, Event, Exclusive, Lock};
use tokio_postgres::Row;

use crate::projection::Session;
use crate::{ALL, Error, Projection, Reads, Result, Tables};

const TABLE: &str = "
    create table if not exists read_checkpoints (
        schema   text primary key,
        version  integer not null,
        position bigint not null,
        error    text,
        hash     bytea
    ) with (fillfactor = 20)";

pub(crate) const SELECT: &str = "select schema, version, position, error from read_checkpoints where schema = any($1)";

#[derive(Debug, Clone)]
pub(crate) struct Checkpoint {
    pub version: i32,
    pub position: i64,
    pub error: Option<String>,
}

/// By schema.
pub(crate) struct Checkpoints(HashMap<String, Checkpoint>);

impl Checkpoints {
    pub fn read(rows: &[Row]) -> Result<Self> {
        let read = |row: &Row| {
            Ok((
                row.try_get(0)?,
                Checkpoint { version: row.try_get(1)?, position: row.try_get(2)?, error: row.try_get(3)? },
            ))
        };
        rows.iter().map(read).collect::<Result<_>>().map(Self)
    }

    /// `None` unless the tables are there, in the shape that this program knows.
    pub fn of(&self, target: &Target) -> Option<&Checkpoint> {
        self.0.get(&target.schema).filter(|checkpoint| checkpoint.version == target.projection.version())
    }
}

/// A projection, and the schema that it fills.
pub(crate) struct Target {
    pub projection: &'static Projection,
    pub schema: String,
}

impl Target {
    pub fn live(projection: &'static Projection) -> Self {
        Self { projection, schema: projection.schema() }
    }

    fn tables<'a>(&self, transaction: &'a Exclusive) -> Tables<'a> {
        Tables { session: Session::Exclusive(transaction), schema: self.schema.clone() }
    }

    /// Empty tables, and a checkpoint at 0.
    pub async fn reset(&self, transaction: &Exclusive) -> Result<()> {
        let sql = "insert into read_checkpoints values ($1, $2, 0, null)
                   on conflict (schema) do update set version = $2, position = 0, error = null, hash = null";
        transaction.query(sql, &[&self.schema, &self.projection.version()]).await?;
        transaction.run(&format!("drop schema if exists {0} cascade; create schema {0}", self.schema)).await?;
        self.projection.create_tables(&self.tables(transaction)).await
    }
}

pub(crate) fn schemas<'a>(targets: &[&'a Target]) -> Vec<&'a str> {
    targets.iter().map(|target| target.schema.as_str()).collect()
}

/// Makes the read models that are missing or of an older shape. They start empty, and fill from the log.
pub async fn prepare(database: &Database) -> Result<()> {
    let transaction = Exclusive::begin(database, Lock::Projections).await?;
    transaction.run(TABLE).await?;
    let targets: Vec<Target> = ALL.iter().map(|projection| Target::live(projection)).collect();
    let stored = Checkpoints::read(&transaction.query(SELECT, &[&schemas(&Vec::from_iter(&targets))]).await?)?;
    for target in &targets {
        if stored.0.get(&target.schema).is_none_or(|checkpoint| checkpoint.version < target.projection.version()) {
            target.reset(&transaction).await?;
        }
    }
    Ok(transaction.commit().await?)
}

impl Reads {
    /// Empties the read models that have seen events which the log no longer has, because it went back to a backup
    /// and they, in a database of their own, did not. They fill again from the log.
    pub async fn reconcile(&self) -> Result<()> {
        let sql = "select position, hash, array_agg(schema) from read_checkpoints where position > 0 group by 1, 2";
        for row in self.database().query(sql, &[]).await? {
            let (position, hash, schemas): (i64, &[u8], Vec<String>) =
                (row.try_get(0)?, row.try_get(1)?, row.try_get(2)?);
            if self.log().select("where position = $1 and hash = $2", &[&position, &hash]).await?.is_empty() {
                let transaction = Exclusive::begin(self.database(), Lock::Projections).await?;
                for projection in ALL.iter().filter(|projection| schemas.contains(&projection.schema())) {
                    tracing::warn!(
                        projection = projection.name,
                        position,
                        "the log has gone back: a read model starts again"
                    );
                    Target::live(projection).reset(&transaction).await?;
                }
                transaction.commit().await?;
            }
        }
        Ok(())
    }
}

/// A failure, and the target whose fold it came from, if any.
pub(crate) struct Stumble {
    pub target: Option<usize>,
    pub error: Error,
}

impl<E: Into<Error>> From<E> for Stumble {
    fn from(error: E) -> Self {
        Self { target: None, error: error.into() }
    }
}

/// Gives each target those of `events` that come right after its checkpoint, and returns where each then stands.
/// The checkpoints are read under the lock, so no event counts twice, however many processes do this.
pub(crate) async fn advance(
    transaction: &Exclusive,
    targets: &[&Target],
    events: &[Arc<Event>],
) -> Result<Vec<Option<i64>>, Stumble> {
    let checkpoints = Checkpoints::read(&transaction.query(SELECT, &[&schemas(targets)]).await?)?;
    let (first, last) =
        events.first().zip(events.last()).map_or((0, 0), |(first, last)| (first.position, last.position));
    let (mut positions, mut moved) = (Vec::new(), Vec::new());
    for (index, target) in targets.iter().enumerate() {
        let mut position = checkpoints.of(target).map(|checkpoint| checkpoint.position);
        let new = position.and_then(|position| events.get(usize::try_from(position + 1 - first).ok()?..));
        if let Some(new) = new.filter(|new| !new.is_empty()) {
            let applied = target.projection.apply(&target.tables(transaction), new).await;
            applied.map_err(|error| Stumble { target: Some(index), error })?;
            position = Some(last);
            moved.push(*target);
        }
        positions.push(position);
    }
    if !moved.is_empty() {
        let sql = "update read_checkpoints set position = $2, error = null, hash = $3 where schema = any($1)";
        transaction.query(sql, &[&schemas(&moved), &last, &events.last().map(|last| last.hash.as_slice())]).await?;
    }
    Ok(positions)
}

#[derive(Debug, Clone)]
pub struct Status {
    pub name: &'static str,
    pub position: i64,
    /// Events that it has yet to see.
    pub lag: i64,
    /// Why it has stopped, if it has.
    pub error: Option<String>,
}

impl Status {
    pub(crate) fn of(target: &Target, checkpoints: &Checkpoints, head: i64) -> Self {
        let (position, error) = match checkpoints.of(target) {
            Some(checkpoint) => (checkpoint.position, checkpoint.error.clone()),
            None => (0, Some("its tables are missing, or belong to another version of Ledgerline".to_owned())),
        };
        Self { name: target.projection.name, position, lag: (head - position).max(0), error }
    }
}
