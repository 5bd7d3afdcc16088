//! Who goes next. Single commands go before bulk work, every batch has some of both, and each lane keeps its order.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use store::Digest;
use tokio::sync::mpsc;

use super::request::Request;

/// Commands that may wait in each lane. Clients beyond that are told to come back.
const QUEUE: usize = 4096;

/// Of each lane, in one batch.
const MAX_COMMANDS: usize = 1024;

/// So many single commands are worth a batch of their own while the last one is still being written: a commit takes
/// about as long as inserting them.
const PLENTY: usize = 96;

/// For so long after a single command, another is expected.
const ALERT_FOR: Duration = Duration::from_millis(500);

/// Past either bound no further command is started, and the rest wait for the next batch.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub events: usize,
    pub deciding: Duration,
}

impl Budget {
    pub const FULL: Self = Self { events: 2000, deciding: Duration::from_millis(50) };
    /// For bulk work while single commands are about, since they wait for the whole batch.
    pub const SHORT: Self = Self { events: 200, deciding: Duration::from_millis(5) };
}

pub(super) struct Entrances {
    single: mpsc::Sender<Request>,
    bulk: mpsc::Sender<Request>,
}

impl Entrances {
    pub fn of(&self, request: &Request) -> &mpsc::Sender<Request> {
        if request.caller.is_bulk { &self.bulk } else { &self.single }
    }
}

pub(super) struct Lane {
    queue: mpsc::Receiver<Request>,
    /// Oldest first. One that is decided stays until its batch is sealed, since a draft may be given up.
    pub waiting: Vec<Request>,
}

impl Lane {
    fn new() -> (mpsc::Sender<Request>, Self) {
        let (entrance, queue) = mpsc::channel(QUEUE);
        (entrance, Self { queue, waiting: Vec::new() })
    }

    fn fill(&mut self) {
        self.waiting.retain(|request| request.is_decided() || !request.is_abandoned());
        let room = MAX_COMMANDS.saturating_sub(self.waiting.len());
        let arrived = std::iter::from_fn(|| self.queue.try_recv().ok()).filter(|request| !request.is_abandoned());
        self.waiting.extend(arrived.take(room));
    }
}

pub(super) struct Lanes {
    pub single: Lane,
    pub bulk: Lane,
    last_single: Option<Instant>,
}

impl Lanes {
    pub fn new() -> (Entrances, Self) {
        let ((to_single, single), (to_bulk, bulk)) = (Lane::new(), Lane::new());
        (Entrances { single: to_single, bulk: to_bulk }, Self { single, bulk, last_single: None })
    }

    /// Until something waits. `None` once the writer is gone.
    pub async fn wait(&mut self) -> Option<()> {
        self.wait_for(1).await
    }

    /// Until there is any bulk work, or many single commands.
    pub async fn wait_for_plenty(&mut self) -> Option<()> {
        self.wait_for(PLENTY).await
    }

    async fn wait_for(&mut self, single_commands: usize) -> Option<()> {
        self.fill();
        while self.single.waiting.len() < single_commands && self.bulk.waiting.is_empty() {
            tokio::select! {
                next = self.single.queue.recv() => self.single.waiting.push(next?),
                next = self.bulk.queue.recv() => self.bulk.waiting.push(next?),
            }
        }
        self.fill();
        Some(())
    }

    pub fn has_any(&mut self) -> bool {
        self.fill();
        self.requests().next().is_some()
    }

    /// Takes in what has arrived.
    pub fn fill(&mut self) {
        self.fill_single();
        self.bulk.fill();
    }

    pub fn fill_single(&mut self) {
        self.single.fill();
        if !self.single.waiting.is_empty() {
            self.last_single = Some(Instant::now());
        }
    }

    pub fn expects_single_commands(&self) -> bool {
        self.last_single.is_some_and(|last| last.elapsed() < ALERT_FOR)
    }

    pub fn requests(&mut self) -> impl Iterator<Item = &mut Request> {
        self.single.waiting.iter_mut().chain(&mut self.bulk.waiting)
    }

    pub fn idempotency_keys(&mut self) -> HashSet<Digest> {
        self.requests().filter_map(|request| request.idempotency_key()).collect()
    }

    /// Takes out those that are decided.
    pub fn decided(&mut self) -> Vec<Request> {
        let is_decided = |request: &mut Request| request.is_decided();
        self.single.waiting.extract_if(.., is_decided).chain(self.bulk.waiting.extract_if(.., is_decided)).collect()
    }

    /// Those of a void batch go before all that wait.
    pub fn put_back(&mut self, mut requests: Vec<Request>) {
        requests.iter_mut().for_each(Request::enter_batch);
        let (bulk, single): (Vec<_>, Vec<_>) = requests.into_iter().partition(|request| request.caller.is_bulk);
        self.single.waiting.splice(..0, single);
        self.bulk.waiting.splice(..0, bulk);
    }

    pub fn drain(&mut self) -> Vec<Request> {
        self.single.waiting.drain(..).chain(self.bulk.waiting.drain(..)).collect()
    }
}
