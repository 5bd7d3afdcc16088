//! What an aggregate's events add up to, at any point in the past.

use chrono::TimeDelta;
use domain::registry::kind_of;
use domain::stored::STATE_FORMAT;
use domain::{Instant, Reason, Refusal};
use projections::payload;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use store::audit::{last_before, snapshot_until, version_at};
use utoipa::ToSchema;

use super::{Label, verbatim};
use crate::web::{Call, Reply, Result};

const PAGE: i32 = 2000;

/// With neither, the present.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Moment {
    /// Counts the events up to and at this time.
    at: Option<Instant>,
    /// Counts the events up to and at this position.
    position: Option<i64>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct PastState {
    #[schema(example = "account-17")]
    stream: String,
    /// This, `position` and `time` are those of the last event that counts.
    version: i32,
    position: i64,
    time: Instant,
    /// The aggregate as this release holds it. Unlike an event's, its shape may change.
    #[schema(value_type = Object)]
    state: Box<RawValue>,
}

pub(super) async fn state(call: Call, Label(stream): Label, moment: Moment) -> Result<Reply<PastState>> {
    let log = &call.app().log;
    let head = log.position().await?;
    let until = match (moment.at, moment.position) {
        (None, None) => head,
        (Some(at), None) => last_before(log, (at + TimeDelta::microseconds(1)).utc(), head).await?,
        (None, Some(position)) if (0..=head).contains(&position) => position,
        (None, Some(_)) => return Err(Refusal::invalid("position", format!("must be 0 to {head}")).into()),
        (Some(_), Some(_)) => return Err(Refusal::invalid("position", "cannot be given together with at").into()),
    };
    let version = version_at(log, &stream, until).await?;
    if version == 0 {
        return Err(Reason::StreamNotFound.because(format!("it has no event up to position {until}")).into());
    }

    let kind = kind_of(&stream)?;
    let (mut state, mut reached) = match snapshot_until(log, &stream, version, STATE_FORMAT).await? {
        Some(snapshot) => ((kind.restore)(&snapshot.state)?, snapshot.version),
        None => ((kind.blank)(), 0),
    };
    loop {
        let events = log.stream_after(&stream, reached, PAGE.min(version - reached).unsigned_abs() as usize).await?;
        for event in &events {
            state.replay(payload(event))?;
        }
        let last = events.last().filter(|last| last.version - reached == events.len() as i32);
        let last = last.ok_or_else(|| Reason::InternalServerError.because("a stream's versions have a hole"))?;
        reached = last.version;
        if reached == version {
            let (position, time) = (last.position, last.time.into());
            let state = verbatim(state.to_json()?, position)?;
            return Ok(Reply::of(PastState { stream, version, position, time, state }));
        }
    }
}
