//! The relay role: the log is the outbox, and this publishes it.
//!
//! The checkpoint moves only past what the broker has confirmed, and after any error publishing starts again from
//! there with a new producer. So delivery is at least once, and a stream's events first appear in version order.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use futures_util::future::try_join_all;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::message::{Header, OwnedHeaders};
use rdkafka::producer::{FutureProducer, FutureRecord};
use store::relay::Lease;
use store::{Event, Log};
use tokio_util::sync::CancellationToken;

use super::{Cluster, Error, discard};

const BATCH: usize = 5000;
const PAUSE: Duration = Duration::from_millis(50);
const RENEW_EVERY: Duration = Duration::from_secs(1);

pub async fn run(log: Log, cluster: Cluster, stop: CancellationToken) {
    let lease = Lease::new(log.database().clone(), &cluster.topic_prefix);
    let working = async {
        loop {
            if let Err(error) = lead(&log, &cluster, &lease).await {
                tracing::warn!(%error, "the relay starts again from its checkpoint");
                metrics::counter!("ledgerline_relay_restarts_total").increment(1);
            }
            tokio::time::sleep(RENEW_EVERY).await;
        }
    };
    stop.run_until_cancelled(working).await;
    let _ = tokio::time::timeout(RENEW_EVERY, lease.release()).await;
}

/// Publishes for as long as this process holds the lease. Two relays at once would only make repeats.
async fn lead(log: &Log, cluster: &Cluster, lease: &Lease) -> Result<(), Error> {
    let Some(mut position) = lease.take().await? else { return Ok(()) };
    let saved = AtomicI64::new(position);
    let publishing = async {
        let publisher = Publisher::connect(cluster).await?;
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
    let (publisher, end) = (Publisher::connect(cluster).await?, log.position().await?);
    let mut position = from.max(1) - 1;
    while position < end {
        let events = log.after(position, BATCH).await?;
        publisher.publish(&events).await?;
        position = events.last().map_or(end, |last| last.position);
        progress(position);
    }
    Ok(position)
}

struct Publisher<'a> {
    cluster: &'a Cluster,
    producer: Option<FutureProducer>,
}

impl Drop for Publisher<'_> {
    fn drop(&mut self) {
        discard(self.producer.take());
    }
}

impl<'a> Publisher<'a> {
    async fn connect(cluster: &'a Cluster) -> Result<Self, Error> {
        cluster.create_topics(&cluster.event_topics()).await?;
        // The Java client's partitioner, so that other producers and stream joins agree on where a key lies.
        let defaults = [("compression.type", "lz4"), ("partitioner", "murmur2_random"), ("linger.ms", "10")];
        // A message that timed out would leave a gap behind which later ones arrive.
        let guarantees = [
            ("enable.idempotence", "true"),
            ("enable.gapless.guarantee", "true"),
            ("acks", "all"),
            ("message.timeout.ms", "0"),
        ];
        Ok(Self { cluster, producer: Some(cluster.config(&defaults, &guarantees).create()?) })
    }

    /// Returns once the broker has confirmed every one.
    async fn publish(&self, events: &[Arc<Event>]) -> Result<(), Error> {
        let producer = self.producer.as_ref().ok_or(KafkaError::Canceled)?;
        let mut deliveries = Vec::with_capacity(events.len());
        for event in events {
            let (topic, message) = (self.cluster.topic(event.aggregate()), event.cloud_event());
            let content_type = Header { key: "content-type", value: Some("application/cloudevents+json") };
            let headers = OwnedHeaders::new_with_capacity(1).insert(content_type);
            let mut record = FutureRecord::to(&topic).key(&event.stream).payload(&message).headers(headers);
            let delivery = loop {
                match producer.send_result(record) {
                    Ok(delivery) => break delivery,
                    Err((KafkaError::MessageProduction(RDKafkaErrorCode::QueueFull), unsent)) => record = unsent,
                    Err((error, _)) => return Err(error.into()),
                }
                tokio::time::sleep(PAUSE).await;
            };
            deliveries.push(async {
                delivery.await.map_err(|_| KafkaError::Canceled)?.map(drop).map_err(|(error, _)| error)
            });
        }
        try_join_all(deliveries).await?;
        metrics::counter!("ledgerline_relay_published_total").increment(events.len() as u64);
        Ok(())
    }
}
