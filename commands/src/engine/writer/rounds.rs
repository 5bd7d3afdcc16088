//! Deciding one batch's commands: in rounds, with a fetch of what they lack or a write of what they made between two.

use std::time::{Duration, Instant};

use futures_util::future::join;
use store::Appender;

use super::Halt;
use super::batch::Batch;
use super::lanes::{Budget, Lane, Lanes};
use super::request::{Request, Verdict};
use crate::Result;

/// After so much deciding, the database is given the events so far, and inserts them while the next are decided.
const STRIDE: Duration = Duration::from_millis(3);

pub(super) type Decided = Vec<(Request, Result<Verdict>)>;

/// Moves requests from the lanes to `decided`, until none is left or the budgets are spent.
pub(super) async fn decide_all(
    lanes: &mut Lanes,
    batch: &mut Batch<'_>,
    appender: &mut Appender<'_>,
    decided: &mut Decided,
) -> store::Result<()> {
    lanes.requests().for_each(Request::enter_batch);
    let (mut single, mut bulk) = (Turn::new(Budget::FULL), Turn::new(lanes.bulk_budget()));
    // Bulk work takes long, so single commands that come meanwhile get one chance to share its commit.
    let mut awaits_latecomers = !lanes.bulk.waiting.is_empty();
    let mut stop = Stop::Done;
    loop {
        let ahead = if stop == Stop::Paused { batch.chain() } else { Vec::new() };
        let round = async {
            if stop == Stop::Paused {
                // It is the connection's task that sends the insert.
                tokio::task::yield_now().await;
            }
            match single.take(&mut lanes.single, batch, decided, false) {
                Stop::Paused => Stop::Paused,
                before => bulk.take(&mut lanes.bulk, batch, decided, before == Stop::HeldUp),
            }
        };
        let (written, reached) = join(appender.write_ahead(ahead), round).await;
        stop = written.map(|()| reached)?;

        let wants = batch.take_wants();
        if !wants.is_empty() {
            batch.take_in(appender.fetch(&wants).await?);
        } else if stop != Stop::Paused {
            if !std::mem::take(&mut awaits_latecomers) {
                return Ok(());
            }
            lanes.fill_single();
        }
    }
}

/// Where a round has left a lane.
#[derive(Clone, Copy, PartialEq)]
enum Stop {
    /// It is empty, or its budget is spent.
    Done,
    HeldUp,
    /// After a [`STRIDE`].
    Paused,
}

/// One lane's part in one batch, over all its rounds.
struct Turn {
    budget: Budget,
    events: usize,
    deciding: Duration,
}

impl Turn {
    fn new(budget: Budget) -> Self {
        Self { budget, events: 0, deciding: Duration::ZERO }
    }

    /// Decides commands until one halts. Those behind it only say what they will need.
    fn take(&mut self, lane: &mut Lane, batch: &mut Batch, decided: &mut Decided, mut is_held_up: bool) -> Stop {
        let (started, size, position) = (Instant::now(), batch.size(), batch.position());
        let (mut is_paused, decided_before) = (false, decided.len());
        // The oldest request always goes on, so that none starves.
        for (index, slot) in lane.waiting.iter_mut().enumerate() {
            let is_spent = self.events + batch.size() - size >= self.budget.events
                || self.deciding + started.elapsed() > self.budget.deciding;
            if index > 0 && is_spent {
                break;
            }
            let Some(request) = slot else { continue };
            if is_held_up {
                request.look_ahead(batch);
                continue;
            }
            is_paused = decided.len() > decided_before && started.elapsed() > STRIDE;
            if is_paused {
                break;
            }
            let verdict = match request.decide(batch) {
                Err(Halt::Missing) => {
                    is_held_up = true;
                    continue;
                }
                Err(Halt::Refused(refusal)) => Err(refusal.into()),
                Ok(verdict) => Ok(verdict),
            };
            decided.extend(slot.take().map(|request| (request, verdict)));
        }
        self.events += (batch.position() - position) as usize;
        self.deciding += started.elapsed();
        match (is_paused, is_held_up) {
            (true, _) => Stop::Paused,
            (_, true) => Stop::HeldUp,
            _ => Stop::Done,
        }
    }
}
