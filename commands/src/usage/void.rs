//! Taking a record back.

use std::collections::HashSet;

use domain::meter::{Aggregation, Meter};
use domain::usage::{Command, Event, Reading, Record, RecordId, Usage, UsageId};
use domain::{Entity, Reason};
use store::Log;

use crate::history::scan;
use crate::{App, Caller, Decision, Done, Result, Unit, bill};

const TRIES: usize = 5;

/// A meter's value without the record, worked out from its first `changes` events.
#[derive(Clone, Copy)]
struct Recount {
    changes: u64,
    total: Reading,
}

/// Returns the record. Voiding it again changes nothing.
///
/// When the record is the one that a LATEST or MAX meter holds, only the month's other records can say what holds
/// next. They are read outside the lock, and the unit checks that the meter has not changed since.
pub async fn void(app: &App, caller: &Caller, source: RecordId, id: RecordId) -> Result<Done<Record>> {
    let key = Record::key(&source, &id);
    let mut recount: Option<Recount> = None;
    for _ in 0..TRIES {
        let wanted = key.clone();
        let decide = move |unit: &mut Unit| {
            let (record, is_void, usage_id, aggregation) = find(unit, &wanted)?;
            if !is_void {
                let usage = unit.load::<Usage>(&usage_id)?;
                let tally = usage.tally(&record.meter);
                let recounted = recount.filter(|recount| recount.changes == tally.changes).map(|recount| recount.total);
                let total = tally.reading.without(&record, aggregation).or(recounted).ok_or(Reason::Overloaded)?;
                unit.execute::<Usage>(&usage_id, Command::Void { record: record.clone(), total })?;
                bill::note_usage(unit, usage.customer, usage_id.0, usage_id.1)?;
            }
            Ok(record)
        };
        match app.writer.run(caller, decide).await {
            Err(error) if error.is(Reason::Overloaded) => {}
            outcome => return outcome,
        }
        let wanted = key.clone();
        let (record, _, usage_id, aggregation) = app.writer.inspect(move |unit| find(unit, &wanted)).await?;
        recount = Some(count_without(&app.log, usage_id, &record, aggregation).await?);
    }
    Err(Reason::Overloaded.because("the meter keeps changing").into())
}

/// The record, whether it is void, its stream and its meter's aggregation.
fn find(unit: &mut Unit, key: &str) -> Decision<(Record, bool, UsageId, Aggregation)> {
    let (record, is_void) = match unit.keyed::<Usage>(key)?.map(|past| past.event) {
        Some(Event::Recorded { record, .. }) => (record, false),
        Some(Event::Voided { record, .. }) => (record, true),
        _ => return Err(Reason::RecordNotFound.into()),
    };
    let usage_id = UsageId(record.subject, unit.context().calendar.month(record.time));
    let aggregation = unit.load::<Meter>(&record.meter)?.aggregation;
    Ok((record, is_void, usage_id, aggregation))
}

/// Two passes, so that only the voided ids are held in memory.
async fn count_without(log: &Log, id: UsageId, gone: &Record, aggregation: Aggregation) -> Result<Recount> {
    let stream = Usage::stream(&id);
    let (mut changes, mut voided) = (0, HashSet::from([(gone.source.clone(), gone.id.clone())]));
    let version = scan::<Usage>(log, &stream, 1..=i32::MAX, |_, event| match event {
        Event::Recorded { record, .. } if record.meter == gone.meter => changes += 1,
        Event::Voided { record, .. } if record.meter == gone.meter => {
            changes += 1;
            voided.insert((record.source, record.id));
        }
        _ => {}
    })
    .await?;

    let mut total = Reading::default();
    scan::<Usage>(log, &stream, 1..=version, |_, event| {
        if let Event::Recorded { record, .. } = event
            && record.meter == gone.meter
            && !voided.contains(&(record.source.clone(), record.id.clone()))
        {
            total = total.with(&record, aggregation).unwrap_or(total);
        }
    })
    .await?;
    Ok(Recount { changes, total })
}
