//! Replaying every stream of a log that arrives in position order, in bounded memory.
//!
//! The first streams to appear are replayed at once. The events of the others are spilled, and each of those files is
//! then replayed in the same way.

use std::any::Any;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Result, anyhow, ensure};
use domain::account::Account;
use domain::bill::Bill;
use domain::credit::Credits;
use domain::registry::kind_of;
use domain::stored::{Payload, State, decode};
use domain::{Entity, Money};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use store::{Digest, Event, digest};
use tokio::sync::mpsc;

use super::account;
use super::bill::{self, OldFault, OldFaults};
use super::books::Books;
use super::finding::Finding;
use super::spill::Spill;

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
    pub data: String,
    schema_version: i16,
    pub event_type: String,
    /// The state that is stored for the stream as of this event.
    snapshot: Option<String>,
}

impl Record {
    pub fn new(event: Event, snapshot: Option<String>) -> Self {
        let Event { position, time, customer_id, version, schema_version, stream, event_type, data, .. } = event;
        let time = time.timestamp_micros();
        Self { position, time, customer_id, version, stream, data, schema_version, event_type, snapshot }
    }

    pub fn payload(&self) -> Payload<'_> {
        Payload { event_type: &self.event_type, schema_version: self.schema_version, data: &self.data }
    }
}

pub struct Replayed {
    pub state: Box<dyn State>,
    pub version: i32,
    /// Of an account: what it has paid that a refund could give back.
    refundable: Money,
}

/// What a replay has to say.
pub struct Outcome {
    pub finding: Option<Finding>,
    /// It only counts if the records were the whole log.
    pub unsettled: Option<Finding>,
    pub old_faults: Vec<OldFault>,
}

/// What a replay gives, in batches.
pub enum Yield {
    /// Lookup keys, each with its event's position.
    Keys(Vec<(i64, Digest)>),
    /// Streams that have had their last event.
    Streams(Vec<(String, Replayed)>),
}

fn same_state(stored: &str, replayed: &str) -> bool {
    let parsed = |json| serde_json::from_str::<Value>(json).ok();
    stored == replayed || parsed(stored).is_some_and(|stored| Some(stored) == parsed(replayed))
}

struct Replay {
    streams_in_memory: usize,
    output: mpsc::Sender<Yield>,
    keys: Vec<(i64, Digest)>,
    books: Books,
    old_faults: OldFaults,
    finding: Option<Finding>,
}

/// Blocks until the records end, or up to the first that is wrong.
pub fn run(
    streams_in_memory: usize,
    records: impl Iterator<Item = Record>,
    output: mpsc::Sender<Yield>,
) -> Result<Outcome> {
    let (books, old_faults) = (Books::new(streams_in_memory), OldFaults::default());
    let mut replay = Replay { streams_in_memory, output, keys: Vec::new(), books, old_faults, finding: None };
    replay.part(Box::new(records.map(Ok)), true)?;
    replay.give_keys();
    let unsettled = replay.books.close(&replay.old_faults);
    Ok(Outcome { finding: replay.finding, unsettled, old_faults: replay.old_faults.in_order() })
}

/// Aggregates and sums trust their events, so a forged number can overflow in one.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| anyhow!("the event cannot be applied"))?
}

impl Replay {
    fn part(&mut self, records: Box<dyn Iterator<Item = Result<Record>> + '_>, is_whole_log: bool) -> Result<()> {
        let (mut streams, mut spill) = (HashMap::<String, Replayed>::new(), Spill::new());
        for record in records {
            let record = record?;
            if self.finding.as_ref().is_some_and(|finding| finding.position < record.position) {
                break;
            }
            let has_room = streams.len() < self.streams_in_memory;
            let applied = match streams.get_mut(&record.stream) {
                Some(stream) => self.apply(stream, &record),
                None if has_room => {
                    self.start(&record).map(|stream| drop(streams.insert(record.stream.clone(), stream)))
                }
                None => Ok(spill.put(&record)?),
            };
            self.note(&record, applied)?;
            if is_whole_log {
                let entered = guarded(|| self.books.enter(&record));
                self.note(&record, entered)?;
            }
        }

        let mut streams = streams.into_iter().peekable();
        while self.finding.is_none() && streams.peek().is_some() {
            // Nobody listens where there is nothing to compare with.
            let _ = self.output.blocking_send(Yield::Streams(streams.by_ref().take(BATCH).collect()));
        }
        drop(streams);
        spill.into_parts().try_for_each(|records| self.part(Box::new(records?), false))
    }

    /// A problem is the record's, unless it is a finding already, or one with our own temporary files.
    fn note(&mut self, record: &Record, outcome: Result<()>) -> Result<()> {
        match outcome.map_err(anyhow::Error::downcast::<Finding>) {
            Ok(()) => {}
            Err(Ok(finding)) => finding.note(&mut self.finding),
            Err(Err(error)) if error.is::<std::io::Error>() => return Err(error),
            Err(Err(problem)) => {
                Finding::at(record.position, format!("{}: {problem}", record.stream)).note(&mut self.finding);
            }
        }
        Ok(())
    }

    fn start(&mut self, record: &Record) -> Result<Replayed> {
        let state = (kind_of(&record.stream)?.blank)();
        let mut stream = Replayed { state, version: 0, refundable: Money::ZERO };
        self.apply(&mut stream, record)?;
        Ok(stream)
    }

    fn apply(&mut self, stream: &mut Replayed, record: &Record) -> Result<()> {
        let (version, last) = (record.version, stream.version);
        ensure!(last.checked_add(1) == Some(version), "version {version} follows version {last}");
        stream.version = version;
        if let Some(key) = guarded(|| self.evolve(stream, record))? {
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

    fn evolve(&mut self, stream: &mut Replayed, record: &Record) -> Result<Option<String>> {
        let state = stream.state.as_mut() as &mut dyn Any;
        if let Some(account) = state.downcast_mut::<Account>() {
            let event = decode::<Account>(record.payload())?;
            let key = Account::key(&event);
            account::apply(account, &mut stream.refundable, event, record).map(|()| key)
        } else if let Some(bill) = state.downcast_mut::<Bill>() {
            let event = decode::<Bill>(record.payload())?;
            let key = Bill::key(&event);
            let old_faults = self.books.is_before_numbers(record.position).then_some(&mut self.old_faults);
            bill::apply(bill, event, record, old_faults)?;
            self.old_faults.follow(bill, record);
            Ok(key)
        } else if let Some(credits) = state.downcast_mut::<Credits>() {
            let event = decode::<Credits>(record.payload())?;
            let key = Credits::key(&event);
            super::credit::apply(credits, event, record).map(|()| key)
        } else {
            Ok(stream.state.replay(record.payload())?)
        }
    }

    fn give_keys(&mut self) {
        let _ = self.output.blocking_send(Yield::Keys(std::mem::take(&mut self.keys)));
    }
}
