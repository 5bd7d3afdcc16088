//! Taking a record back.

use std::sync::Arc;

use domain::Reason;
use domain::bill::BillKey;
use domain::meter::Meter;
use domain::session::{self, Session};
use domain::usage::{Command, Event, RateMatch, Reading, Record, RecordId, Usage, UsageId};

use super::unique;
use crate::engine::recall::{self, Recall};
use crate::ownership::owned_subject;
use crate::rating::recount::total_without;
use crate::unbilled::note_usage;
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

const TRIES: usize = 5;

/// A meter's value without the record, worked out from its first `changes` events.
#[derive(Clone, Copy)]
pub(crate) struct Recount {
    changes: u64,
    total: Reading,
}

/// Returns the record. Voiding it again changes nothing.
///
/// When the record is the one that a LATEST or MAX meter holds, only the month's other records can say what holds
/// next. They are read outside the lock, and the unit checks that the meter has not changed since.
pub async fn void(app: &App, caller: &Caller, source: RecordId, id: RecordId) -> Result<Done<Record>> {
    let mut recount: Option<Recount> = None;
    for _ in 0..TRIES {
        let (wanted_source, wanted_id) = (source.clone(), id.clone());
        let decide = move |unit: &mut Unit, recall: &Recall| {
            let found = find_last(unit, &wanted_source, &wanted_id)?;
            if !found.is_void {
                let UsageId(subject, month) = found.usage_id;
                let (key, customer) = (BillKey(subject, month), owned_subject(unit, subject)?.0);
                let has_tab = tab::is_kept_for(unit, subject)?;
                if has_tab {
                    tab::rebase(unit, recall, key, customer)?;
                }
                take_back(unit, &found, recount)?;
                tab::follow_all(unit, recall, has_tab.then_some((key, customer)))?;
            }
            Ok(found.record)
        };
        match recall::run(app, caller, decide).await {
            Err(error) if error.is(Reason::Overloaded) => {}
            outcome => return outcome,
        }
        let (source, id) = (source.clone(), id.clone());
        let Found { record, usage_id, meter, .. } =
            app.writer.inspect(move |unit| find_last(unit, &source, &id)).await?;
        let (total, changes) = total_without(&app.log, usage_id, &record, meter.aggregation).await?;
        recount = Some(Recount { changes, total });
    }
    Err(Reason::Overloaded.because("the meter keeps changing").into())
}

/// The caller follows its cycle's tab.
pub(crate) fn take_back(unit: &mut Unit, found: &Found, recount: Option<Recount>) -> Decision<()> {
    let &Found { ref record, matched, usage_id, ref meter, .. } = found;
    let usage = unit.load::<Usage>(&usage_id)?;
    let tally = usage.tally(&record.meter);
    let recounted = recount.filter(|recount| recount.changes == tally.changes).map(|recount| recount.total);
    let value = record.value_hash.as_ref().map(|hash| unique::count_after(unit, usage_id, hash, -1)).transpose()?;
    let total = match &value {
        Some(value) if value.records > 0 => tally.reading,
        _ => tally.reading.without(record, meter.aggregation).or(recounted).ok_or(Reason::Overloaded)?,
    };
    unit.execute::<Usage>(&usage_id, Command::Void { record: record.clone(), total, matched, value })?;
    note_usage(unit, usage_id, usage.customer, &usage, meter)
}

pub(crate) struct Found {
    pub record: Record,
    matched: Option<RateMatch>,
    pub is_void: bool,
    usage_id: UsageId,
    meter: Arc<Meter>,
}

/// A session's id stands for its record, also after a late message has put another in the place of the first.
fn find_last(unit: &mut Unit, source: &RecordId, id: &RecordId) -> Decision<Found> {
    let opened = unit.keyed::<Session>(&Session::key_of(source, id));
    let first = find(unit, &Record::key(source, id))?;
    let last = match opened?.map(|past| past.event) {
        Some(session::Event::Opened { start, .. }) if first.is_void => {
            unit.load::<Session>(&start.session_id)?.record_id.clone()
        }
        _ => None,
    };
    last.map_or(Ok(first), |last| find(unit, &Record::key(source, &last)))
}

pub(crate) fn find(unit: &mut Unit, key: &str) -> Decision<Found> {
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
