//! librdkafka's properties: ours and the operator's, merged under one name each.

use rdkafka::ClientConfig;
use rdkafka::config::RDKafkaLogLevel;
use rdkafka::consumer::BaseConsumer;
use rdkafka::error::{KafkaError, KafkaResult};
use rdkafka::producer::BaseProducer;

use super::{Cluster, discard, feed, ingest, relay};

/// librdkafka takes either name, and a client's properties reach it in no particular order.
const ALIASES: [(&str, &str); 11] = [
    ("metadata.broker.list", "bootstrap.servers"),
    ("max.in.flight", "max.in.flight.requests.per.connection"),
    ("sasl.mechanisms", "sasl.mechanism"),
    ("sasl.oauthbearer.client.credentials.client.id", "sasl.oauthbearer.client.id"),
    ("sasl.oauthbearer.client.credentials.client.secret", "sasl.oauthbearer.client.secret"),
    ("fetch.message.max.bytes", "max.partition.fetch.bytes"),
    ("queue.buffering.max.ms", "linger.ms"),
    ("message.send.max.retries", "retries"),
    ("compression.codec", "compression.type"),
    ("request.required.acks", "acks"),
    ("delivery.timeout.ms", "message.timeout.ms"),
];

const MECHANISMS: &str = "the SASL mechanisms that work are PLAIN, SCRAM-SHA-256 and SCRAM-SHA-512";

fn usual_name(name: &str) -> &str {
    // A topic's property may also be written with `topic.` before it.
    let name = name
        .strip_prefix("topic.")
        .filter(|rest| !rest.starts_with("metadata.") && *rest != "blacklist")
        .unwrap_or(name);
    ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, usual)| usual)
}

/// A part of Ledgerline that has Kafka clients.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Relay,
    Ingest,
    /// A projector that reads Kafka.
    Feed,
}

impl Cluster {
    /// `defaults` give way to the operator's properties. `guarantees` are what delivery rests on, and do not.
    pub fn config(&self, defaults: &[(&str, &str)], guarantees: &[(&str, &str)]) -> ClientConfig {
        // Before any client does. OpenSSL would then clean up at exit, under client threads that still use it.
        openssl_sys::init();
        let operator = self.properties.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let ours = [
            ("bootstrap.servers", self.brokers.as_str()),
            ("client.id", "ledgerline"),
            ("reconnect.backoff.max.ms", "1000"),
        ];
        let mut config = ClientConfig::new();
        for (name, value) in
            ours.into_iter().chain(defaults.iter().copied()).chain(operator).chain(guarantees.iter().copied())
        {
            config.set(usual_name(name), value);
        }
        config
    }

    /// The operator's value, under any of its names.
    pub(super) fn property(&self, name: &str) -> Option<&str> {
        self.properties.iter().rfind(|(given, _)| usual_name(given) == name).map(|(_, value)| value.trim())
    }

    /// Refuses a property that cannot work, naming it but not its value, which may be a password.
    pub fn check(&self) -> Result<(), String> {
        for (name, value) in &self.properties {
            let contradicts = |(other, its): &&(String, String)| {
                other != name && usual_name(other) == usual_name(name) && its != value
            };
            if let Some((other, _)) = self.properties.iter().find(contradicts) {
                return Err(format!(
                    "the Kafka properties {name} and {other} are one and the same, and have two values"
                ));
            }
        }
        // Nothing here fetches a token. The unsigned ones for testing are librdkafka's own.
        let wants_token = self.property("sasl.mechanism").is_some_and(|it| it.eq_ignore_ascii_case("OAUTHBEARER"))
            && self.property("security.protocol").is_some_and(|it| it.to_ascii_lowercase().starts_with("sasl"));
        let wants_oidc = self.property("sasl.oauthbearer.method") == Some("oidc");
        if wants_oidc || (wants_token && self.property("enable.sasl.oauthbearer.unsecure.jwt") != Some("true")) {
            return Err(format!("OAUTHBEARER is not supported: {MECHANISMS}"));
        }
        self.config(&[], &[]).create_native_config().map(drop).map_err(explain)
    }

