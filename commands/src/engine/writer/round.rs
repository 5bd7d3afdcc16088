//! Deciding what waits in the lanes, as far as a batch has what that takes.

use std::time::{Duration, Instant};

use store::Wants;

use super::Halt;
use super::batch::Batch;
use super::lanes::{Budget, Lane, Lanes};

pub(super) struct Round<'a> {
    pub batch: Batch<'a>,
    single: Turn,
    bulk: Turn,
    has_clock: bool,
    /// Bulk work takes long, so single commands that come meanwhile get one chance to share its commit.
    awaits_latecomers: bool,
}

impl<'a> Round<'a> {
    /// Whatever an earlier round has decided and not committed is void.
    pub fn new(batch: Batch<'a>, lanes: &mut Lanes) -> Self {
        lanes.requests().for_each(|request| request.enter_batch());
        Self::resumed(batch, lanes)
    }

    /// For scouting, which can pass over the commands that lacked nothing before.
    pub fn resumed(mut batch: Batch<'a>, lanes: &Lanes) -> Self {
        let is_alert = lanes.expects_single_commands();
        batch.is_unhurried = !is_alert;
        let bulk = Turn::new(if is_alert { Budget::SHORT } else { Budget::FULL });
        Self {
            batch,
            single: Turn::new(Budget::FULL),
            bulk,
            has_clock: false,
            awaits_latecomers: !lanes.bulk.waiting.is_empty(),
        }
    }

    /// Decides all that it can, and returns what the rest wait for. `None` once the batch is whole.
    pub fn advance(&mut self, lanes: &mut Lanes) -> store::Result<Option<Wants>> {
        loop {
            let wants = self.take_turns(lanes, false)?;
            if !wants.is_empty() {
                return Ok(Some(wants));
            }
            if !std::mem::take(&mut self.awaits_latecomers) {
                return Ok(None);
            }
            lanes.fill_single();
        }
    }

    /// Decides nothing, and returns what the commands would wait for.
    pub fn scout(mut self, lanes: &mut Lanes) -> store::Result<Wants> {
        self.take_turns(lanes, true)
    }

    fn take_turns(&mut self, lanes: &mut Lanes, is_held_up: bool) -> store::Result<Wants> {
        if !self.has_clock {
            match self.batch.read_clock() {
                Ok(()) => self.has_clock = true,
                Err(Halt::Missing) => return Ok(self.batch.take_wants()),
                Err(Halt::Refused(_)) => {
                    return Err(store::Error::failed("the deployment's first events cannot be read"));
                }
            }
        }
        let is_held_up = self.single.take(&mut lanes.single, &mut self.batch, is_held_up);
        self.bulk.take(&mut lanes.bulk, &mut self.batch, is_held_up);
        Ok(self.batch.take_wants())
    }
}

/// One lane's part in one batch.
struct Turn {
    budget: Budget,
    events: usize,
    deciding: Duration,
}

impl Turn {
    fn new(budget: Budget) -> Self {
        Self { budget, events: 0, deciding: Duration::ZERO }
    }

    /// Decides commands until one halts. Those behind it only say what they will need. Returns whether any is held up.
    fn take(&mut self, lane: &mut Lane, batch: &mut Batch, mut is_held_up: bool) -> bool {
        let (started, size, position) = (Instant::now(), batch.size(), batch.position());
        // The oldest request always goes on, so that none starves.
        for (index, request) in lane.waiting.iter_mut().enumerate().filter(|(_, request)| !request.is_decided()) {
            let is_spent = self.events + batch.size() - size >= self.budget.events
                || self.deciding + started.elapsed() > self.budget.deciding;
            if index > 0 && is_spent {
                break;
            }
            if is_held_up {
                request.look_ahead(batch);
            } else {
                request.decide(batch);
                is_held_up = !request.is_decided();
            }
        }
        self.events += (batch.position() - position) as usize;
        self.deciding += started.elapsed();
        is_held_up
    }
}
