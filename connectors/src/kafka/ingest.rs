//! The ingest role: usage records from a topic, through a consumer group.
//!
//! An offset is committed only once its records are in the log and its dead letters are with the broker. Whatever is
//! read again after a crash or a rebalance is known by its `source` and `id`, and so counts once.

mod dead_letter;
mod parcel;
mod progress;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use commands::usage::{self, Intake, MAX_BATCH, Submission};
use commands::{App, Caller};
use domain::Refusal;
use futures_util::FutureExt;
use rdkafka::ClientConfig;
use rdkafka::consumer::{Consumer, StreamConsumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use tokio_util::sync::CancellationToken;

pub(super) use self::dead_letter::config as dead_letter_config;
use self::dead_letter::{DeadLetter, DeadLetters};
use self::parcel::Parcel;
use self::progress::{Group, Progress};
use super::{Cluster, Error, discard};

/// The names after the prefix.
pub const TOPIC: &str = "usage-in";
pub const DEAD_LETTER_TOPIC: &str = "usage-dead-letters";
pub const GROUP: &str = "ingest";

/// A round takes no further message once it holds this much.
const ROUND_BYTES: usize = 4 << 20;
const PAUSE: Duration = Duration::from_secs(1);

pub async fn run(app: App, cluster: Cluster, stop: CancellationToken) {
    // From 0, or an alert on its rise would miss the first.
    metrics::counter!("ledgerline_ingest_lost_messages_total").increment(0);
    let mut current = None;
    let working = async {
        loop {
            let Err(error) = session(&app, &cluster, &mut current).await;
            tracing::warn!(%error, "usage ingest starts again from its committed offsets");
            metrics::counter!("ledgerline_ingest_restarts_total").increment(1);
            discard(current.take());
            tokio::time::sleep(PAUSE).await;
        }
    };
    stop.run_until_cancelled(working).await;
    // Closing commits the last offsets and hands the partitions over at once, but can hang while the broker is down.
    let _ = tokio::time::timeout(PAUSE, tokio::task::spawn_blocking(move || drop(current))).await;
}

/// The consumer lives in the caller's `slot`, so that cancelling this never closes it on the runtime's thread.
async fn session(app: &App, cluster: &Cluster, slot: &mut Option<Arc<StreamConsumer>>) -> Result<Infallible, Error> {
    let topic = cluster.topic(TOPIC);
    cluster.create_topics(&[topic.clone(), cluster.topic(DEAD_LETTER_TOPIC)]).await?;
    let dead_letters = DeadLetters::connect(cluster)?;
    let consumer = slot.insert(Arc::new(consumer_config(cluster).create()?)).clone();
    consumer.subscribe(&[&topic])?;
    let group = Group { consumer, topic };
    tokio::select! {
        ended = consume(app, &group, &dead_letters) => ended,
        never = group.report_lag() => Ok(never),
    }
}

async fn consume(app: &App, group: &Group, dead_letters: &DeadLetters) -> Result<Infallible, Error> {
    let mut progress = Progress::default();
    loop {
        let parcels = gather(&group.consumer, app).await?;
        let offsets = match progress.advance(group, &parcels).await {
            // The client waits for a broker by itself.
            Err(_) if parcels.is_empty() => continue,
            offsets => offsets?,
        };
        dead_letters.send(&settle(app, &parcels).await).await?;
        // This fails for partitions that have gone to another member, which reads their messages again.
        if offsets.count() > 0
            && let Err(error) = group.consumer.store_offsets(&offsets)
        {
            tracing::debug!(%error, "offsets were not stored");
        }
    }
}

pub(super) fn consumer_config(cluster: &Cluster) -> ClientConfig {
    let group = cluster.topic(GROUP);
    // The client wants room in a fetch for the largest message.
    let largest = cluster.property("message.max.bytes").and_then(|bytes| bytes.parse().ok());
    let fetch_bytes = ROUND_BYTES.max(largest.unwrap_or(0)).to_string();
    let mut defaults = vec![
        ("group.id", group.as_str()),
        ("auto.offset.reset", "earliest"),
        ("auto.commit.interval.ms", "1000"),
        // A member that cannot reach the database for this long leaves its partitions to the others.
        ("max.poll.interval.ms", "60000"),
        ("queued.min.messages", "10000"),
        ("queued.max.messages.kbytes", "8192"),
        ("fetch.max.bytes", &fetch_bytes),
        ("fetch.queue.backoff.ms", "20"),
    ];
    // Under the newer protocol these are the broker's to set.
    if !cluster.property("group.protocol").is_some_and(|protocol| protocol.eq_ignore_ascii_case("consumer")) {
        defaults.extend([("session.timeout.ms", "10000"), ("heartbeat.interval.ms", "1000")]);
    }
    // The client commits in the background, but only offsets that we have stored.
    let guarantees =
        [("enable.auto.offset.store", "false"), ("enable.auto.commit", "true"), ("enable.partition.eof", "false")];
    cluster.config(&defaults, &guarantees)
}

/// Waits a while for one message, and takes what else has arrived.
async fn gather(consumer: &StreamConsumer, app: &App) -> Result<Vec<Parcel>, KafkaError> {
    let (mut parcels, mut records, mut bytes) = (Vec::new(), 0, 0);
    while records < MAX_BATCH && bytes < ROUND_BYTES {
        let received = match parcels.is_empty() {
            true => tokio::time::timeout(progress::INTERVAL, consumer.recv()).await.ok(),
            false => consumer.recv().now_or_never(),
        };
        match received {
            None => break,
            Some(Ok(message)) => {
                let parcel = Parcel::open(&message, app.locale.country_code);
                records += parcel.items.len().max(1);
                bytes += parcel.size();
                parcels.push(parcel);
            }
            Some(Err(error)) if heals_by_itself(&error) => tracing::warn!(%error, "usage ingest waits for Kafka"),
            Some(Err(error)) => return Err(error),
        }
    }
    Ok(parcels)
}

fn heals_by_itself(error: &KafkaError) -> bool {
    use RDKafkaErrorCode::{AllBrokersDown, BrokerTransportFailure, OperationTimedOut, PollExceeded, Resolve};
    matches!(
        error,
        KafkaError::MessageConsumption(
            AllBrokersDown | BrokerTransportFailure | OperationTimedOut | PollExceeded | Resolve
        )
    )
}

/// Records what can be recorded, and returns the rest.
async fn settle<'a>(app: &App, parcels: &'a [Parcel]) -> Vec<DeadLetter<'a>> {
    let mut items = Vec::new();
    for parcel in parcels {
        items.extend(parcel.items.iter().map(|item| (parcel, item)));
    }
    let mut letters = Vec::new();
    for slice in items.chunks(MAX_BATCH) {
        let intake = record(app, slice.iter().map(|(_, item)| item.submission.clone()).collect()).await;
        let counts =
            [("accepted", intake.accepted), ("duplicate", intake.duplicates), ("rejected", intake.rejected.len())];
        for (outcome, count) in counts {
            metrics::counter!("ledgerline_ingest_records_total", "outcome" => outcome).increment(count as u64);
        }
        for (index, refusal) in intake.rejected {
            letters.extend(slice.get(index).map(|&(parcel, item)| DeadLetter { parcel, item, refusal }));
        }
    }
    letters
}

/// A failure of the whole batch is never the sender's fault, so it is tried until it succeeds.
async fn record(app: &App, batch: Vec<Result<Submission, Refusal>>) -> Intake {
    let caller = Caller::process("ingest", Some("KAFKA"));
    let mut pause = PAUSE / 10;
    loop {
        match usage::record(app, &caller, batch.clone()).await {
            Ok(done) => return done.value,
            Err(error) if error.is_transient() => tracing::warn!(%error, "usage ingest waits for the log"),
            Err(error) => tracing::error!(%error, "usage ingest cannot write to the log"),
        }
        metrics::counter!("ledgerline_ingest_retries_total").increment(1);
        tokio::time::sleep(pause).await;
        pause = (2 * pause).min(2 * PAUSE);
    }
}
