//! Making the snapshots of an earlier release again, so that no long stream has to be replayed under the lock.

use domain::registry::kind_of;
use domain::stored::STATE_FORMAT;
use store::{Log, Snapshot, payload, snapshots};

use super::history::PAGE;
use crate::Result;

/// Returns how many it made. It is safe beside running nodes, and goes on where it was cut short.
pub async fn renew_snapshots(log: &Log) -> Result<u64> {
    let (mut last, mut count) = (String::new(), 0);
    loop {
        let streams = snapshots::outdated(log.database(), STATE_FORMAT, &last, PAGE as i64).await?;
        if streams.is_empty() {
            return Ok(count);
        }
        for stream in streams {
            snapshots::renew(log.database(), &replay(log, &stream).await?).await?;
            count += 1;
            last = stream;
        }
    }
}

async fn replay(log: &Log, stream: &str) -> Result<Snapshot> {
    let (mut state, mut version) = ((kind_of(stream)?.blank)(), 0);
    loop {
        let page = log.stream_after(stream, version, PAGE).await?;
        for event in &page {
            state.replay(payload(event))?;
            version = event.version;
        }
        if page.len() < PAGE {
            return Ok(Snapshot { stream: stream.to_owned(), version, format: STATE_FORMAT, state: state.to_json()? });
        }
    }
}
