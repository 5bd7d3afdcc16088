//! The ingest role, against the broker.

use std::time::Duration;

use rdkafka::ClientConfig;
use rdkafka::producer::{FutureProducer, FutureRecord};
use serde_json::{Value, json};

use crate::harness::{Kafka, Message, Node, Postgres, Proxy, Signal, eventually, merged, money, new_database, usage};

const NOW: &str = "2027-01-10T12:00:00Z";

/// An API node, a customer, and the topics that ingest nodes beside it read.
struct Scene<'a> {
    api: Node,
    kafka: &'a Kafka,
    prefix: String,
    subject: String,
}

impl<'a> Scene<'a> {
    async fn new(kafka: &'a Kafka) -> Self {
        Self::around(Node::with([("ROLES", "api,projector")]).await, kafka).await
    }

    async fn around(api: Node, kafka: &'a Kafka) -> Self {
        Self { subject: format!("customer:{}", api.customer().await), api, kafka, prefix: kafka.prefix() }
    }

    async fn ingest(&self) -> Node {
        self.ingest_with(self.api.setting("DATABASE_URL")).await
    }

    async fn ingest_with(&self, database: &str) -> Node {
        let settings = [
            ("ROLES", "ingest"),
            ("DATABASE_URL", database),
            ("KAFKA_BROKERS", self.kafka.brokers()),
            ("KAFKA_TOPIC_PREFIX", &self.prefix),
            ("KAFKA_PROPERTY_SESSION_TIMEOUT_MS", "6000"),
        ];
        self.api.beside(settings).await
    }

    fn topic(&self) -> String {
        format!("{}.usage-in", self.prefix)
    }

    fn sms(&self, quantity: i64) -> Value {
        usage(&self.subject, "sms", NOW, json!({"quantity": quantity}))
    }

    async fn send(&self, headers: &[(&str, &str)], payload: impl ToString) {
        self.kafka.produce(&self.topic(), "one-partition", headers, payload.to_string()).await;
    }

    /// Over all partitions, in zstd batches.
    async fn stream(&self, payloads: impl Iterator<Item = Value>) {
        let topic = self.topic();
        self.kafka.create_topic(&topic).await;
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", self.kafka.brokers()).set("compression.type", "zstd");
        let producer: FutureProducer = config.set("message.max.bytes", "10000000").create().unwrap();
        let send = |(index, payload): (usize, Value)| {
            let (key, payload) = (index.to_string(), payload.to_string());
            producer.send_result(FutureRecord::to(&topic).key(&key).payload(&payload)).map_err(|(it, _)| it).unwrap()
        };
        for delivery in Vec::from_iter(payloads.enumerate().map(send)) {
            delivery.await.unwrap().map_err(|(error, _)| error).unwrap();
        }
    }

    async fn recorded(&self) -> i64 {
        let count = "select count(*) from events where type = 'usage.recorded'";
        self.api.db().await.query_one(count, &[]).await.unwrap().get(0)
    }

    /// Waits for this many records, and checks what they add up to.
    async fn counts(&self, records: i64, quantity: i64) {
        eventually(|| async { self.recorded().await >= records }).await;
        let reading = &self.api.get(format!("usage?subject={}", self.subject)).await.ok()["meters"][0];
        assert_eq!((reading["records"].as_i64(), money(&reading["quantity"])), (Some(records), quantity.into()));
    }

    async fn dead_letters(&self, count: usize) -> Vec<Message> {
        self.kafka.read(&format!("{}.usage-dead-letters", self.prefix), |letters| letters.len() >= count).await
    }
}

#[tokio::test]
async fn every_mode_counts_and_a_repeat_does_not() {
    let scene = Scene::new(Kafka::shared()).await;
    let _ingest = scene.ingest().await;
    let first = scene.sms(1);
    scene.send(&[("content-type", "application/cloudevents+json; charset=UTF-8")], &first).await;
    scene.send(&[], merged(scene.sms(0), json!({"data": "{\"quantity\": 2}"}))).await;
    scene.send(&[], merged(scene.sms(0), json!({"data": null, "data_base64": "eyJxdWFudGl0eSI6NH0="}))).await;
    scene.send(&[("content-type", "application/cloudevents-batch+json")], json!([scene.sms(8), first])).await;
    let binary = [
        ("ce_specversion", "1.0"),
        ("ce_source", "tests"),
        ("ce_id", "binary-1"),
        ("ce_type", "sms"),
        ("ce_subject", &scene.subject),
        ("ce_time", "2027-01-10T21:00:00.000000+09:00"),
        ("content-type", "application/json"),
    ];
    scene.send(&binary, json!({"quantity": 16})).await;
    scene.counts(5, 31).await;
}

