//! Taking a record back.

use std::sync::Arc;

use domain::Reason;
use domain::meter::Meter;
use domain::usage::{Command, Event, RateMatch, Reading, Record, RecordId, Usage, UsageId};

use super::recount::total_without;
use super::unique;
use crate::ownership::owned_subject;
use crate::unbilled::note_usage;
use crate::{App, Caller, Decision, Done, Result, Unit};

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
            let Found { record, matched, is_void, usage_id, meter } = find(unit, &wanted)?;
            if !is_void {
                let usage = unit.load::<Usage>(&usage_id)?;
                let tally = usage.tally(&record.meter);
                let recounted = recount.filter(|recount| recount.changes == tally.changes).map(|recount| recount.total);
                let value = record.value_hash.as_ref().map(|hash| unique::count_after(unit, usage_id, hash, -1));
                let value = value.transpose()?;
                let total = match &value {
                    Some(value) if value.records > 0 => tally.reading,
                    _ => tally.reading.without(&record, meter.aggregation).or(recounted).ok_or(Reason::Overloaded)?,
                };
                unit.execute::<Usage>(&usage_id, Command::Void { record: record.clone(), total, matched, value })?;
                note_usage(unit, usage_id, usage.customer, &usage, &meter)?;
            }
            Ok(record)
        };
        match app.writer.run(caller, decide).await {
            Err(error) if error.is(Reason::Overloaded) => {}
            outcome => return outcome,
        }
        let wanted = key.clone();
        let Found { record, usage_id, meter, .. } = app.writer.inspect(move |unit| find(unit, &wanted)).await?;
        let (total, changes) = total_without(&app.log, usage_id, &record, meter.aggregation).await?;
        recount = Some(Recount { changes, total });
    }
    Err(Reason::Overloaded.because("the meter keeps changing").into())
}

struct Found {
    record: Record,
    matched: Option<RateMatch>,
    is_void: bool,
    usage_id: UsageId,
    meter: Arc<Meter>,
}

fn find(unit: &mut Unit, key: &str) -> Decision<Found> {
    let (record, matched, is_void) = match unit.keyed::<Usage>(key)?.map(|past| past.event) {
        Some(Event::Recorded { record, matched, .. }) => (record, matched, false),
        Some(Event::Voided { record, matched, .. }) => (record, matched, true),
        _ => return Err(Reason::RecordNotFound.into()),
    };
    let (customer, _) = owned_subject(unit, record.subject)?;
    let usage_id = UsageId(record.subject, unit.context_of(customer)?.calendar.month(record.time));
    let meter = unit.load::<Meter>(&record.meter)?;
    Ok(Found { record, matched, is_void, usage_id, meter })
}
