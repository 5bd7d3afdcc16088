//! Reading every partition of the event topics into the window.

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use rdkafka::consumer::{Consumer, StreamConsumer};
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode};
use rdkafka::{ClientConfig, Message, Offset, TopicPartitionList};
use store::{Event, Log};
use tokio::sync::watch;

use super::window::Window;
use crate::kafka::{Cluster, Error, discard};

/// A partition that gets this far ahead of the projector is paused, so that the window has room for the others.
const LEAD: i64 = 20_000;

/// A new consumer after this long finds the partitions that were added meanwhile.
const SESSION: Duration = Duration::from_secs(600);
const TIMEOUT: Duration = Duration::from_secs(10);
const TICK: Duration = Duration::from_millis(50);

/// A message is stamped when it is published, which is after its event's time but by another machine's clock.
const CLOCK_SKEW: TimeDelta = TimeDelta::minutes(1);

pub async fn run(log: Log, cluster: Cluster, window: watch::Sender<Window>) {
    loop {
        if let Ok(Err(error)) = tokio::time::timeout(SESSION, consume(&log, &cluster, &window)).await {
            tracing::warn!(%error, "the projector cannot read Kafka just now, and reads the log");
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
    }
}

pub(in crate::kafka) fn config(cluster: &Cluster) -> ClientConfig {
    // The checkpoint is the position in the read database, so no group is joined and no offset is committed.
    let group = cluster.topic("projector");
    let defaults = [
        ("group.id", group.as_str()),
        ("fetch.wait.max.ms", "100"),
        ("fetch.queue.backoff.ms", "20"),
        ("queued.max.messages.kbytes", "16384"),
    ];
    let guarantees = [("enable.auto.commit", "false"), ("auto.offset.reset", "earliest")];
    cluster.config(&defaults, &guarantees)
}

/// Leaves the closing of its consumer to another thread.
struct Session(Option<Arc<StreamConsumer>>);

impl Drop for Session {
    fn drop(&mut self) {
        discard(self.0.take());
    }
}

async fn consume(log: &Log, cluster: &Cluster, window: &watch::Sender<Window>) -> Result<(), Error> {
    let position = || window.borrow().position.unwrap_or_default();
    let _ = window.subscribe().wait_for(|window| window.position.is_some()).await;
    cluster.create_topics(&cluster.event_topics()).await?;

    let session = Session(Some(Arc::new(config(cluster).create()?)));
    let consumer = session.0.as_ref().ok_or(KafkaError::Canceled)?;
    let last = log.select("where position = $1", &[&position()]).await?.pop();
    let since = last.map(|last| last.time.min(Utc::now()) - CLOCK_SKEW);
    let (assignee, topics) = (consumer.clone(), cluster.event_topics());
    tokio::task::spawn_blocking(move || assign(&assignee, &topics, since))
        .await
        .map_err(|_| KafkaError::Canceled)??;

    // Each paused partition, with the position that it has reached.
    let (mut paused, mut head) = (Vec::<(i64, TopicPartitionList)>::new(), 0);
    loop {
        for (_, partition) in paused.extract_if(.., |(reached, _)| *reached <= position() + LEAD / 2) {
            consumer.resume(&partition)?;
        }
        let message = match tokio::time::timeout(TICK, consumer.recv()).await {
            Ok(Ok(message)) => message,
            Ok(Err(error @ KafkaError::MessageConsumptionFatal(_))) => return Err(error.into()),
            // The client gets over a broker's comings and goings by itself.
            Ok(Err(_)) | Err(_) => continue,
        };
        let payload = message.payload().unwrap_or_default();
        let Some(event) = str::from_utf8(payload).ok().and_then(Event::from_cloud_event) else { continue };
        if event.position > position() + LEAD {
            if event.position > head {
                head = log.position().await?;
            }
            if event.position > head {
                // Another log's. Pausing for it would hold up ours, which lie behind it.
                continue;
            }
            let mut partition = TopicPartitionList::new();
            partition.add_partition(message.topic(), message.partition());
            consumer.pause(&partition)?;
            paused.push((event.position, partition));
        }
        window.send_modify(|window| window.insert(event, payload.len()));
    }
}

/// Starts every partition at its first message since a time, or at its beginning.
fn assign(consumer: &StreamConsumer, topics: &[String], since: Option<DateTime<Utc>>) -> KafkaResult<()> {
    let (metadata, mut partitions) = (consumer.fetch_metadata(None, TIMEOUT)?, TopicPartitionList::new());
    let start = since.map_or(Offset::Beginning, |since| Offset::Offset(since.timestamp_millis().max(0)));
    for name in topics {
        let topic = metadata.topics().iter().find(|topic| topic.name() == name && !topic.partitions().is_empty());
        for partition in topic.ok_or(KafkaError::MetadataFetch(RDKafkaErrorCode::UnknownTopic))?.partitions() {
            partitions.add_partition_offset(name, partition.id(), start)?;
        }
    }
    if since.is_some() {
        partitions = consumer.offsets_for_times(partitions, TIMEOUT)?;
    }
    consumer.assign(&partitions)
}
