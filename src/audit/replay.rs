//! Replaying every stream of a log that arrives in position order, in bounded memory.
//!
//! The first streams to appear are replayed at once. The events of the others are spilled, and each of those files is
//! then replayed in the same way.

use std::any::Any;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use domain::Entity;
use domain::account::Account;
use domain::registry::kind_of;
use domain::stored::{Payload, State, decode};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use store::{Digest, Event, digest};
use tokio::sync::mpsc;

use super::account;
use super::finding::Finding;
use super::read_models::expect_account_rows;
use super::spill::Spill;
use super::tally::Tally;

const BATCH: usize = 1000;

/// What a replay needs of an event.
#[derive(Serialize, Deserialize)]
pub struct Record {
    pub position: i64,
    /// Microseconds since 1970.
    pub time: i64,
    pub customer_id: Option<i64>,
    pub version: i32,
    pub stream: String,
    pub channel: Option<String>,
    pub data: String,
    schema_version: i16,
    event_type: String,
    /// The state that is stored for the stream as of this event.
    snapshot: Option<String>,
}

impl Record {
    pub fn new(event: Event, snapshot: Option<String>) -> Self {
        let Event { position, time, customer_id, version, schema_version, stream, event_type, origin, data, .. } =
            event;
        let (time, channel) = (time.timestamp_micros(), Arc::unwrap_or_clone(origin).channel);
        Self { position, time, customer_id, version, stream, channel, data, schema_version, event_type, snapshot }
    }
}

#[derive(Default)]
pub struct Plan {
    pub streams_in_memory: usize,
    /// The positions that [`Replayed::as_of`] will be asked about.
    pub marks: Vec<i64>,
    pub account_rows: Option<Arc<Tally>>,
}

pub struct Replayed {
    pub state: Box<dyn State>,
    pub version: i32,
    position: i64,
    /// The states that stood at a mark, each with the positions for which it did.
    earlier: Vec<(std::ops::Range<i64>, String)>,
}

impl Replayed {
    /// The position of the stream's last event up to a mark, and the state after it, as a read model keeps it.
    pub fn as_of(&self, mark: i64) -> Result<Option<(i64, String)>> {
        if self.position <= mark {
            return Ok(Some((self.position, self.state.to_json_for_readers()?)));
        }
        Ok(self.earlier.iter().find(|(span, _)| span.contains(&mark)).map(|(span, json)| (span.start, json.clone())))
    }
}

/// What a replay gives, in batches.
pub enum Yield {
    /// Lookup keys, each with its event's position.
    Keys(Vec<(i64, Digest)>),
    /// Streams that have had their last event.
    Streams(Vec<(String, Replayed)>),
}

pub fn same_state(stored: &str, replayed: &str) -> bool {
    let parsed = |json| serde_json::from_str::<Value>(json).ok();
    stored == replayed || parsed(stored).is_some_and(|stored| Some(stored) == parsed(replayed))
}

struct Replay {
    plan: Plan,
    output: mpsc::Sender<Yield>,
    keys: Vec<(i64, Digest)>,
    finding: Option<Finding>,
}

/// Blocks until the records end, or up to the first that is wrong.
pub fn run(plan: Plan, records: impl Iterator<Item = Record>, output: mpsc::Sender<Yield>) -> Result<Option<Finding>> {
    let mut replay = Replay { plan, output, keys: Vec::new(), finding: None };
    replay.part(Box::new(records.map(Ok)))?;
    replay.give_keys();
    Ok(replay.finding)
}

impl Replay {
    fn part(&mut self, records: Box<dyn Iterator<Item = Result<Record>> + '_>) -> Result<()> {
        let (mut streams, mut spill) = (HashMap::<String, Replayed>::new(), Spill::new());
        for record in records {
            let record = record?;
            if self.finding.as_ref().is_some_and(|finding| finding.position < record.position) {
                break;
            }
            let has_room = streams.len() < self.plan.streams_in_memory;
            let applied = match streams.get_mut(&record.stream) {
                Some(stream) => self.apply(stream, &record),
                None if has_room => {
                    self.start(&record).map(|stream| drop(streams.insert(record.stream.clone(), stream)))
                }
                None => Ok(spill.put(&record)?),
            };
            if let Err(problem) = applied {
                Finding::at(record.position, format!("{}: {problem}", record.stream)).note(&mut self.finding);
            }
        }

        let mut streams = streams.into_iter().peekable();
        while self.finding.is_none() && streams.peek().is_some() {
            // Nobody listens where there is nothing to compare with.
            let _ = self.output.blocking_send(Yield::Streams(streams.by_ref().take(BATCH).collect()));
        }
        drop(streams);
        spill.into_parts().try_for_each(|records| self.part(Box::new(records?)))
    }

    fn start(&mut self, record: &Record) -> Result<Replayed> {
        let state = (kind_of(&record.stream)?.blank)();
        let mut stream = Replayed { state, version: 0, position: 0, earlier: Vec::new() };
        self.apply(&mut stream, record)?;
        Ok(stream)
    }

    fn apply(&mut self, stream: &mut Replayed, record: &Record) -> Result<()> {
        let (version, last) = (record.version, stream.version);
        ensure!(last.checked_add(1) == Some(version), "version {version} follows version {last}");
        let span = stream.position..record.position;
        if last > 0 && self.plan.marks.iter().any(|mark| span.contains(mark)) {
            stream.earlier.push((span, stream.state.to_json_for_readers()?));
        }
        (stream.version, stream.position) = (version, record.position);

        // Aggregates trust their events, so a forged number can overflow in one.
        let key = catch_unwind(AssertUnwindSafe(|| self.evolve(stream.state.as_mut(), record)));
        if let Some(key) = key.map_err(|_| anyhow!("the event cannot be applied"))?? {
            self.keys.push((record.position, digest(&[key.as_bytes()])));
            if self.keys.len() >= BATCH {
                self.give_keys();
            }
        }
        if let Some(snapshot) = &record.snapshot {
            ensure!(same_state(snapshot, &stream.state.to_json()?), "its snapshot differs from the replay");
        }
        Ok(())
    }

    fn evolve(&self, state: &mut dyn State, record: &Record) -> Result<Option<String>> {
        let Record { event_type, schema_version, data, .. } = record;
        let payload = Payload { event_type, schema_version: *schema_version, data };
        let Some(account) = (&mut *state as &mut dyn Any).downcast_mut::<Account>() else {
            return Ok(state.replay(payload)?);
        };
        let event = decode::<Account>(payload)?;
        let key = Account::key(&event);
        if let Some(tally) = &self.plan.account_rows {
            expect_account_rows(tally, account.id, &event, record)?;
        }
        account::apply(account, event, record)?;
        Ok(key)
    }

    fn give_keys(&mut self) {
        let _ = self.output.blocking_send(Yield::Keys(std::mem::take(&mut self.keys)));
    }
}
