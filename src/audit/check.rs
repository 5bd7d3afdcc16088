//! The checks that a log gets wherever it comes from: the chain here, and the replay on a thread of its own.

use anyhow::{Result, anyhow};
use store::{Event, Head};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use super::bill::OldFault;
use super::chain::Chain;
use super::replay::{self, Outcome, Record, Yield};

const BATCH_EVENTS: usize = 1000;
const BATCH_BYTES: usize = 1 << 20;
const QUEUE: usize = 4;

/// A log that has passed.
pub struct Whole {
    pub head: Head,
    pub old_faults: Vec<OldFault>,
}

pub struct Check {
    pub chain: Chain,
    batch: Vec<Record>,
    bytes: usize,
    input: mpsc::Sender<Vec<Record>>,
    replay: JoinHandle<Result<Outcome>>,
}

impl Check {
    /// The replay waits for what it yields to be taken, so the receiver must be drained or dropped.
    pub fn start(chain: Chain, streams_in_memory: u32) -> (Self, mpsc::Receiver<Yield>) {
        let ((input, mut batches), (output, yields)) = (mpsc::channel::<Vec<Record>>(QUEUE), mpsc::channel(QUEUE));
        let records = std::iter::from_fn(move || batches.blocking_recv()).flatten();
        let replay = tokio::task::spawn_blocking(move || replay::run(streams_in_memory as usize, records, output));
        (Self { chain, batch: Vec::new(), bytes: 0, input, replay }, yields)
    }

    /// After an error, go on to [`Self::finish`].
    pub async fn push(&mut self, event: Event, snapshot: Option<String>) -> Result<()> {
        self.chain.link(&event)?;
        self.bytes += event.data.len();
        self.batch.push(Record::new(event, snapshot));
        if self.batch.len() >= BATCH_EVENTS || self.bytes >= BATCH_BYTES {
            let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH_EVENTS));
            self.bytes = 0;
            self.input.send(batch).await.map_err(|_| anyhow!("the replay has ended"))?;
        }
        Ok(())
    }

    /// `fed` is how reading the log ended. The replay only sees events before that, so its finding comes first.
    pub async fn finish(self, fed: Result<()>) -> Result<Whole> {
        let Self { chain, batch, input, replay, .. } = self;
        let _ = input.send(batch).await;
        drop(input);
        let Outcome { finding, unsettled, old_faults } = replay.await??;
        if let Some(finding) = finding {
            return Err(finding.into());
        }
        fed?;
        let head = chain.end()?;
        unsettled.map_or(Ok(Whole { head, old_faults }), |finding| Err(finding.into()))
    }
}
