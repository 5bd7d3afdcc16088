//! A month's usage day by day, and its last records. They are read from the subject's own stream, so no read model
//! has to keep a row for each record.

use std::collections::{BTreeMap, HashMap, HashSet};

use chrono::NaiveDate;
use domain::meter::Aggregation;
use domain::stored::decode;
use domain::usage::{Event, Reading, Record, RecordId, Usage, UsageId};
use domain::{Calendar, Code, Entity, Instant, Month, Subject};
use serde::Serialize;
use store::payload;
use tokio::sync::Semaphore;
use utoipa::ToSchema;

use super::UsageQuery;
use crate::web::{Call, Number, Reply, Result};

const PAGE: usize = 2000;
/// Bounds the work for one request.
const MAX_PAGES: usize = 50;
const RECORDS_SHOWN: usize = 20;

/// Months of more than a page are read two at a time, so that they can take neither the memory nor the connections.
static LONG_READS: Semaphore = Semaphore::const_new(2);

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct UsageDetail {
    subject: Subject,
    month: Month,
    /// The cycle's days, in the customer's zone.
    first_day: NaiveDate,
    last_day: NaiveDate,
    /// False if the month has 100,000 events or more. Only those that arrived first then count here.
    complete: bool,
    meters: Vec<MeterDays>,
    /// The last 20 to arrive that are not void, newest first.
    records: Vec<RecentRecord>,
}

#[derive(Serialize, ToSchema)]
struct MeterDays {
    meter: Code,
    /// Those with a record, oldest first.
    days: Vec<DayReading>,
}

#[derive(Serialize, ToSchema)]
struct DayReading {
    day: NaiveDate,
    /// The day's records, taken together as the meter takes a month's.
    quantity: Number,
}

#[derive(Serialize, ToSchema)]
struct RecentRecord {
    source: RecordId,
    id: RecordId,
    meter: Code,
    time: Instant,
    quantity: Number,
}

/// Those that are not void, in the order of arrival, and whether they are all.
async fn records_of(call: &Call, id: UsageId) -> commands::Result<(Vec<Record>, bool)> {
    let (stream, mut version, mut is_complete) = (Usage::stream(&id), 0, false);
    let (mut standing, mut turn) = (HashMap::new(), None);
    for _ in 0..MAX_PAGES {
        if version > 0 && turn.is_none() {
            turn = LONG_READS.acquire().await.ok();
        }
        let page = call.app().log.stream_after(&stream, version, PAGE).await?;
        for event in &page {
            version = event.version;
            match decode::<Usage>(payload(event))? {
                Event::Recorded { record, .. } => {
                    standing.insert(Record::key(&record.source, &record.id), (version, record))
                }
                Event::Voided { record, .. } => standing.remove(&Record::key(&record.source, &record.id)),
                _ => None,
            };
        }
        is_complete = page.len() < PAGE;
        if is_complete {
            break;
        }
    }
    let by_arrival = BTreeMap::from_iter(standing.into_values());
    Ok((by_arrival.into_values().collect(), is_complete))
}

fn days_of<'a>(
    records: impl Iterator<Item = &'a Record>,
    aggregation: Aggregation,
    calendar: Calendar,
) -> Vec<DayReading> {
    let (mut days, mut values) = (BTreeMap::<NaiveDate, Reading>::new(), HashSet::new());
    for record in records {
        let day = calendar.day(record.time);
        if record.value_hash.as_ref().is_none_or(|value| values.insert((day, value))) {
            let reading = days.entry(day).or_default();
            // A part of the month cannot be too large where the whole was not.
            *reading = reading.with(record, aggregation).unwrap_or(*reading);
        }
    }
    days.into_iter().map(|(day, reading)| DayReading { day, quantity: Number::of(reading.quantity) }).collect()
}

pub(super) async fn read(call: Call, (): (), query: UsageQuery) -> Result<Reply<UsageDetail>> {
    let subject = query.subject(&call).await?;
    let context = call.context_for(subject).await?;
    let (month, calendar) = (query.month.unwrap_or(context.month()), context.calendar);
    let (records, complete) = records_of(&call, UsageId(subject, month)).await?;
    let names = HashSet::<&Code>::from_iter(records.iter().map(|record| &record.meter));
    let mut meters = Vec::new();
    for meter in projections::catalog::meters_by_name(&call.reads, names).await? {
        let own = records.iter().filter(|record| record.meter == meter.name);
        meters.push(MeterDays { days: days_of(own, meter.aggregation, calendar), meter: meter.name });
    }
    meters.sort_by(|one, other| one.meter.cmp(&other.meter));
    let recent = records.into_iter().rev().take(RECORDS_SHOWN).map(|record| RecentRecord {
        source: record.source,
        id: record.id,
        meter: record.meter,
        time: record.time,
        quantity: Number::of(record.quantity),
    });
    let (first_day, last_day) = (calendar.first_day(month), calendar.last_day(month));
    Ok(Reply::of(UsageDetail { subject, month, first_day, last_day, complete, meters, records: recent.collect() }))
}
