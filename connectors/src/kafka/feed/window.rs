//! The messages that have arrived ahead of the projector.

use std::collections::BTreeMap;

use store::Event;

/// Past this, a message is dropped, and its event is read from the log in its turn.
const MAX_BYTES: usize = 64 << 20;

#[derive(Default)]
pub struct Window {
    /// Where the foremost projection stands, once one has asked.
    pub position: Option<i64>,
    /// Each with the size of its message.
    events: BTreeMap<i64, (Event, usize)>,
    bytes: usize,
    /// Set when Kafka was too late. It is not waited for again until it has brought this position or a later one.
    late_for: Option<i64>,
}

impl Window {
    pub fn advance(&mut self, position: i64) {
        self.position = self.position.max(Some(position));
        self.forget(position);
    }

    pub fn forget(&mut self, up_to: i64) {
        while let Some(first) = self.events.first_entry().filter(|first| *first.key() <= up_to) {
            self.bytes -= first.remove().1;
        }
    }

    /// Of two messages for a position the newer is kept: another log's leftovers come first in a topic.
    pub fn insert(&mut self, event: Event, bytes: usize) {
        self.late_for.take_if(|position| event.position >= *position);
        if Some(event.position) > self.position && self.bytes + bytes <= MAX_BYTES {
            self.bytes += bytes;
            self.bytes -= self.events.insert(event.position, (event, bytes)).map_or(0, |(_, replaced)| replaced);
        }
    }

    /// A projection behind the foremost is not waited for: its messages have gone by.
    pub fn is_worth_waiting(&self, position: i64) -> bool {
        self.position == Some(position) && self.late_for.is_none() && !self.events.contains_key(&(position + 1))
    }

    /// Notes that the events after `position`, up to `end`, had to be read from the log.
    pub fn give_up(&mut self, position: i64, end: i64) {
        if self.is_worth_waiting(position) {
            self.late_for = Some(end);
        }
    }

    pub fn run_after(&self, position: i64, limit: usize) -> Vec<Event> {
        let next = (position + 1..).map_while(|due| self.events.get(&due));
        next.take(limit).map(|(event, _)| event.clone()).collect()
    }
}
