//! Waiting for a condition instead of for a time.

use std::panic::Location;
use std::time::{Duration, Instant};

/// Only a failing test waits this long, so it can be generous to a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(60);
pub const POLL: Duration = Duration::from_millis(25);

/// What a check gives: `true` or `Some` ends the wait.
pub trait Outcome {
    type Value;
    fn reached(self) -> Option<Self::Value>;
}

impl Outcome for bool {
    type Value = ();
    fn reached(self) -> Option<()> {
        self.then_some(())
    }
}

impl<T> Outcome for Option<T> {
    type Value = T;
    fn reached(self) -> Self {
        self
    }
}

#[track_caller]
pub fn eventually<O: Outcome, F: Future<Output = O>>(mut check: impl FnMut() -> F) -> impl Future<Output = O::Value> {
    let caller = Location::caller();
    let attempts = async move {
        loop {
            if let Some(value) = check().await.reached() {
                return value;
            }
            tokio::time::sleep(POLL).await;
        }
    };
    async move {
        let outcome = tokio::time::timeout(PATIENCE, attempts).await;
        outcome.unwrap_or_else(|_| panic!("the condition at {caller} did not hold within {PATIENCE:?}"))
    }
}

/// For starting the servers that tests share, which belong to no test's runtime.
#[track_caller]
pub fn block_until(mut check: impl FnMut() -> bool) {
    let deadline = Instant::now() + 3 * PATIENCE;
    while !check() {
        assert!(Instant::now() < deadline, "the server did not come up");
        std::thread::sleep(POLL);
    }
}
