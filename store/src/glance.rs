//! A writer's look at the log without its lock.

use std::sync::Arc;

use crate::tail::Tail;
use crate::{Event, Exclusive, Found, Head, Log, Result, Wants};

/// All of it is as of `head`, whose hash says which log that was.
pub struct Glance {
    pub head: Head,
    /// As [`crate::Appender::missed`].
    pub missed: Option<Vec<Arc<Event>>>,
    pub found: Found,
}

impl Glance {
    /// In one round trip: reads what is new since `known`, and looks up `wants`.
    pub async fn take(log: &Log, known: Head, wants: &Wants, snapshot_format: i32) -> Result<Self> {
        let transaction = Exclusive::unlocked(log.writer_database()).await?;
        let tail = Tail::prepare(&transaction, known, wants, snapshot_format).await?;
        let glance = tail.read(transaction.read_at_once(|to| tail.send(to)).await?)?;
        transaction.release();
        if glance.missed.is_some() {
            log.observe(glance.missed.as_deref());
        }
        Ok(glance)
    }
}
