//! How a cluster and our topics on it are set up. Nothing here changes either.

use std::collections::HashMap;
use std::time::Duration;

use rdkafka::ClientContext;
use rdkafka::admin::{AdminClient, AdminOptions, ResourceSpecifier};
use rdkafka::client::DefaultClientContext;
use rdkafka::config::RDKafkaLogLevel;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{FutureProducer, Producer};
use tokio::sync::watch;

use super::{Cluster, discard, ingest};

const TIMEOUT: Duration = Duration::from_secs(5);

pub struct Inspection {
    pub brokers: usize,
    /// Those of ours that exist.
    pub topics: Vec<Topic>,
    pub missing: Vec<String>,
    pub is_encrypted: bool,
}

pub struct Topic {
    pub name: String,
    /// The fewest that any partition has.
    pub replicas: usize,
    pub replicas_in_sync: usize,
    /// `None` without the right to describe its configuration.
    pub min_replicas_in_sync: Option<usize>,
    pub max_message_bytes: Option<usize>,
}

/// A request only says that it timed out. Why no connection came about (a password, a certificate) is told here.
#[derive(Clone)]
struct Complaint(watch::Sender<Option<String>>);

impl ClientContext for Complaint {
    fn log(&self, _: RDKafkaLogLevel, _: &str, _: &str) {}

    fn error(&self, error: KafkaError, reason: &str) {
        if error.rdkafka_error_code() != Some(RDKafkaErrorCode::AllBrokersDown) {
            self.0.send_replace(Some(reason.to_owned()));
        }
    }
}

impl Cluster {
    /// The error says why no broker can be reached.
    pub async fn inspect(&self) -> Result<Inspection, String> {
        let cluster = self.clone();
        let mut inspection =
            tokio::task::spawn_blocking(move || cluster.look()).await.map_err(|error| error.to_string())??;
        let mut settings = self.settings_of(&inspection.topics).await.unwrap_or_default();
        for topic in &mut inspection.topics {
            [topic.min_replicas_in_sync, topic.max_message_bytes] = settings.remove(&topic.name).unwrap_or_default();
        }
        Ok(inspection)
    }

    fn look(&self) -> Result<Inspection, String> {
        let complaint = Complaint(watch::Sender::new(None));
        let producer: FutureProducer<Complaint> =
            self.config(&[], &[]).create_with_context(complaint.clone()).map_err(|error| error.to_string())?;
        let metadata = producer.client().fetch_metadata(None, TIMEOUT);
        discard(producer);
        let metadata = metadata.map_err(|error| complaint.0.borrow().clone().unwrap_or(error.to_string()))?;

        let (mut topics, mut missing) = (Vec::new(), Vec::new());
        for name in
            self.event_topics().into_iter().chain([ingest::TOPIC, ingest::DEAD_LETTER_TOPIC].map(|it| self.topic(it)))
        {
            let Some(found) = metadata.topics().iter().find(|topic| topic.name() == name) else {
                missing.push(name);
                continue;
            };
            topics.push(Topic {
                name,
                replicas: found.partitions().iter().map(|it| it.replicas().len()).min().unwrap_or(0),
                replicas_in_sync: found.partitions().iter().map(|it| it.isr().len()).min().unwrap_or(0),
                min_replicas_in_sync: None,
                max_message_bytes: None,
            });
        }
        let is_encrypted =
            self.property("security.protocol").is_some_and(|it| it.to_ascii_lowercase().ends_with("ssl"));
        Ok(Inspection { brokers: metadata.brokers().len(), topics, missing, is_encrypted })
    }

    async fn settings_of(&self, topics: &[Topic]) -> Option<HashMap<String, [Option<usize>; 2]>> {
        let admin: AdminClient<DefaultClientContext> =
            self.config(&[], &[]).create().ok().filter(|_| !topics.is_empty())?;
        let wanted = Vec::from_iter(topics.iter().map(|topic| ResourceSpecifier::Topic(&topic.name)));
        let described =
            admin.describe_configs(&wanted, &AdminOptions::new().request_timeout(Some(TIMEOUT))).await.ok()?;
        let settings = topics.iter().zip(described).filter_map(|(topic, described)| {
            let described = described.ok()?;
            let number = |name| described.get(name)?.value.as_ref()?.parse().ok();
            Some((topic.name.clone(), ["min.insync.replicas", "max.message.bytes"].map(number)))
        });
        Some(settings.collect())
    }
}
