//! Who goes next. Single commands go before bulk work, every batch has some of both, and each lane keeps its order.

use std::time::{Duration, Instant};

use tokio::sync::mpsc;

use super::request::Request;

/// Commands that may wait in each lane. Clients beyond that are told to come back.
const QUEUE: usize = 4096;

/// Of each lane, in one batch.
const MAX_COMMANDS: usize = 1024;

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
    const SHORT: Self = Self { events: 200, deciding: Duration::from_millis(5) };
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
    /// Oldest first. One that is decided leaves a gap.
    pub waiting: Vec<Option<Request>>,
}

impl Lane {
    fn new() -> (mpsc::Sender<Request>, Self) {
        let (entrance, queue) = mpsc::channel(QUEUE);
        (entrance, Self { queue, waiting: Vec::new() })
    }

    fn fill(&mut self) {
        self.waiting.retain(|slot| slot.as_ref().is_some_and(|request| !request.is_abandoned()));
        let room = MAX_COMMANDS.saturating_sub(self.waiting.len());
        let arrived = std::iter::from_fn(|| self.queue.try_recv().ok()).filter(|request| !request.is_abandoned());
        self.waiting.extend(arrived.take(room).map(Some));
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
        self.fill();
        if self.single.waiting.is_empty() && self.bulk.waiting.is_empty() {
            tokio::select! {
                first = self.single.queue.recv() => self.single.waiting.push(Some(first?)),
                first = self.bulk.queue.recv() => self.bulk.waiting.push(Some(first?)),
            }
            self.fill();
        }
        Some(())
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

    pub fn bulk_budget(&self) -> Budget {
        if self.last_single.is_some_and(|last| last.elapsed() < ALERT_FOR) { Budget::SHORT } else { Budget::FULL }
    }

    pub fn requests(&mut self) -> impl Iterator<Item = &mut Request> {
        self.single.waiting.iter_mut().chain(&mut self.bulk.waiting).flatten()
    }

    pub fn drain(&mut self) -> impl Iterator<Item = Request> {
        self.single.waiting.drain(..).chain(self.bulk.waiting.drain(..)).flatten()
    }
}
