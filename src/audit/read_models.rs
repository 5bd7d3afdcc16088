//! Comparing the read models with a replay, each as of its own checkpoint, while the projectors go on.

mod accounts;

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use domain::stored::split_stream;
use projections::{ALL, Projection, Reads};
use store::audit::Frozen;

pub use self::accounts::expect_account_rows;
use super::finding::Finding;
use super::replay::{Replayed, same_state};
use super::tally::Tally;

/// The table has the schema as of our moment, and the function as of now.
const WAS_SWAPPED: &str = "
    select from pg_namespace where nspname::text = $1 and oid is distinct from to_regnamespace($1)::oid";

struct Model {
    projection: &'static Projection,
    checkpoint: i64,
    /// How many states the log has called for so far.
    states: i64,
    finding: Option<Finding>,
}

impl Model {
    fn differs(&mut self, position: i64, problem: impl std::fmt::Display) {
        Finding::at(position, format!("the {} read model {problem}", self.projection.name)).note(&mut self.finding);
    }

    /// A table that is missing, or of another shape, is a finding. A lost connection is not.
    fn readable<T>(&mut self, outcome: store::Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(error) if error.is_transient() => return Err(error.into()),
            Err(ref error) => self.differs(1, format_args!("cannot be read: {error}")),
            Ok(_) => {}
        }
        Ok(outcome.ok())
    }

    async fn compare(&mut self, database: &Frozen, streams: &[(String, Replayed)]) -> Result<()> {
        let mut due = Vec::new();
        for (stream, replayed) in streams {
            if self.projection.aggregates.contains(&split_stream(stream).0) {
                due.extend(replayed.as_of(self.checkpoint)?.map(|state| (stream.as_str(), state)));
            }
        }
        if due.is_empty() {
            return Ok(());
        }
        self.states += due.len() as i64;
        let sql = format!("select stream, state from {}.states where stream = any($1)", self.projection.schema());
        let names = Vec::from_iter(due.iter().map(|(stream, _)| *stream));
        let rows = self.readable(database.peek(&sql, &[&names]).await)?.unwrap_or_default();
        let stored: HashMap<&str, &str> =
            rows.iter().filter_map(|row| row.try_get(0).ok().zip(row.try_get(1).ok())).collect();
        for (stream, (position, state)) in due {
            if !stored.get(stream).is_some_and(|stored| same_state(stored, &state)) {
                self.differs(position, format_args!("differs from the replay of {stream}"));
            }
        }
        Ok(())
    }

    async fn count(&mut self, database: &Frozen) -> Result<()> {
        let sql = format!("select count(*) from {}.states", self.projection.schema());
        if let Some(row) = self.readable(database.peek(&sql, &[]).await)?.as_deref().and_then(<[_]>::first) {
            let extra = row.try_get::<_, i64>(0)? - self.states;
            if extra > 0 {
                self.differs(self.checkpoint + 1, format_args!("has states that no event calls for ({extra})"));
            }
        }
        Ok(())
    }
}

pub struct ReadModels {
    database: Frozen,
    models: Vec<Model>,
    /// Each one that could not be compared, and why.
    skipped: Vec<String>,
}

/// What [`ReadModels::conclude`] has to say.
pub struct Compared {
    pub names: Vec<&'static str>,
    pub skipped: Vec<String>,
    pub findings: Vec<Finding>,
}

fn is_accounts(model: &Model) -> bool {
    model.projection.name == projections::account::PROJECTION.name
}

impl ReadModels {
    /// Call it before the log is frozen: no checkpoint can then be ahead of a log that is whole.
    pub async fn freeze(reads: &Reads) -> Result<Self> {
        let (statuses, database) = (reads.status().await?, Frozen::begin(reads.database()).await?);
        let (mut models, mut skipped) = (Vec::new(), Vec::new());
        for (projection, status) in ALL.iter().zip(statuses) {
            let sql = "select position from read_checkpoints where schema = $1";
            match (status.error, database.peek(sql, &[&projection.schema()]).await?.first()) {
                (None, Some(row)) => {
                    let checkpoint = row.try_get::<_, i64>(0)?.clamp(0, i64::MAX - 1);
                    models.push(Model { projection, checkpoint, states: 0, finding: None });
                }
                (error, _) => skipped.push(format!("{} has stopped: {}", projection.name, error.unwrap_or_default())),
            }
        }
        Ok(Self { database, models, skipped })
    }

    pub fn checkpoints(&self) -> Vec<i64> {
        self.models.iter().map(|model| model.checkpoint).collect()
    }

    pub fn account_tally(&self, head: i64) -> Option<Arc<Tally>> {
        self.models.iter().find(|model| is_accounts(model)).map(|model| Tally::until(model.checkpoint.min(head)).into())
    }

    pub async fn count_account_rows(&mut self, tally: Option<&Tally>) -> Result<()> {
        if let Some((model, tally)) = self.models.iter_mut().find(|model| is_accounts(model)).zip(tally) {
            model.readable(accounts::count_rows(&self.database, &model.projection.schema(), tally).await)?;
        }
        Ok(())
    }

    pub async fn compare(&mut self, streams: &[(String, Replayed)]) -> Result<()> {
        for model in self.models.iter_mut().filter(|model| model.projection.mirrors) {
            model.compare(&self.database, streams).await?;
        }
        Ok(())
    }

    /// Once the whole log, which ends at `head`, has been replayed.
    pub async fn conclude(self, head: i64, account_rows: Option<&Tally>) -> Result<Compared> {
        let mut compared = Compared { names: Vec::new(), skipped: self.skipped, findings: Vec::new() };
        for mut model in self.models {
            let (name, mirrors) = (model.projection.name, model.projection.mirrors);
            if model.checkpoint > head {
                let problem = format!("the tail is cut off: the {name} read model has seen {}", model.checkpoint);
                compared.findings.push(Finding::at(head + 1, problem));
                continue;
            }
            let tally = account_rows.filter(|_| is_accounts(&model));
            if let Some(finding) = tally.and_then(|tally| tally.difference("differs from the log")) {
                model.differs(finding.position, finding.problem);
            }
            if mirrors {
                model.count(&self.database).await?;
            }
            if !self.database.peek(WAS_SWAPPED, &[&model.projection.schema()]).await?.is_empty() {
                compared.skipped.push(format!("{name} was rebuilt meanwhile"));
            } else if mirrors || tally.is_some() {
                compared.names.push(name);
                compared.findings.extend(model.finding);
            } else {
                compared.skipped.push(format!("{name} keeps no states"));
            }
        }
        Ok(compared)
    }
}
