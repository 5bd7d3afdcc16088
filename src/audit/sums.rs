//! An amount for each of any number of log positions, in bounded memory: the rest lie in a sparse temporary file.

use std::collections::HashMap;
use std::fs::File;
use std::io::ErrorKind;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result};
use domain::Money;
use rust_decimal::Decimal;

/// The owner, and then the amount.
const SLOT: usize = 8 + 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sum {
    /// An id, so never 0, which is what a hole in the file reads as.
    pub owner: i64,
    pub amount: Money,
}

pub struct Sums {
    in_memory: usize,
    memory: HashMap<i64, Sum>,
    file: Option<File>,
}

/// None for what no log is long enough to have.
fn offset(position: i64) -> Option<u64> {
    u64::try_from(position).ok().filter(|position| *position < 1 << 48).map(|position| position * SLOT as u64)
}

impl Sums {
    pub fn new(in_memory: usize) -> Self {
        Self { in_memory, memory: HashMap::new(), file: None }
    }

    pub fn get(&self, position: i64) -> Result<Option<Sum>> {
        if let Some(sum) = self.memory.get(&position) {
            return Ok(Some(*sum));
        }
        let Some((file, offset)) = self.file.as_ref().zip(offset(position)) else { return Ok(None) };
        let mut slot = [0; SLOT];
        match file.read_exact_at(&mut slot, offset) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(None),
            read => read.context("cannot read a file in TMPDIR")?,
        }
        let (owner, amount) = slot.split_at(8);
        let (owner, amount) = (i64::from_le_bytes(owner.try_into()?), Decimal::deserialize(amount.try_into()?));
        // `Money` has no constructor for what was an amount already.
        let amount = serde_json::from_value(amount.to_string().into())?;
        Ok((owner != 0).then_some(Sum { owner, amount }))
    }

    pub fn put(&mut self, position: i64, sum: Sum) -> Result<()> {
        if self.memory.len() < self.in_memory || self.memory.contains_key(&position) {
            self.memory.insert(position, sum);
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().context("cannot make a file in TMPDIR")?),
        };
        let slot = [sum.owner.to_le_bytes().as_slice(), &Decimal::from(sum.amount).serialize()].concat();
        let offset = offset(position).context("no log has such a position")?;
        file.write_all_at(&slot, offset).context("cannot write to a file in TMPDIR")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_beyond_the_memory_are_kept_and_holes_are_none() {
        let sum = |cents| Sum { owner: 7, amount: -Money::requested(Decimal::new(cents, 2)).unwrap() };
        let mut sums = Sums::new(1);
        for (position, cents) in [(5, 1), (1000, 2), (9, 3), (1000, 4), (5, 5)] {
            sums.put(position, sum(cents)).unwrap();
        }
        assert_eq!([5, 9, 1000].map(|position| sums.get(position).unwrap()), [5, 3, 4].map(|cents| Some(sum(cents))));
        assert_eq!([-1, 10, 1001, i64::MAX].map(|position| sums.get(position).unwrap()), [None; 4]);
    }
}
