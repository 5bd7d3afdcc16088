//! Rejected records, sent on with their reason and origin in a form that can be put back on the usage topic.

use domain::Refusal;
use futures_util::future::join_all;
use rdkafka::ClientConfig;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::message::{Header, OwnedHeaders};
use rdkafka::producer::{FutureProducer, FutureRecord};
use rdkafka::util::Timeout;

use super::parcel::{Item, Parcel};
use super::{DEAD_LETTER_TOPIC, TOPIC};
use crate::kafka::{Cluster, discard};

const OWN_PREFIX: &str = "ledgerline-";
const IN_FLIGHT: usize = 256;
const TOO_LARGE: Result<(), KafkaError> = Err(KafkaError::MessageProduction(RDKafkaErrorCode::MessageSizeTooLarge));

pub struct DeadLetter<'a> {
    pub parcel: &'a Parcel,
    pub item: &'a Item,
    pub refusal: Refusal,
}

pub struct DeadLetters {
    producer: Option<FutureProducer>,
    topic: String,
    origin: String,
}

impl Drop for DeadLetters {
    fn drop(&mut self) {
        discard(self.producer.take());
    }
}

pub(in crate::kafka) fn config(cluster: &Cluster) -> ClientConfig {
    let defaults = [
        ("compression.type", "lz4"),
        ("partitioner", "murmur2_random"),
        ("message.timeout.ms", "30000"),
        ("queue.buffering.max.kbytes", "16384"),
    ];
    cluster.config(&defaults, &[("acks", "all")])
}

impl DeadLetters {
    pub fn connect(cluster: &Cluster) -> Result<Self, KafkaError> {
        let producer = config(cluster).create()?;
        Ok(Self { producer: Some(producer), topic: cluster.topic(DEAD_LETTER_TOPIC), origin: cluster.topic(TOPIC) })
    }

    /// Returns once the broker has confirmed every one.
    pub async fn send(&self, letters: &[DeadLetter<'_>]) -> Result<(), KafkaError> {
        for letters in letters.chunks(IN_FLIGHT) {
            let mut deliveries = Vec::new();
            for letter in letters {
                deliveries.push(self.deliver(letter, true));
            }
            for (letter, mut outcome) in letters.iter().zip(join_all(deliveries).await) {
                // The broker refuses a whole batch for its size, so the letter gets a try alone before it is cut down.
                for with_content in [true, false] {
                    if outcome == TOO_LARGE {
                        outcome = self.deliver(letter, with_content).await;
                    }
                }
                outcome?;
            }
        }
        if let Some(DeadLetter { parcel, refusal, .. }) = letters.first() {
            let (count, partition, offset) = (letters.len(), parcel.partition, parcel.offset);
            tracing::warn!(count, partition, offset, code = %refusal.reason, "usage records were rejected");
        }
        Ok(())
    }

    async fn deliver(&self, letter: &DeadLetter<'_>, with_content: bool) -> Result<(), KafkaError> {
        let DeadLetter { parcel, item, .. } = letter;
        let mut record = FutureRecord::<[u8], [u8]>::to(&self.topic).headers(self.headers(letter, with_content));
        if with_content {
            record.key = parcel.key.as_deref();
            record.payload = Some(item.part.as_ref().map_or(parcel.payload.as_slice(), |(_, json)| json.as_bytes()));
        }
        let producer = self.producer.as_ref().ok_or(KafkaError::Canceled)?;
        producer.send(record, Timeout::Never).await.map(drop).map_err(|(error, _)| error)
    }

    fn headers(&self, DeadLetter { parcel, item, refusal }: &DeadLetter, with_content: bool) -> OwnedHeaders {
        let mut headers = OwnedHeaders::new();
        if item.part.is_some() {
            headers = headers.insert(Header { key: "content-type", value: Some("application/cloudevents+json") });
        } else if with_content {
            // A letter that was put back and is rejected again gets only its new reason.
            for (key, value) in parcel.headers.iter().filter(|(name, _)| !name.starts_with(OWN_PREFIX)) {
                headers = headers.insert(Header { key, value: Some(value) });
            }
        }
        let notes = [
            ("code", Some(refusal.reason.to_string())),
            ("reason", Some(refusal.to_string())),
            ("topic", Some(self.origin.clone())),
            ("partition", Some(parcel.partition.to_string())),
            ("offset", Some(parcel.offset.to_string())),
            ("index", item.part.as_ref().map(|(index, _)| index.to_string())),
            ("omitted", (!with_content).then(|| "the message is too large for this topic".to_owned())),
        ];
        for (name, value) in notes.iter().filter(|(_, value)| value.is_some()) {
            headers = headers.insert(Header { key: &format!("{OWN_PREFIX}{name}"), value: value.as_ref() });
        }
        headers
    }
}
