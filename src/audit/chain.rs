//! What holds from each event to the next: no hole, the hash, the time; and what checkpoints vouch for.

use store::{Event, Head};
use tokio_postgres::Row;

use super::finding::Finding;

#[derive(Default)]
pub struct Chain {
    head: Head,
    /// The signed heads that are still ahead, the nearest last.
    signed: Vec<Head>,
    /// The last one that held.
    proven: i64,
}

impl Chain {
    pub fn vouched_by(signed: impl IntoIterator<Item = Head>) -> Self {
        let mut signed = Vec::from_iter(signed);
        signed.sort_by_key(|head| std::cmp::Reverse(head.position));
        Self { signed, ..Self::default() }
    }

    pub fn head(&self) -> Head {
        self.head
    }

    /// A finding about whatever should come next.
    pub fn broken(&self, problem: impl ToString) -> Finding {
        Finding::at(self.head.position + 1, problem)
    }

    pub fn read(&self, row: &Row) -> Result<Event, Finding> {
        Event::from_row(row).map_err(|error| self.broken(format!("the next row cannot be read: {error}")))
    }

    pub fn link(&mut self, event: &Event) -> Result<(), Finding> {
        if event.position != self.head.position + 1 {
            return Err(self.broken(format!("the event is missing or out of place; {} comes instead", event.position)));
        }
        if event.chained_hash(&self.head.hash) != event.hash {
            return Err(self.broken("the hash does not follow from the event and the hash before it"));
        }
        if event.time < self.head.time {
            return Err(self.broken(format!("time goes back, from {} to {}", self.head.time, event.time)));
        }
        while let Some(signed) = self.signed.pop_if(|signed| signed.position == event.position) {
            if signed.hash != event.hash {
                return Err(self.broken(format!(
                    "the checkpoint has another hash: this is another log, or it was rewritten somewhere from position \
                     {} to here",
                    self.proven + 1
                )));
            }
            self.proven = event.position;
        }
        self.head = event.head();
        Ok(())
    }

    pub fn end(&self) -> Result<Head, Finding> {
        match self.signed.first() {
            Some(signed) => Err(self.broken(format!("the tail is cut off: a checkpoint reaches {}", signed.position))),
            None => Ok(self.head),
        }
    }
}
