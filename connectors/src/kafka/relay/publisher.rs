//! One producer, which either gets events confirmed or fails. It never waits for ever.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use futures_util::TryStreamExt;
use futures_util::stream::FuturesUnordered;
use rdkafka::ClientConfig;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::message::{Header, OwnedHeaders};
use rdkafka::producer::{FutureProducer, FutureRecord, Producer};
use store::Event;

use super::PAUSE;
use crate::kafka::{Cluster, Error, discard};

/// Longer than a cluster takes to notice a dead broker and choose new leaders.
const PATIENCE: Duration = Duration::from_secs(20);

/// librdkafka's own `batch.size`.
const USUAL_BATCH_BYTES: usize = 1_000_000;

/// So small a batch is one event.
const LEAST_BATCH_BYTES: usize = 256;

/// The bytes of a batch, once a topic has refused the usual size. Its limit is on the batch, and not on each message.
#[derive(Clone, Copy, Default)]
pub struct BatchSize(Option<usize>);

impl BatchSize {
    /// Whether smaller batches may get past the error. Where even one event is too large, the next try is of the usual
    /// size again, so that the relay is not slow for good once the topic's limit is raised.
    pub fn shrink_for(&mut self, error: &Error, cluster: &Cluster) -> bool {
        if !is_too_large(error) {
            return false;
        }
        let operators = cluster.property("batch.size").and_then(|bytes| bytes.parse().ok());
        let refused = self.0.or(operators).unwrap_or(USUAL_BATCH_BYTES);
        self.0 = (refused > LEAST_BATCH_BYTES).then_some(refused / 4);
        match self.0 {
            Some(bytes) => {
                tracing::warn!(bytes, "a topic's max.message.bytes is small: the relay sends smaller batches")
            }
            None => tracing::error!("an event is larger than its topic takes: raise max.message.bytes"),
        }
        self.0.is_some()
    }
}

fn is_too_large(error: &Error) -> bool {
    use RDKafkaErrorCode::{MessageBatchTooLarge, MessageSizeTooLarge};
    match error {
        Error::Kafka(error) => matches!(error.rdkafka_error_code(), Some(MessageSizeTooLarge | MessageBatchTooLarge)),
        // A refusal would leave a gap, which is fatal. Only the text then says what it was.
        Error::Fatal(cause) => cause.contains("size too large") || cause.contains("batch larger than"),
        _ => false,
    }
}

pub(in crate::kafka) fn config(cluster: &Cluster, batch_bytes: Option<usize>) -> ClientConfig {
    // The Java client's partitioner, so that other producers and stream joins agree on where a key lies.
    let defaults = [("compression.type", "lz4"), ("partitioner", "murmur2_random"), ("linger.ms", "10")];
    // A message that timed out would leave a gap behind which later ones arrive.
    let guarantees = [
        ("enable.idempotence", "true"),
        ("enable.gapless.guarantee", "true"),
        ("acks", "all"),
        ("message.timeout.ms", "0"),
    ];
    let mut config = cluster.config(&defaults, &guarantees);
    if let Some(bytes) = batch_bytes {
        config.set("batch.size", bytes.to_string());
    }
    config
}

pub struct Publisher<'a> {
    cluster: &'a Cluster,
    producer: Option<FutureProducer>,
}

impl Drop for Publisher<'_> {
    fn drop(&mut self) {
        discard(self.producer.take());
    }
}

impl<'a> Publisher<'a> {
    pub async fn connect(cluster: &'a Cluster, batch_size: BatchSize) -> Result<Self, Error> {
        cluster.create_topics(&cluster.event_topics()).await?;
        Ok(Self { cluster, producer: Some(config(cluster, batch_size.0).create()?) })
    }

    /// Returns once the broker has confirmed every one.
    pub async fn publish(&self, events: &[Arc<Event>]) -> Result<(), Error> {
        let (producer, moves) = (self.producer.as_ref().ok_or(KafkaError::Canceled)?, AtomicUsize::new(0));
        let outcome = tokio::select! {
            sent = self.send(producer, events, &moves) => sent.map_err(Error::from),
            error = watch(producer, &moves) => Err(error),
        };
        // The messages of a producer that has ended only say that they were purged.
        outcome.map_err(|error| fatal_error(producer).unwrap_or(error))?;
        metrics::counter!("ledgerline_relay_published_total").increment(events.len() as u64);
        Ok(())
    }

    /// Counts in `moves` each message that is queued, and each that is confirmed.
    async fn send(
        &self,
        producer: &FutureProducer,
        events: &[Arc<Event>],
        moves: &AtomicUsize,
    ) -> Result<(), KafkaError> {
        let mut deliveries = FuturesUnordered::new();
        for event in events {
            let (topic, message) = (self.cluster.topic(event.aggregate()), event.cloud_event());
            let content_type = Header { key: "content-type", value: Some("application/cloudevents+json") };
            let headers = OwnedHeaders::new_with_capacity(1).insert(content_type);
            let mut record = FutureRecord::to(&topic).key(&event.stream).payload(&message).headers(headers);
            let delivery = loop {
                match producer.send_result(record) {
                    Ok(delivery) => break delivery,
                    Err((KafkaError::MessageProduction(RDKafkaErrorCode::QueueFull), unsent)) => record = unsent,
                    Err((error, _)) => return Err(error),
                }
                tokio::time::sleep(PAUSE).await;
            };
            deliveries.push(delivery);
            moves.fetch_add(1, Ordering::Relaxed);
        }
        while let Some(report) = deliveries.try_next().await.map_err(|_| KafkaError::Canceled)? {
            report.map_err(|(error, _)| error)?;
            moves.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    }
}

fn fatal_error(producer: &FutureProducer) -> Option<Error> {
    producer.client().fatal_error().map(|(_, cause)| Error::Fatal(cause))
}

/// Messages have no timeout, and after a fatal error some never get their report. So waiting needs a watch beside it.
async fn watch(producer: &FutureProducer, moves: &AtomicUsize) -> Error {
    let (mut seen, mut since) = (0, Instant::now());
    loop {
        tokio::time::sleep(PAUSE).await;
        if let Some(error) = fatal_error(producer) {
            return error;
        }
        match moves.load(Ordering::Relaxed) {
            moved if moved > seen => (seen, since) = (moved, Instant::now()),
            _ if since.elapsed() > PATIENCE => return Error::Stalled(PATIENCE.as_secs()),
            _ => {}
        }
    }
}
