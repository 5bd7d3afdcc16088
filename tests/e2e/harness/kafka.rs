//! A Kafka broker, and an outsider's view of its topics.

mod broker;

use std::collections::{BTreeMap, HashSet};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::{Duration, Instant};

use rdkafka::admin::{AdminClient, AdminOptions, AlterConfig, NewTopic, ResourceSpecifier, TopicReplication};
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::message::{BorrowedMessage, Header, Headers, Message as _, OwnedHeaders};
use rdkafka::producer::{FutureProducer, FutureRecord};
use rdkafka::types::RDKafkaErrorCode;
use rdkafka::{ClientConfig, Offset, TopicPartitionList};
use serde_json::Value;

use self::broker::Broker;
pub use self::broker::SaslSsl;
use super::process::serial;
use super::reply::exact_json;
use super::wait::{PATIENCE, POLL, block_until, eventually};

pub struct Kafka {
    members: Vec<Broker>,
    brokers: String,
    producer: OnceLock<FutureProducer>,
    created: Mutex<HashSet<String>>,
}

#[derive(Clone, Debug)]
pub struct Message {
    pub topic: String,
    pub partition: i32,
    pub offset: i64,
    pub key: String,
    pub headers: BTreeMap<String, String>,
    pub payload: Vec<u8>,
}

