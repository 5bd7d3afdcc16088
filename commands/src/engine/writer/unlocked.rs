//! What the writer can do without the log's lock. None of it is trusted until the lock has shown which log there is.

use std::time::Duration;

use domain::Price;
use domain::stored::STATE_FORMAT;
use store::{Glance, Head, Log, Wants};

use super::batch::{Batch, Sealed};
use super::cache::{Cache, Versioned};
use super::flight::Cargo;
use super::lanes::Lanes;
use super::round::Round;

/// A glance that takes longer is given up. The lock's holder then reads the same, and has more patience.
const GLANCE_TIMEOUT: Duration = Duration::from_millis(500);

/// Each load can show that another is needed, as a line leads to its customer, and more commands arrive meanwhile.
const WARM_UP_ROUNDS: usize = 6;

/// Decides a batch on the cache, which has taken in the one `ahead`. `None` if that takes the lock after all.
pub(super) async fn draft(
    log: &Log,
    cache: &Cache,
    vat_rate: Price,
    ahead: Option<&Cargo>,
    lanes: &mut Lanes,
) -> store::Result<Option<Sealed>> {
    let events_ahead = ahead.map(|cargo| cargo.events.clone()).unwrap_or_default();
    let mut round = Round::new(Batch::new(cache, vat_rate).drafted_behind(events_ahead), lanes);
    // The batch ahead must be under way before this thread is busy.
    tokio::task::yield_now().await;
    while let Some(wants) = round.advance(lanes)? {
        // Personal data, for one, can change without an event, so the head would not vouch for it.
        if !wants.follow_from_events() {
            return Ok(None);
        }
        let found = glance(log, cache.head, &wants).await.and_then(|glance| match ahead {
            Some(cargo) => cargo.complete(glance),
            None => (glance.head == cache.head).then_some(glance.found),
        });
        let Some(found) = found else { return Ok(None) };
        round.batch.take_in(found);
    }
    round.batch.seal().map(Some).map_err(store::Error::failed)
}

/// Loads the aggregates that the waiting commands will need, while another node may have the lock. Returns whether any
/// was lacking.
pub(super) async fn warm_up(log: &Log, cache: &mut Cache, vat_rate: Price, lanes: &mut Lanes) -> store::Result<bool> {
    let mut was_lacking = false;
    for _ in 0..WARM_UP_ROUNDS {
        lanes.fill();
        let round = Round::resumed(Batch::new(cache, vat_rate).guessing(), lanes);
        let wants = Wants { streams: round.scout(lanes)?.streams, ..Wants::default() };
        if wants.is_empty() {
            break;
        }
        was_lacking = true;
        let Some(Glance { head, missed, found }) = glance(log, cache.head, &wants).await else { break };
        cache.catch_up(missed.as_deref(), head);
        // One that cannot be read refuses its own commands later.
        let states = found
            .streams
            .into_iter()
            .filter_map(|(stream, history)| Versioned::replay(&stream, &history).ok().map(|state| (stream, state)));
        cache.keep(states.collect(), head);
    }
    Ok(was_lacking)
}

/// A failure costs nothing but time: the same is then read under the lock.
async fn glance(log: &Log, known: Head, wants: &Wants) -> Option<Glance> {
    tokio::time::timeout(GLANCE_TIMEOUT, Glance::take(log, known, wants, STATE_FORMAT)).await.ok()?.ok()
}
