//! Telling from a whole file which of several ways of writing it follows.

/// The ways that fit every value so far.
pub struct Convention<W: 'static> {
    all: &'static [W],
    fitting: Vec<W>,
    is_given: bool,
}

#[derive(Debug, PartialEq)]
pub enum Unread {
    /// No way of writing reads it.
    Invalid,
    /// Only a way that the flag rules out reads it.
    AgainstFlag,
    /// The file's other values leave it several readings.
    Ambiguous,
    /// The file's values contradict each other.
    Mixed,
}

impl<W: Copy> Convention<W> {
    pub fn new(all: &'static [W], given: Option<W>) -> Self {
        Self { all, fitting: given.map_or(all.to_vec(), |way| vec![way]), is_given: given.is_some() }
    }

    /// A value that no way reads tells nothing.
    pub fn observe(&mut self, reads: impl Fn(W) -> bool) {
        if !self.is_given && self.all.iter().any(|way| reads(*way)) {
            self.fitting.retain(|way| reads(*way));
        }
    }

    pub fn read<T: PartialEq>(&self, read: impl Fn(W) -> Option<T>) -> Result<T, Unread> {
        let mut readings = Vec::from_iter(self.fitting.iter().filter_map(|way| read(*way)));
        readings.dedup();
        if let Some(reading) = readings.pop() {
            return if readings.is_empty() { Ok(reading) } else { Err(Unread::Ambiguous) };
        }
        let mut readings = Vec::from_iter(self.all.iter().map(|way| read(*way)));
        readings.dedup();
        match (readings.pop().flatten(), readings.is_empty()) {
            (Some(undisputed), true) => Ok(undisputed),
            (None, true) => Err(Unread::Invalid),
            _ if self.is_given => Err(Unread::AgainstFlag),
            _ => Err(Unread::Mixed),
        }
    }
}
