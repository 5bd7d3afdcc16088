//! Comparing a table with the log in fixed memory, while both are read once, in any order.
//!
//! Each row that the log calls for adds its hash to the bucket of its position, and each row of the table takes its
//! hash away. The hash has a random key, so nobody can make up rows that cancel out.

use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::finding::Finding;

const MAX_BUCKETS: i64 = 1 << 20;

pub struct Tally {
    hasher: RandomState,
    until: i64,
    /// Positions in a bucket.
    width: i64,
    buckets: Vec<AtomicU64>,
}

impl Tally {
    /// For a table that has seen the log up to a position.
    pub fn until(until: i64) -> Self {
        let until = until.max(0);
        let width = until / MAX_BUCKETS + 1;
        Self { hasher: RandomState::new(), until, width, buckets: (0..=until / width).map(|_| 0.into()).collect() }
    }

    fn bucket(&self, position: i64) -> &AtomicU64 {
        &self.buckets[((position.clamp(1, self.until + 1) - 1) / self.width) as usize]
    }

    pub fn called_for(&self, position: i64, row: impl Hash) {
        if position <= self.until {
            self.bucket(position).fetch_add(self.hasher.hash_one((position, row)), Relaxed);
        }
    }

    pub fn found(&self, position: i64, row: impl Hash) {
        self.bucket(position).fetch_sub(self.hasher.hash_one((position, row)), Relaxed);
    }

    pub fn difference(&self, problem: &str) -> Option<Finding> {
        let first = self.buckets.iter().position(|bucket| bucket.load(Relaxed) != 0)? as i64 * self.width + 1;
        let place =
            if self.width == 1 { "here".to_owned() } else { format!("from here to {}", first + self.width - 1) };
        Some(Finding::at(first, format!("{problem} {place}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_log_shares_buckets_and_a_difference_is_still_placed() {
        let tally = Tally::until(3_000_000);
        for position in [1, 2_000_000, 3_000_000] {
            tally.called_for(position, "row");
            tally.found(position, "row");
        }
        tally.called_for(3_000_001, "beyond the checkpoint");
        assert_eq!(tally.difference("differs"), None);

        tally.called_for(2_000_000, "true");
        tally.found(2_000_000, "forged");
        assert_eq!(tally.difference("differs"), Some(Finding::at(1_999_999, "differs from here to 2000001")));
    }
}
