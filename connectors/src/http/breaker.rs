//! A circuit breaker: after several failures in a row a system is left alone, then tried with one call.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const FAILURES_TO_OPEN: u32 = 5;
const PAUSE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Breaker(Mutex<State>);

#[derive(Default)]
struct State {
    failures: u32,
    open_until: Option<Instant>,
}

impl Breaker {
    /// Letting the trial call through starts the next pause, so a trial that never reports back blocks nothing.
    pub fn admits(&self, now: Instant) -> bool {
        match &mut self.state().open_until {
            Some(until) if now < *until => false,
            Some(until) => {
                *until = now + PAUSE;
                true
            }
            None => true,
        }
    }

    /// Returns whether it is open afterwards.
    pub fn report(&self, is_healthy: bool, now: Instant) -> bool {
        let mut state = self.state();
        state.failures = if is_healthy { 0 } else { state.failures.saturating_add(1) };
        state.open_until = (state.failures >= FAILURES_TO_OPEN).then(|| now + PAUSE);
        state.open_until.is_some()
    }

    pub fn is_open(&self) -> bool {
        self.state().open_until.is_some()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_opens_on_the_fifth_failure_and_closes_on_a_good_trial() {
        let (breaker, start) = (Breaker::default(), Instant::now());
        assert_eq!([(); 5].map(|()| breaker.report(false, start)), [false, false, false, false, true]);
        assert!(!breaker.admits(start + PAUSE / 2));
        assert_eq!([(); 2].map(|()| breaker.admits(start + PAUSE)), [true, false]);
        assert!(!breaker.report(true, start + PAUSE));
        assert!(breaker.admits(start + PAUSE));
    }
}
