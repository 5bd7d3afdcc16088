//! A circuit breaker: after several failures in a row a system is left alone, then tried with one call.
//!
//! A system may fail for one customer and for nobody else. That leaves only that subject waiting.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const FAILURES_TO_OPEN: u32 = 5;
/// How many of those one subject can account for.
const SHARE_OF_ONE: u32 = 3;
const PAUSE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Breaker(Mutex<State>);

/// The failures since the last call that went well.
#[derive(Default)]
struct State {
    /// Those that no subject can be blamed for.
    general: u32,
    by_subject: Vec<(String, u32)>,
    /// When the next trial may be made. Those who have failed have their own, so that they cannot use up the others'.
    next_trial: Option<Instant>,
    next_retrial: Option<Instant>,
}

impl State {
    fn is_open(&self) -> bool {
        let blamed: u32 = self.by_subject.iter().map(|(_, failures)| SHARE_OF_ONE.min(*failures)).sum();
        self.general.saturating_add(blamed) >= FAILURES_TO_OPEN
    }

    fn failures_of(&mut self, subject: Option<&str>) -> Option<&mut u32> {
        self.by_subject.iter_mut().find(|(known, _)| Some(known.as_str()) == subject).map(|(_, failures)| failures)
    }
}

impl Breaker {
    /// Letting the trial call through starts the next pause, so a trial that never reports back blocks nothing.
    pub fn admits(&self, subject: Option<&str>, now: Instant) -> bool {
        let mut state = self.state();
        let failures = state.failures_of(subject).map_or(0, |failures| *failures);
        if !state.is_open() && failures < FAILURES_TO_OPEN {
            return true;
        }
        let next = if failures > 0 { &mut state.next_retrial } else { &mut state.next_trial };
        let is_time = next.is_none_or(|next| next <= now);
        if is_time {
            *next = Some(now + PAUSE);
        }
        is_time
    }

    pub fn report_success(&self) {
        *self.state() = State::default();
    }

    /// `subject` is whom the call was about, if that may be why it failed.
    pub fn report_failure(&self, subject: Option<&str>, now: Instant) {
        let mut state = self.state();
        let was_open = state.is_open();
        match (state.failures_of(subject), subject) {
            (Some(failures), _) => *failures = failures.saturating_add(1),
            (None, Some(subject)) if !was_open => state.by_subject.push((subject.to_owned(), 1)),
            (None, _) => state.general = state.general.saturating_add(1),
        }
        state.next_retrial = Some(now + PAUSE);
        if !was_open {
            state.next_trial = Some(now + PAUSE);
        }
    }

    pub fn is_open(&self) -> bool {
        self.state().is_open()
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
        let fail = || {
            breaker.report_failure(None, start);
            breaker.is_open()
        };
        assert_eq!([(); 5].map(|()| fail()), [false, false, false, false, true]);
        assert!(!breaker.admits(None, start + PAUSE / 2));
        assert_eq!([(); 2].map(|()| breaker.admits(None, start + PAUSE)), [true, false]);
        breaker.report_success();
        assert!(breaker.admits(None, start + PAUSE));
    }

    #[test]
    fn one_subjects_failures_keep_only_that_one_waiting() {
        let (breaker, start) = (Breaker::default(), Instant::now());
        (0..50).for_each(|_| breaker.report_failure(Some("a"), start));
        assert_eq!(["a", "b"].map(|subject| breaker.admits(Some(subject), start)), [false, true]);
        assert!(!breaker.is_open());

        (0..2).for_each(|_| breaker.report_failure(Some("b"), start));
        assert!(breaker.is_open() && !breaker.admits(Some("c"), start));
        let trials = ["a", "b", "c", "d"].map(|subject| breaker.admits(Some(subject), start + PAUSE));
        assert_eq!(trials, [true, false, true, false]);
    }
}