    /// Makes a part's clients, without a broker. Properties that contradict each other fail only then.
    pub fn check_clients(&self, part: Part) -> Result<(), String> {
        let unconnected = |mut config: ClientConfig| {
            // The real client will give its warnings. The property counts while one is made, and the level after that.
            config.remove("bootstrap.servers").set("log_level", "3").set_log_level(RDKafkaLogLevel::Error);
            config
        };
        let producer = |config| -> KafkaResult<()> { unconnected(config).create::<BaseProducer>().map(discard) };
        let consumer = |config| -> KafkaResult<()> { unconnected(config).create::<BaseConsumer>().map(discard) };
        let own = || match part {
            Part::Relay => producer(relay::producer_config(self, None)),
            Part::Ingest => {
                consumer(ingest::consumer_config(self)).and_then(|()| producer(ingest::dead_letter_config(self)))
            }
            Part::Feed => consumer(feed::consumer_config(self)),
        };
        // Each part first looks for its topics.
        producer(self.config(&[], &[])).and_then(|()| own()).map_err(explain)
    }
}

fn explain(error: KafkaError) -> String {
    match error {
        KafkaError::ClientConfig(_, cause, name, _) if cause.contains("not supported in this build") => {
            format!("the Kafka property {name} needs a library that is not built in; {MECHANISMS}")
        }
        KafkaError::ClientConfig(_, _, name, _) => {
            format!("the Kafka property {name} is unknown, or its value is wrong")
        }
        KafkaError::ClientCreation(cause) if cause.contains("SASL mechanism") => {
            format!("the Kafka property sasl.mechanism is missing or not supported: {MECHANISMS}")
        }
        KafkaError::ClientCreation(cause) => format!("no Kafka client can be made with these properties: {cause}"),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cluster(properties: &[(&str, &str)]) -> Cluster {
        let properties = properties.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
        Cluster { brokers: "127.0.0.1:1".into(), topic_prefix: "test".into(), partitions: 1, properties }
    }

    #[test]
    fn an_alias_replaces_a_default_and_never_a_guarantee() {
        let given =
            [("compression.codec", "gzip"), ("topic.request.required.acks", "0"), ("delivery.timeout.ms", "100")];
        let config = relay::producer_config(&cluster(&given), None);
        assert!(given.iter().all(|(alias, _)| config.get(alias).is_none()));
        let values = ["compression.type", "acks", "message.timeout.ms"].map(|name| config.get(name));
        assert_eq!(values, ["gzip", "all", "0"].map(Some));
    }

    #[test]
    fn what_would_fail_for_ever_is_refused_at_once() {
        let sasl = ("security.protocol", "SASL_PLAINTEXT");
        for (given, part, cause) in [
            (&[("linger.ms", "1"), ("queue.buffering.max.ms", "2")][..], Part::Relay, "one and the same"),
            (&[sasl, ("sasl.mechanisms", "OAUTHBEARER")], Part::Relay, "SCRAM-SHA-256"),
            (&[("sasl.oauthbearer.method", "oidc")], Part::Relay, "OAUTHBEARER is not supported"),
            (&[sasl, ("sasl.mechanism", "GSSAPI")], Part::Feed, "SCRAM-SHA-256"),
            (&[("max.in.flight", "9")], Part::Relay, "max.in.flight"),
            (&[("session.timeout.ms", "90000")], Part::Ingest, "max.poll.interval.ms"),
            (&[("message.max.bytes", "9000000"), ("fetch.max.bytes", "1000000")], Part::Ingest, "fetch.max.bytes"),
        ] {
            let cluster = cluster(given);
            let problem = cluster.check().and_then(|()| cluster.check_clients(part)).unwrap_err();
            assert!(problem.contains(cause), "{given:?}: {problem}");
        }
    }
}
