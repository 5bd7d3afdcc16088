//! Going through a month's records again, outside the lock. It takes two passes, so that only the voided ids are held
//! in memory.

use std::collections::HashSet;

use domain::Entity;
use domain::meter::Aggregation;
use domain::usage::{Event, Reading, Record, Recount, RecountPlan, Usage, UsageId};
use store::Log;

use crate::Result;
use crate::engine::history::scan;

fn key(record: &Record) -> String {
    Record::key(&record.source, &record.id)
}

/// The keys of the records that are void, and the stream's version.
async fn voided(log: &Log, stream: &str) -> Result<(HashSet<String>, i32)> {
    let mut keys = HashSet::new();
    let version = scan::<Usage>(log, stream, 1..=i32::MAX, |_, event| {
        if let Event::Voided { record, .. } = event {
            keys.insert(key(&record));
        }
    })
    .await?;
    Ok((keys, version))
}

/// A meter's value without a record, and how many of the meter's events that rests on.
pub(super) async fn total_without(
    log: &Log,
    id: UsageId,
    gone: &Record,
    aggregation: Aggregation,
) -> Result<(Reading, u64)> {
    let stream = Usage::stream(&id);
    let (mut voided, version) = voided(log, &stream).await?;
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
    let stream = Usage::stream(&id);
    let (voided, version) = voided(log, &stream).await?;
    let mut recount = Recount::new(plan);
    scan::<Usage>(log, &stream, 1..=version, |_, event| recount.take_in(event, |record| voided.contains(&key(record))))
        .await?;
    Ok((recount.finish(), version))
}