impl Kafka {
    /// The broker that tests share, each under a `prefix` of its own.
    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<Kafka> = LazyLock::new(Kafka::private);
        &SHARED
    }

    /// A broker for one test to break.
    pub fn private() -> Self {
        Self::of(vec![Broker::new()])
    }

    /// Three brokers, whose topics have three replicas.
    pub fn cluster() -> Self {
        Self::of(Broker::three())
    }

    fn of(members: Vec<Broker>) -> Self {
        members.iter().for_each(|broker| broker.switch(true));
        block_until(|| members.iter().all(Broker::is_up));
        let brokers = Vec::from_iter(members.iter().map(Broker::address)).join(",");
        Self { members, brokers, producer: OnceLock::new(), created: Mutex::default() }
    }

    pub fn is_real(&self) -> bool {
        matches!(self.members[0], Broker::Real { .. })
    }

    pub fn brokers(&self) -> &str {
        &self.brokers
    }

    /// The mock cluster has no such listener.
    pub fn sasl_ssl(&self) -> Option<SaslSsl> {
        self.members[0].sasl_ssl()
    }

    /// A new topic prefix. All have one length, so none is the start of another.
    pub fn prefix(&self) -> String {
        format!("test{:08}", serial())
    }

    pub fn kill(&self) {
        self.kill_broker(1);
    }

    pub fn kill_broker(&self, id: usize) {
        self.members[id - 1].switch(false);
    }

    /// Starts again with the same ports and data, after a kill if it still runs.
    pub async fn restart(&self) {
        self.restart_broker(1).await;
    }

    pub async fn restart_broker(&self, id: usize) {
        let broker = &self.members[id - 1];
        broker.switch(true);
        // Recovery takes a while on a busy machine, so it gets more patience than other waits.
        let deadline = Instant::now() + 3 * PATIENCE;
        while !broker.is_up() {
            assert!(Instant::now() < deadline, "the broker did not come back");
            tokio::time::sleep(4 * POLL).await;
        }
    }

    /// Reads all topics whose names start with `prefix` from their beginning, until the messages so far will do.
    pub async fn read(&self, prefix: &str, until: impl Fn(&[Message]) -> bool) -> Vec<Message> {
        let mut config = self.config();
        config.set("group.id", self.prefix()).set("enable.auto.commit", "false").set("fetch.wait.max.ms", "50");
        let consumer: Arc<BaseConsumer> = Arc::new(config.set("auto.offset.reset", "earliest").create().unwrap());
        let (mut messages, mut assigned, deadline) = (Vec::new(), HashSet::new(), Instant::now() + PATIENCE);
        while !until(&messages) && Instant::now() < deadline {
            let mut new = TopicPartitionList::new();
            for (topic, partition) in partitions(consumer.clone()).await {
                if topic.starts_with(prefix) && assigned.insert((topic.clone(), partition)) {
                    new.add_partition_offset(&topic, partition, Offset::Beginning).unwrap();
                }
            }
            if new.count() > 0 {
                consumer.incremental_assign(&new).unwrap();
            }
            tokio::time::sleep(4 * POLL).await;
            // Errors are the broker's comings and goings, which the client gets over by itself.
            messages.extend(std::iter::from_fn(|| consumer.poll(Duration::ZERO)).flatten().map(Message::from));
        }
        // Closing a consumer can hang while the broker is down.
        std::thread::spawn(move || drop(consumer));
        assert!(until(&messages), "{} messages under {prefix} after {PATIENCE:?}, not those awaited", messages.len());
        messages
    }

    /// The number of messages in all topics whose names start with `prefix`.
    pub async fn count(&self, prefix: &str) -> usize {
        let consumer: Arc<BaseConsumer> = Arc::new(self.config().create().unwrap());
        let all = eventually(|| async { Some(partitions(consumer.clone()).await).filter(|all| !all.is_empty()) }).await;
        let size = |(topic, partition): &(String, i32)| {
            let (first, end) = consumer.fetch_watermarks(topic, *partition, PATIENCE).unwrap();
            (end - first) as usize
        };
        all.iter().filter(|(topic, _)| topic.starts_with(prefix)).map(size).sum()
    }

    /// Makes a topic of three partitions, unless it exists.
    pub async fn create_topic(&self, topic: &str) {
        // The mock makes a topic when it is first asked about.
        if self.is_real() && self.created.lock().unwrap().insert(topic.into()) {
            let admin: AdminClient<_> = self.config().create().unwrap();
            let (topic, options) = (NewTopic::new(topic, 3, TopicReplication::Fixed(-1)), AdminOptions::new());
            let outcome = admin.create_topics([&topic], &options).await.unwrap().remove(0);
            assert!(matches!(outcome, Ok(_) | Err((_, RDKafkaErrorCode::TopicAlreadyExists))), "{outcome:?}");
        }
    }

    /// Replaces a topic's settings with this one. The mock cluster has none.
    pub async fn configure(&self, topic: &str, name: &str, value: &str) {
        let admin: AdminClient<_> = self.config().create().unwrap();
        let change = AlterConfig::new(ResourceSpecifier::Topic(topic)).set(name, value);
        admin.alter_configs([&change], &AdminOptions::new()).await.unwrap().remove(0).unwrap();
    }

    /// Deletes all of a topic's messages, as retention would. The mock cluster cannot.
    pub async fn expire(&self, topic: &str) {
        let (admin, mut ends): (AdminClient<_>, _) = (self.config().create().unwrap(), TopicPartitionList::new());
        (0..3).for_each(|partition| ends.add_partition_offset(topic, partition, Offset::End).unwrap());
        let deleted = admin.delete_records(&ends, &AdminOptions::new()).await.unwrap();
        deleted.elements().iter().for_each(|partition| partition.error().unwrap());
    }

    /// Whether a group has committed all of a topic of three partitions.
    pub fn is_read_by(&self, group: &str, topic: &str) -> bool {
        let (consumer, mut partitions): (BaseConsumer, _) =
            (self.config().set("group.id", group).create().unwrap(), TopicPartitionList::new());
        partitions.add_partition_range(topic, 0, 2);
        consumer.committed_offsets(partitions, PATIENCE).unwrap().elements().iter().all(|partition| {
            let (_, end) = consumer.fetch_watermarks(topic, partition.partition(), PATIENCE).unwrap();
            end == 0 || partition.offset() == Offset::Offset(end)
        })
    }

    /// The id of the broker that leads a partition, once three replicas of it are in sync.
    pub async fn leader(&self, topic: &str, partition: i32) -> usize {
        let consumer: BaseConsumer = self.config().create().unwrap();
        eventually(|| async {
            let metadata = consumer.fetch_metadata(Some(topic), Duration::from_secs(5)).ok()?;
            let found =
                metadata.topics().first()?.partitions().iter().find(|it| it.id() == partition && it.isr().len() == 3);
            found?.leader().try_into().ok()
        })
        .await
    }

    /// Sends one message to a topic, which is made if need be, and waits for the broker's word.
    pub async fn produce(&self, topic: &str, key: &str, headers: &[(&str, &str)], payload: impl AsRef<[u8]>) {
        self.create_topic(topic).await;
        let producer = self.producer.get_or_init(|| {
            let mut config = self.config();
            config.set("enable.idempotence", "true").set("linger.ms", "0");
            config.set("message.timeout.ms", PATIENCE.as_millis().to_string()).create().unwrap()
        });
        let headers = headers
            .iter()
            .fold(OwnedHeaders::new(), |all, &(key, value)| all.insert(Header { key, value: Some(value) }));
        let record = FutureRecord::to(topic).key(key).headers(headers).payload(payload.as_ref());
        producer.send(record, PATIENCE).await.map_err(|(error, _)| error).unwrap();
    }

    fn config(&self) -> ClientConfig {
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", &self.brokers).set("reconnect.backoff.max.ms", "500");
        config
    }
}

async fn partitions(consumer: Arc<BaseConsumer>) -> Vec<(String, i32)> {
    let list = move || {
        let Ok(metadata) = consumer.fetch_metadata(None, Duration::from_secs(5)) else { return Vec::new() };
        let topics = metadata.topics().iter();
        topics.flat_map(|topic| topic.partitions().iter().map(|part| (topic.name().to_owned(), part.id()))).collect()
    };
    tokio::task::spawn_blocking(list).await.unwrap()
}

impl Message {
    pub fn json(&self) -> Value {
        exact_json(&self.payload).expect("a JSON payload")
    }
}

impl From<BorrowedMessage<'_>> for Message {
    fn from(message: BorrowedMessage<'_>) -> Self {
        let text = |bytes: Option<&[u8]>| String::from_utf8_lossy(bytes.unwrap_or_default()).into_owned();
        let headers = message.headers().into_iter().flat_map(|headers| headers.iter());
        Self {
            topic: message.topic().into(),
            partition: message.partition(),
            offset: message.offset(),
            key: text(message.key()),
            headers: headers.map(|header| (header.key.into(), text(header.value))).collect(),
            payload: message.payload().unwrap_or_default().into(),
        }
    }
}
