//! The log itself, for auditors: its events, past states, and a live tail.

mod state;
mod tail;

use std::str::FromStr;

use domain::{CustomerId, Instant, Invalid, Reason, Refusal};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use store::audit::{Filter, search};
use utoipa::ToSchema;

use crate::web::Access::Auditor;
use crate::web::{Call, Reply, Result, Routes, Segment};

const DEFAULT_LIMIT: usize = 100;
const MAX_LIMIT: usize = 1000;
const MAX_LABEL_BYTES: usize = 2000;

pub fn routes(routes: &mut Routes) {
    routes.tag("Audit");
    routes.get("/api/v1/audit/events", Auditor, events).doc("Search the log, oldest first");
    routes
        .get("/api/v1/audit/streams/{stream}/state", Auditor, state::state)
        .doc("Replay an aggregate up to a time or a position")
        .refuses(&[Reason::StreamNotFound]);
    routes
        .get("/api/v1/audit/tail", Auditor, tail::tail)
        .doc("Follow the log as server-sent events, from its head or after Last-Event-ID")
        .produces("text/event-stream");
}

/// The name of a stream or of an event type, exactly as the log has it.
#[derive(Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(as = LogName, value_type = String, example = "deployment-main")]
struct Label(String);

impl TryFrom<String> for Label {
    type Error = Invalid;
    fn try_from(text: String) -> Result<Self, Invalid> {
        match text.len() <= MAX_LABEL_BYTES && !text.contains('\0') {
            true => Ok(Self(text)),
            false => Err(Invalid::new("must have at most 2000 bytes, and no NUL")),
        }
    }
}

impl FromStr for Label {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        text.to_owned().try_into()
    }
}

impl Segment for Label {}

/// A misspelt filter is refused, since ignoring it would pass off the whole log as its result.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct EventQuery {
    /// Only events after this position.
    after: Option<i64>,
    /// The most events in a page, or in one write of a tail: 1 to 1,000, and 100 by default.
    limit: Option<usize>,
    /// Such as `account-17`.
    stream: Option<Label>,
    customer_id: Option<CustomerId>,
    /// Such as `account.recharged`.
    #[serde(rename = "type")]
    event_type: Option<Label>,
    from: Option<Instant>,
    /// Excluded.
    to: Option<Instant>,
}

impl EventQuery {
    /// The filter, `after` and the limit.
    fn checked(self) -> Result<(Filter, Option<i64>, usize), Refusal> {
        let limit = self.limit.unwrap_or(DEFAULT_LIMIT);
        if !(1..=MAX_LIMIT).contains(&limit) {
            return Err(Refusal::invalid("limit", format!("must be 1 to {MAX_LIMIT}")));
        }
        if self.after.is_some_and(i64::is_negative) {
            return Err(Refusal::invalid("after", "must not be negative"));
        }
        if self.from.zip(self.to).is_some_and(|(from, to)| to < from) {
            return Err(Refusal::invalid("to", "must not be before from"));
        }
        let filter = Filter {
            stream: self.stream.map(|label| label.0),
            customer: self.customer_id.map(|id| id.0),
            event_type: self.event_type.map(|label| label.0),
            from: self.from.map(Instant::utc),
            to: self.to.map(Instant::utc),
        };
        Ok((filter, self.after, limit))
    }
}

#[derive(Serialize, ToSchema)]
struct EventPage {
    /// CloudEvents, byte for byte as Kafka and an export have them.
    #[schema(value_type = Vec<Object>)]
    items: Vec<Box<RawValue>>,
    /// `after` for the next page; null on the last. A page can be short, or empty, and not be the last.
    next: Option<i64>,
    /// The log's last position.
    head: i64,
}

fn verbatim(json: String, position: i64) -> Result<Box<RawValue>, Refusal> {
    let damaged = |_| Reason::InternalServerError.because(format!("the event at position {position} is not JSON"));
    RawValue::from_string(json).map_err(damaged)
}

async fn events(call: Call, (): (), query: EventQuery) -> Result<Reply<EventPage>> {
    let (filter, after, limit) = query.checked()?;
    let found = search(&call.app().log, &filter, after.unwrap_or(0), limit).await?;
    let items = found.events.iter().map(|event| verbatim(event.cloud_event(), event.position));
    Ok(Reply::of(EventPage { items: items.collect::<Result<_, _>>()?, next: found.next, head: found.head }))
}
