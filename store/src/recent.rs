//! The newest committed events, kept in memory so that projectors and the relay need not read them back.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::Event;

const MAX_BYTES: usize = 8 << 20;

/// Consecutive events, oldest first.
#[derive(Default)]
pub(crate) struct Recent {
    events: VecDeque<Arc<Event>>,
    bytes: usize,
}

fn weight(event: &Event) -> usize {
    event.data.len() + 400
}

impl Recent {
    pub fn extend(&mut self, events: impl IntoIterator<Item = Arc<Event>>) {
        for event in events {
            if self.events.back().is_some_and(|last| last.position + 1 != event.position) {
                *self = Self::default();
            }
            self.bytes += weight(&event);
            self.events.push_back(event);
        }
        while self.bytes > MAX_BYTES {
            self.bytes -= self.events.pop_front().map_or(self.bytes, |event| weight(&event));
        }
    }

    /// `None` unless the event right after `position` is here.
    pub fn after(&self, position: i64, limit: usize) -> Option<Vec<Arc<Event>>> {
        let skip = usize::try_from(position.checked_sub(self.events.front()?.position - 1)?).ok()?;
        (skip < self.events.len()).then(|| self.events.range(skip..).take(limit).cloned().collect())
    }
}
