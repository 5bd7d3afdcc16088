//! Kafka: what its clients here share.

pub mod feed;
pub mod ingest;
pub mod inspection;
mod properties;
pub mod relay;

use std::time::Duration;

use rdkafka::admin::{AdminClient, AdminOptions, NewTopic, TopicReplication};
use rdkafka::client::DefaultClientContext;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{FutureProducer, Producer};

pub use self::properties::Part;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("Kafka: {0}")]
    Kafka(#[from] KafkaError),
    #[error("the topic {0} cannot be created: {1}")]
    Topic(String, RDKafkaErrorCode),
    #[error("Kafka has ended the producer: {0}")]
    Fatal(String),
    #[error("Kafka has confirmed nothing for {0} s")]
    Stalled(u64),
    #[error(transparent)]
    Store(#[from] store::Error),
    #[error(transparent)]
    Command(#[from] commands::Error),
}

#[derive(Clone)]
pub struct Cluster {
    pub brokers: String,
    pub topic_prefix: String,
    /// Of each topic that we create.
    pub partitions: i32,
    /// librdkafka properties from the operator.
    pub properties: Vec<(String, String)>,
}

impl Cluster {
    pub fn topic(&self, name: &str) -> String {
        format!("{}.{name}", self.topic_prefix)
    }

    /// One for each aggregate.
    pub fn event_topics(&self) -> Vec<String> {
        domain::registry::kinds().iter().map(|kind| self.topic(kind.name)).collect()
    }

    /// Creates those that are missing, with the cluster's default replication.
    pub async fn create_topics(&self, topics: &[String]) -> Result<(), Error> {
        const TIMEOUT: Duration = Duration::from_secs(10);
        // Looking first lets an operator who has made the topics withhold the right to create any. A producer looks,
        // because it logs why a connection fails (a password, a certificate), and an admin client does not.
        let producer: FutureProducer = self.config(&[], &[]).create()?;
        let look = move || {
            let known = producer.client().fetch_metadata(None, TIMEOUT);
            known.map(|known| Vec::from_iter(known.topics().iter().map(|topic| topic.name().to_owned())))
        };
        let known = tokio::task::spawn_blocking(look).await.map_err(|_| KafkaError::Canceled)??;
        let missing = topics.iter().filter(|topic| !known.contains(topic));
        let missing =
            Vec::from_iter(missing.map(|topic| NewTopic::new(topic, self.partitions, TopicReplication::Fixed(-1))));
        if missing.is_empty() {
            return Ok(());
        }
        let admin: AdminClient<DefaultClientContext> = self.config(&[], &[]).create()?;
        for outcome in admin.create_topics(&missing, &AdminOptions::new().request_timeout(Some(TIMEOUT))).await? {
            match outcome {
                Ok(_) | Err((_, RDKafkaErrorCode::TopicAlreadyExists)) => {}
                Err((topic, code)) => return Err(Error::Topic(topic, code)),
            }
        }
        Ok(())
    }
}

/// Drops a client on a thread of its own, since closing one can hang while the broker is down.
pub fn discard(client: impl Send + 'static) {
    std::thread::spawn(move || drop(client));
}
