//! Going through a month's records again, outside the lock. It takes two passes, so that only the voided ids are held
//! in memory.

use std::collections::{BTreeSet, HashSet};

use domain::Entity;
use domain::meter::Aggregation;
use domain::usage::{Command, Event, Reading, Record, Recount, RecountPlan, Usage, UsageId};
use store::Log;

use crate::engine::history::scan;
use crate::engine::recall::Recall;
use crate::{Decision, Result, Unit};

fn key(record: &Record) -> String {
    Record::key(&record.source, &record.id)
}

/// The keys of the records that are void as of a version, and the last version up to that.
async fn voided(log: &Log, stream: &str, through: i32) -> Result<(HashSet<String>, i32)> {
    let mut keys = HashSet::new();
    let version = scan::<Usage>(log, stream, 1..=through, |_, event| {
        if let Event::Voided { record, .. } = event {
            keys.insert(key(&record));
        }
    })
    .await?;
    Ok((keys, version))
}

/// A meter's value without a record, and how many of the meter's events that rests on.
pub(crate) async fn total_without(
    log: &Log,
    id: UsageId,
    gone: &Record,
    aggregation: Aggregation,
) -> Result<(Reading, u64)> {
    let stream = Usage::stream(&id);
    let (mut voided, version) = voided(log, &stream, i32::MAX).await?;
    voided.insert(key(gone));
    let (mut total, mut changes) = (Reading::default(), 0);
    scan::<Usage>(log, &stream, 1..=version, |_, event| match event {
        Event::Recorded { record, .. } | Event::Voided { record, .. } if record.meter == gone.meter => {
            changes += 1;
            if !voided.contains(&key(&record)) {
                total = total.with(&record, aggregation).unwrap_or(total);
            }
        }
        _ => {}
    })
    .await?;
    Ok((total, changes))
}

/// The month's usage, counted by a plan, and its version.
pub(crate) async fn count_again(log: &Log, id: UsageId, plan: &RecountPlan) -> Result<(Usage, i32)> {
    let (recount, version) = count_through(log, &Usage::stream(&id), i32::MAX, plan, BTreeSet::new()).await?;
    Ok((recount.finish(), version))
}

async fn count_through(
    log: &Log,
    stream: &str,
    through: i32,
    plan: &RecountPlan,
    voided_later: BTreeSet<String>,
) -> Result<(Recount, i32)> {
    let (mut voided, version) = voided(log, stream, through).await?;
    voided.extend(voided_later);
    let mut recount = Recount::new(plan);
    scan::<Usage>(log, stream, 1..=version, |_, event| recount.take_in(event, |record| voided.contains(&key(record))))
        .await?;
    Ok((recount, version))
}

/// Has the state itself counted by a plan, this batch's records included, so that the next record needs no recount.
pub(super) fn renew(unit: &mut Unit, recall: &Recall, id: UsageId, plan: RecountPlan) -> Decision<()> {
    let stream = Usage::stream(&id);
    let (present, pending) = (unit.load_stream::<Usage>(&stream)?.1, unit.pending::<Usage>(&stream)?);
    let committed = present - pending.len() as i32;
    let voids =
        pending.iter().filter_map(|it| if let Event::Voided { record, .. } = it { Some(key(record)) } else { None });
    let voids = BTreeSet::from_iter(voids);

    let (name, voided_later) = (format!("usage {id} {plan} at {committed} without {voids:?}"), voids.clone());
    let counted = recall.get(name, move |app| async move {
        Ok(count_through(&app.log, &stream, committed, &plan, voided_later).await?.0)
    })?;
    let mut recount = Recount::clone(&counted);
    pending.into_iter().for_each(|event| recount.take_in(event, |record| voids.contains(&key(record))));
    unit.execute::<Usage>(&id, Command::Recounted(recount.finish())).map(drop)
}
