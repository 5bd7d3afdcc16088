//! Proving the live read models: each is made again in temporary tables, by its own fold, and compared row by row.
//!
//! Nothing here knows any read model, and nothing takes a lock that a projector or a rebuild would wait long for.

use std::sync::Arc;

use futures_util::future::try_join_all;
use store::audit::Scratch;
use store::{Event, Log};

use super::comparison::{Difference, Table};
use crate::checkpoint::{Checkpoints, SELECT, Target};
use crate::projection::Session;
use crate::projector::BATCH;
use crate::{Projection, Reads, Result, Tables};

/// How often a read model is compared, if it is rebuilt each time meanwhile.
const ATTEMPTS: usize = 3;

/// The table has the schema as of the transaction's moment, and the function as of now.
const WAS_SWAPPED: &str = "
    select from pg_namespace where nspname::text = $1 and oid is distinct from to_regnamespace($1)::oid";

const FORBIDDEN: &str = "
    select relname::text from pg_class c join pg_namespace n on n.oid = relnamespace
    where nspname::text = $1 and relkind in ('r', 'v')
      and not (has_schema_privilege(n.oid, 'usage') and has_table_privilege(c.oid, 'select'))
    order by 1 limit 1";

#[derive(Debug)]
pub enum Verdict {
    /// As of its `checkpoint`. It is right if no table has a difference.
    Compared { checkpoint: i64, differences: Vec<Difference> },
    /// Its fold fails on events that its checkpoint claims to have taken, somewhere after `position`.
    Unreplayable { position: i64, error: String },
    /// With the reason.
    NotCompared(String),
}

/// Gives a verdict on each projection, in their order. It takes a connection for each, and reads the log once for all.
/// `progress` is told each position that is reached.
pub async fn prove(
    reads: &Reads,
    projections: &[&'static Projection],
    progress: impl Fn(i64) + Sync,
) -> Result<Vec<Verdict>> {
    if let Some(obstacle) = Scratch::obstacle(reads.database()).await? {
        return Ok(projections.iter().map(|_| Verdict::NotCompared(obstacle.clone())).collect());
    }
    let mut replicas = Vec::new();
    for projection in projections {
        replicas.push(Replica::create(reads, projection).await?);
    }
    // The second round takes what came during the first, which leaves little for each to read by itself.
    for _ in 0..2 {
        for replica in &mut replicas {
            replica.aim().await?;
        }
        catch_up(reads.log(), &mut replicas, &progress).await?;
    }
    try_join_all(replicas.into_iter().map(|replica| replica.judge(reads.log()))).await
}

/// One read model, in the temporary tables of a session of its own.
struct Replica {
    live: Target,
    scratch: Scratch,
    position: i64,
    /// The live one's checkpoint, when that was last read.
    goal: i64,
    /// Once it is known, the replica goes no further.
    verdict: Option<Verdict>,
}

impl Replica {
    async fn create(reads: &Reads, projection: &'static Projection) -> Result<Self> {
        let (live, scratch) = (Target::live(projection), Scratch::open(reads.database()).await?);
        let mut replica = Self { live, scratch, position: 0, goal: 0, verdict: None };
        match replica.scratch.query(FORBIDDEN, &[&replica.live.schema]).await?.first() {
            Some(table) => {
                let table: &str = table.try_get(0)?;
                replica.give_up(format!("this role may not read {}.{table}", replica.live.schema));
            }
            None => projection.create_tables(&replica.tables()).await?,
        }
        Ok(replica)
    }

    fn tables(&self) -> Tables<'_> {
        Tables { session: Session::Scratch(&self.scratch), schema: Scratch::SCHEMA.to_owned() }
    }

    fn give_up(&mut self, reason: impl ToString) {
        self.verdict.get_or_insert(Verdict::NotCompared(reason.to_string()));
    }

    fn is_behind(&self) -> bool {
        self.verdict.is_none() && self.position < self.goal
    }

    async fn aim(&mut self) -> Result<()> {
        // A fold that failed may have left its transaction unusable.
        if self.verdict.is_some() {
            return Ok(());
        }
        let checkpoints = Checkpoints::read(&self.scratch.query(SELECT, &[&[&self.live.schema].as_slice()]).await?)?;
        match checkpoints.of(&self.live).map(|checkpoint| checkpoint.position.max(0)) {
            Some(checkpoint) if checkpoint >= self.position => self.goal = checkpoint,
            Some(_) => self.give_up("it was emptied meanwhile, and is filling again"),
            None => self.give_up("its tables are missing, or belong to another version of Ledgerline"),
        }
        Ok(())
    }

    /// Folds those of `events` that lie between its position and its goal.
    async fn take(&mut self, events: &[Arc<Event>]) -> Result<()> {
        let through = |position: i64| events.partition_point(|event| event.position <= position);
        let due = &events[through(self.position)..through(self.goal)];
        let Some(last) = due.last().filter(|_| self.is_behind()) else { return Ok(()) };
        match self.live.projection.apply(&self.tables(), due).await {
            Ok(()) => self.position = last.position,
            Err(error) if error.is_transient() => return Err(error),
            Err(error) => {
                self.verdict = Some(Verdict::Unreplayable { position: self.position, error: error.to_string() });
            }
        }
        Ok(())
    }

    /// The checkpoint and the live rows are read in one snapshot, so the projectors can go on.
    async fn judge(mut self, log: &Log) -> Result<Verdict> {
        for _ in 0..ATTEMPTS {
            self.scratch.freeze().await?;
            self.aim().await?;
            catch_up(log, std::slice::from_mut(&mut self), &|_| ()).await?;
            if let Some(verdict) = self.verdict {
                return Ok(verdict);
            }
            let mut differences = Vec::new();
            for table in Table::all(&self.scratch, &self.live.schema).await? {
                differences.extend(table.difference().await?);
            }
            if self.scratch.query(WAS_SWAPPED, &[&self.live.schema]).await?.is_empty() {
                return Ok(Verdict::Compared { checkpoint: self.position, differences });
            }
            if !self.scratch.thaw().await? {
                break;
            }
        }
        Ok(Verdict::NotCompared("it was rebuilt meanwhile".to_owned()))
    }
}

/// Brings each replica to its goal, or to a verdict.
async fn catch_up(log: &Log, replicas: &mut [Replica], progress: &(impl Fn(i64) + Sync)) -> Result<()> {
    let behind = || replicas.iter().filter(|replica| replica.is_behind());
    let (Some(start), Some(end)) = (behind().map(|it| it.position).min(), behind().map(|it| it.goal).max()) else {
        return Ok(());
    };
    let mut events = batch(log, start, end).await?;
    while let Some(last) = events.last().map(|event| event.position) {
        // The next batch is read while this one is written.
        let taking = try_join_all(replicas.iter_mut().map(|replica| replica.take(&events)));
        (_, events) = tokio::try_join!(taking, batch(log, last, end))?;
        progress(last);
    }
    for replica in replicas.iter_mut().filter(|replica| replica.is_behind()) {
        replica.give_up("it is ahead of the log");
    }
    Ok(())
}

async fn batch(log: &Log, after: i64, end: i64) -> Result<Vec<Arc<Event>>> {
    match usize::try_from(end - after) {
        Ok(left @ 1..) => Ok(log.after(after, left.min(BATCH)).await?),
        _ => Ok(Vec::new()),
    }
}