#[tokio::test]
async fn values_are_counted_and_reach_no_log_line() {
    let scene = Scene::new(Kafka::shared()).await;
    scene.api.post("meters", json!({"name": "active", "unit": "user", "aggregation": "UNIQUE"})).await.ok();
    let visit =
        |value: &str| usage(&scene.subject, "active", NOW, json!({"value": value, "dimensions": {"app": "web"}}));
    let too_long = "ann@example.com".repeat(20);
    scene.send(&[], json!(["ann@example.com", "bob", &too_long, "bob"].map(visit))).await;
    let ingest = scene.ingest().await;
    scene.counts(3, 2).await;
    assert!(scene.dead_letters(1).await[0].headers["ledgerline-reason"].ends_with("must have at most 256 characters"));
    assert!(!ingest.log().contains("ann@example.com"));
}

#[tokio::test]
async fn a_bad_message_becomes_a_dead_letter_and_blocks_nothing() {
    let scene = Scene::new(Kafka::shared()).await;
    let unknown_meter = merged(scene.sms(1), json!({"type": "water"}));
    scene.send(&[("trace", "t-1")], "not JSON").await;
    scene.send(&[], json!([scene.sms(1), unknown_meter])).await;
    scene.send(&[("ce_specversion", "1.0")], "").await;
    scene.send(&[], scene.sms(2)).await;
    let _ingest = scene.ingest().await;
    scene.counts(2, 3).await;

    let letters = scene.dead_letters(3).await;
    let note = |letter: usize, name: &str| letters[letter].headers[&format!("ledgerline-{name}")].as_str();
    assert_eq!((letters[0].payload.as_slice(), letters[0].headers["trace"].as_str()), (&b"not JSON"[..], "t-1"));
    assert_eq!([note(0, "code"), note(0, "topic"), note(0, "offset")], ["VALIDATION_ERROR", &scene.topic(), "0"]);
    assert_eq!([note(1, "code"), note(1, "offset"), note(1, "index")], ["METER_NOT_FOUND", "1", "1"]);
    assert_eq!(letters[1].json(), unknown_meter);
    assert_eq!(note(2, "reason"), "VALIDATION_ERROR: subject: is required");

    // Compressed, it fitted the usage topic.
    scene.stream([json!("x".repeat(3_000_000))].into_iter()).await;
    assert!(scene.dead_letters(4).await.iter().any(|letter| letter.headers.contains_key("ledgerline-omitted")));
    scene.send(&[], scene.sms(4)).await;
    scene.counts(3, 7).await;
}

#[tokio::test]
async fn killed_in_mid_stream_it_counts_every_record_exactly_once() {
    const RECORDS: i64 = 6000;
    let (database, kafka) = (new_database().await, Kafka::shared());
    let api = Node::with([("ROLES", "api,projector"), ("DATABASE_URL", &database.url)]).await;
    let scene = Scene::around(api, kafka).await;
    scene.stream((1..=RECORDS).map(|quantity| scene.sms(quantity))).await;

    // The log takes no record past the 2,500th event until the test lets go, so the kill falls in mid-stream.
    let gate = database.connect().await;
    let wait_at_gate = "select pg_advisory_lock(1);
        create function gate() returns trigger language plpgsql as
            $$ begin perform pg_advisory_xact_lock_shared(1); return new; end $$;
        create trigger gate before insert on events for each row when (new.position = 2500) execute function gate()";
    gate.batch_execute(wait_at_gate).await.unwrap();
    let first = scene.ingest().await;
    let waiting = "select 1 from pg_locks join pg_database on database = oid
                   where not granted and datname = current_database()";
    eventually(|| async { !gate.query(waiting, &[]).await.unwrap().is_empty() }).await;
    // Long enough for the client to commit whatever offsets it was given.
    tokio::time::sleep(Duration::from_millis(1500)).await;
    first.kill();
    assert!((1..RECORDS).contains(&scene.recorded().await));
    drop(gate);

    let _others = (scene.ingest().await, scene.ingest().await);
    scene.counts(RECORDS, RECORDS * (RECORDS + 1) / 2).await;
}

#[tokio::test]
async fn members_come_and_go_while_records_flow() {
    let scene = Scene::new(Kafka::shared()).await;
    let burst = || scene.stream((0..500).map(|_| scene.sms(1)));
    let first = scene.ingest().await;
    burst().await;
    scene.counts(500, 500).await;
    let (second, ()) = tokio::join!(scene.ingest(), burst());
    scene.counts(1000, 1000).await;

    // Frozen, it loses its partitions, and wakes up to find them gone.
    first.signal(Signal::SIGSTOP);
    burst().await;
    scene.counts(1500, 1500).await;
    first.signal(Signal::SIGCONT);
    assert!(tokio::join!(second.terminate(), burst()).0.success());
    scene.counts(2000, 2000).await;
}

