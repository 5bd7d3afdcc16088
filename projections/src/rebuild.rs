//! Making read models again from the log, beside the live ones, and swapping them in or comparing the two.

mod comparison;
mod proof;

use store::{Exclusive, Lock};

pub use self::comparison::Difference;
pub use self::proof::{Verdict, prove};
use crate::checkpoint::{self, Checkpoints, SELECT, Target, advance, schemas};
use crate::projector::BATCH;
use crate::{Projection, Reads, Result};

/// Commands and queries go on meanwhile. A rebuild that dies leaves the live tables as they were.
/// `progress` is told each position that is reached; the last one is returned.
pub async fn rebuild(reads: &Reads, projections: &[&'static Projection], mut progress: impl FnMut(i64)) -> Result<i64> {
    let (database, log) = (reads.database(), reads.log());
    let beside =
        |projection: &&'static Projection| Target { projection, schema: format!("rebuild_{}", projection.name) };
    let targets: Vec<Target> = projections.iter().map(beside).collect();
    let targets = Vec::from_iter(&targets);

    checkpoint::prepare(database).await?;
    let transaction = Exclusive::begin(database, Lock::Rebuild).await?;
    for target in &targets {
        target.reset(&transaction).await?;
    }
    transaction.commit().await?;

    let mut position = 0;
    let mut events = log.after(position, BATCH).await?;
    while let Some(last) = events.get(BATCH - 1).map(|event| event.position) {
        let transaction = Exclusive::begin(database, Lock::Rebuild).await?;
        // The next batch is read while this one is written.
        let (stepped, next) = tokio::join!(step(&transaction, &targets, &events, position), log.after(last, BATCH));
        stepped?;
        transaction.commit().await?;
        (position, events) = (last, next?);
        progress(position);
    }

    // The last steps hold the projectors' lock. The new tables must be at least as far as the live ones,
    // or a query could miss a write that it has already seen.
    let transaction = Exclusive::begin(database, Lock::Projections).await?;
    transaction.also_lock(Lock::Rebuild).await?;
    let live: Vec<Target> = projections.iter().map(|projection| Target::live(projection)).collect();
    let checkpoints = Checkpoints::read(&transaction.query(SELECT, &[&schemas(&Vec::from_iter(&live))]).await?)?;
    let goal = live.iter().filter_map(|target| checkpoints.of(target)).map(|checkpoint| checkpoint.position).max();
    // A read database can be ahead of a log that was restored from a backup.
    let goal = goal.unwrap_or(0).min(log.position().await?);
    loop {
        step(&transaction, &targets, &events, position).await?;
        position += events.len() as i64;
        if position >= goal {
            break;
        }
        events = log.after(position, BATCH).await?;
    }
    // Queries queue up behind a swap that waits for a table, as it would for as long as a backup runs.
    transaction.run("set local lock_timeout = 1500").await?;
    for (Target { schema: new, .. }, Target { schema: old, .. }) in targets.iter().zip(&live) {
        let swap = format!(
            "drop schema if exists {old} cascade; alter schema {new} rename to {old};
             delete from read_checkpoints where schema = '{old}';
             update read_checkpoints set schema = '{old}' where schema = '{new}'"
        );
        transaction.run(&swap).await?;
    }
    transaction.commit().await?;
    progress(position);
    Ok(position)
}

async fn step(
    transaction: &Exclusive,
    targets: &[&Target],
    events: &[std::sync::Arc<store::Event>],
    from: i64,
) -> Result<()> {
    let positions = advance(transaction, targets, events).await.map_err(|stumble| stumble.error)?;
    match positions.iter().all(|position| *position == Some(from + events.len() as i64)) {
        true => Ok(()),
        false => Err(store::Error::failed("another rebuild of the same read model has taken over").into()),
    }
}
