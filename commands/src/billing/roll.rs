//! Every line and customer that there has ever been, in the order of the log. Runs go by enrolments instead.

use domain::stored::{Malformed, split_stream};
use domain::{CustomerId, Subject};
use store::{Event, Log};

use crate::Result;
use crate::engine::history::PAGE;

const LINE_OPENED: &str = "line.opened";
const CUSTOMER_REGISTERED: &str = "customer.registered";

/// Subjects in one unit of work. Live commands wait for one slice at most, so it is small.
pub(super) const SLICE: usize = 50;

#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub position: i64,
    pub subject: Subject,
    pub customer: CustomerId,
}

impl Entry {
    fn of(event: &Event) -> Result<Self, Malformed> {
        let id =
            split_stream(&event.stream).1.parse::<i64>().map_err(|error| Malformed::new("a stream's id", error))?;
        let subject =
            if event.event_type == LINE_OPENED { Subject::Line(id.into()) } else { Subject::Customer(id.into()) };
        Ok(Self { position: event.position, subject, customer: event.customer_id.unwrap_or_default().into() })
    }
}

/// The next of them after a position and up to the horizon; none at the end.
pub(super) async fn after(log: &Log, position: i64, horizon: i64) -> Result<Vec<Entry>> {
    let mut events = log.of_type_after(LINE_OPENED, position, PAGE).await?;
    events.extend(log.of_type_after(CUSTOMER_REGISTERED, position, PAGE).await?);
    events.sort_by_key(|event| event.position);
    let known = events.iter().take(PAGE).take_while(|event| event.position <= horizon);
    Ok(known.map(Entry::of).collect::<Result<_, _>>()?)
}

pub(super) async fn count(log: &Log, horizon: i64) -> Result<i64> {
    let sql = "select count(*) from events where type in ($1, $2) and position <= $3";
    let row = log.database().query_one(sql, &[&LINE_OPENED, &CUSTOMER_REGISTERED, &horizon]).await?;
    Ok(row.try_get(0).map_err(store::Error::from)?)
}