#[tokio::test]
async fn a_database_outage_delays_records_and_rejects_none() {
    let database = new_database().await;
    let api = Node::with([("ROLES", "api,projector"), ("DATABASE_URL", &database.url)]).await;
    let scene = Scene::around(api, Kafka::shared()).await;
    let proxy = Proxy::to(crate::harness::Postgres::shared().port).await;
    let ingest = scene.ingest_with(&database.url_through(proxy.port)).await;
    proxy.refuse();
    scene.send(&[], scene.sms(5)).await;
    scene.send(&[], "the only bad one").await;
    eventually(|| async { ingest.log().matches("usage ingest waits for the log").count() >= 2 }).await;
    proxy.heal();
    scene.counts(1, 5).await;
    assert_eq!(scene.dead_letters(1).await[0].payload, b"the only bad one");
}

#[tokio::test]
async fn it_outlives_the_broker_and_stops_without_one() {
    let kafka = Kafka::private();
    let scene = Scene::new(&kafka).await;
    let ingest = scene.ingest().await;
    scene.send(&[], scene.sms(1)).await;
    scene.counts(1, 1).await;
    kafka.restart().await;
    scene.send(&[], scene.sms(2)).await;
    scene.counts(2, 3).await;
    kafka.kill();
    assert!(ingest.terminate().await.success());
}

#[tokio::test]
async fn larger_messages_and_the_newer_group_protocol_work() {
    let scene = Scene::new(Kafka::shared()).await;
    let settings = [
        ("ROLES", "ingest"),
        ("KAFKA_BROKERS", scene.kafka.brokers()),
        ("KAFKA_TOPIC_PREFIX", &scene.prefix),
        ("KAFKA_PROPERTY_MESSAGE_MAX_BYTES", "10485760"),
        ("KAFKA_PROPERTY_GROUP_PROTOCOL", "consumer"),
    ];
    let _ingest = scene.api.beside(settings).await;
    scene.send(&[], scene.sms(3)).await;
    scene.counts(1, 3).await;
}

#[tokio::test]
async fn messages_that_retention_took_are_reported_once() {
    let scene = Scene::new(Kafka::shared()).await;
    if !scene.kafka.is_real() {
        return;
    }
    let lose = async |count: usize| {
        for _ in 0..count {
            scene.send(&[], scene.sms(100)).await;
        }
        scene.kafka.expire(&scene.topic()).await;
    };
    let lost = async |ingest: &Node| ingest.metric("ledgerline_ingest_lost_messages_total").await;
    let until_committed = async |ingest: &Node, records: i64| {
        scene.send(&[], scene.sms(1)).await;
        scene.counts(records, records).await;
        let lost = lost(ingest).await;
        eventually(|| async { scene.kafka.is_read_by(&format!("{}.ingest", scene.prefix), &scene.topic()) }).await;
        assert!(ingest.terminate().await.success());
        lost
    };

    // What went before the group began is not its loss.
    lose(2).await;
    assert_eq!(until_committed(&scene.ingest().await, 1).await, 0);

    lose(5).await;
    scene.send(&[], scene.sms(1)).await;
    let ingest = scene.ingest().await;
    assert_eq!(until_committed(&ingest, 3).await, 5);
    assert!(
        ingest.log().lines().any(|line| line.contains("ERROR") && line.contains("deleted usage before it was read"))
    );

    // No message follows these.
    lose(3).await;
    let ingest = scene.ingest().await;
    eventually(|| async { lost(&ingest).await > 0 }).await;
    assert_eq!(until_committed(&ingest, 4).await, 3);
}

#[tokio::test]
async fn the_lag_shows_while_the_log_cannot_be_written() {
    let database = new_database().await;
    let scene =
        Scene::around(Node::with([("ROLES", "api,projector"), ("DATABASE_URL", &database.url)]).await, Kafka::shared())
            .await;
    let proxy = Proxy::to(Postgres::shared().port).await;
    let ingest = scene.ingest_with(&database.url_through(proxy.port)).await;
    proxy.refuse();
    scene.stream((0..7).map(|_| scene.sms(1))).await;
    eventually(|| async { ingest.metric("ledgerline_ingest_lag").await == 7 }).await;
    proxy.heal();
    scene.counts(7, 7).await;
    eventually(|| async { ingest.metric("ledgerline_ingest_lag").await == 0 }).await;
}
