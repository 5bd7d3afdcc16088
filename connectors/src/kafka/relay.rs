//! The relay role: the log is the outbox, and this publishes it.
//!
//! The checkpoint moves only past what the broker has confirmed, and after any error publishing starts again from
//! there with a new producer. So delivery is at least once, and a stream's events first appear in version order.

mod publisher;

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use store::Log;
use store::relay::Lease;
use tokio_util::sync::CancellationToken;

pub(super) use self::publisher::config as producer_config;
use self::publisher::{BatchSize, Publisher};
use super::{Cluster, Error};

const BATCH: usize = 5000;
const PAUSE: Duration = Duration::from_millis(50);
const RENEW_EVERY: Duration = Duration::from_secs(1);

pub async fn run(log: Log, cluster: Cluster, stop: CancellationToken) {
    let lease = Lease::new(log.database().clone(), &cluster.topic_prefix);
    let working = async {
        let mut batch_size = BatchSize::default();
        loop {
            if let Err(error) = lead(&log, &cluster, &lease, batch_size).await {
                tracing::warn!(%error, "the relay starts again from its checkpoint");
                metrics::counter!("ledgerline_relay_restarts_total").increment(1);
                // Another process may fare better, and is given the time to notice that the lease is free.
                if !batch_size.shrink_for(&error, &cluster) && lease.release().await.is_ok() {
                    tokio::time::sleep(RENEW_EVERY).await;
                }
            }
            tokio::time::sleep(RENEW_EVERY).await;
        }
    };
    stop.run_until_cancelled(working).await;
    let _ = tokio::time::timeout(RENEW_EVERY, lease.release()).await;
}

/// Publishes for as long as this process holds the lease. Two relays at once would only make repeats.
async fn lead(log: &Log, cluster: &Cluster, lease: &Lease, batch_size: BatchSize) -> Result<(), Error> {
    let Some(mut position) = lease.take().await? else { return Ok(()) };
    let saved = AtomicI64::new(position);
    let publishing = async {
        let publisher = Publisher::connect(cluster, batch_size).await?;
        loop {
            let events = log.after(position, BATCH).await?;
            if let Some(last) = events.last() {
                publisher.publish(&events).await?;
                position = last.position;
                lease.advance(position).await?;
                saved.store(position, Ordering::Relaxed);
            }
            if events.len() < BATCH {
                tokio::time::sleep(PAUSE).await;
            }
        }
    };
    let holding = async {
        loop {
            // A checkpoint that has gone back means a failover or a restore, and other events at those positions.
            let least = saved.load(Ordering::Relaxed);
            if lease.take().await?.is_none_or(|checkpoint| checkpoint < least) {
                return Ok(());
            }
            tokio::time::sleep(RENEW_EVERY).await;
        }
    };
    tokio::select! {
        ended = publishing => ended,
        ended = holding => ended,
    }
}

/// Publishes the log again from a position up to its present end, whatever the checkpoint says, and returns the
/// last position. `progress` is told each one that the broker has confirmed.
pub async fn replay(log: &Log, cluster: &Cluster, from: i64, mut progress: impl FnMut(i64)) -> Result<i64, Error> {
    let mut batch_size = BatchSize::default();
    let (mut publisher, end) = (Publisher::connect(cluster, batch_size).await?, log.position().await?);
    let mut position = from.max(1) - 1;
    while position < end {
        let events = log.after(position, BATCH).await?;
        while let Err(error) = publisher.publish(&events).await {
            if !batch_size.shrink_for(&error, cluster) {
                return Err(error);
            }
            publisher = Publisher::connect(cluster, batch_size).await?;
        }
        position = events.last().map_or(end, |last| last.position);
        progress(position);
    }
    Ok(position)
}
