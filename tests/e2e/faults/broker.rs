//! The broker goes away, or refuses a message.

use std::collections::HashSet;

use serde_json::json;

use super::traffic::assert_published;
use super::within;
use crate::harness::*;

/// For a topic with one stream.
async fn assert_in_order(kafka: &Kafka, topic: &str, last: i64) {
    let version = |message: &Message| message.json()["streamversion"].as_i64().unwrap();
    let messages = kafka.read(topic, |all| all.last().map(version) == Some(last)).await;
    let mut seen = HashSet::new();
    assert_eq!(Vec::from_iter(messages.iter().map(version).filter(|it| seen.insert(*it))), Vec::from_iter(1..=last));
}

/// The operator's message timeout would leave a gap, so it does not count.
#[tokio::test]
async fn with_the_broker_down_commands_go_on_sigterm_is_prompt_and_the_relay_leaves_no_gap() {
    let kafka = Kafka::private();
    let (brokers, timeout) = (("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_PROPERTY_MESSAGE_TIMEOUT_MS", "100"));
    let node = Node::with([brokers, timeout]).await;
    let leaving = node.beside([("KAFKA_TOPIC_PREFIX", "leaving"), ("PROJECT_FROM_KAFKA", "true")]).await;
    let account = node.account(node.customer().await, 10).await;
    let lags = async || column(&node.get("admin/status").await.ok()["relays"], "lag");
    eventually(|| async { lags().await == [0, 0] }).await;

    kafka.kill();
    for _ in 0..20 {
        node.recharge(account, 1).await.ok();
    }
    assert_eq!((node.balance(account).await, node.get("/readyz").await.status), (dec("30"), 200));
    assert!(node.get("/metrics").await.text.contains("ledgerline_relay_lag{prefix=\"ledgerline\"} 20\n"));
    assert!(within(10, "SIGTERM with the broker down", leaving.terminate()).await.success());

    kafka.restart().await;
    node.recharge(account, 1).await.ok();
    assert_in_order(&kafka, "ledgerline.account", 23).await;
}

#[tokio::test]
async fn a_refused_message_ends_its_producer_and_a_new_one_starts_from_the_checkpoint() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    if !kafka.is_real() {
        return;
    }
    let node = Node::with([("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix)]).await;
    let (account, topic) = (node.account(node.customer().await, 10).await, format!("{prefix}.account"));
    assert_in_order(kafka, &topic, 2).await;

    kafka.configure(&topic, "max.message.bytes", "100").await;
    let last = eventually(|| async {
        let balance = money(&node.recharge(account, 1).await.ok()["balanceAfter"]);
        node.get("/metrics").await.text.contains("ledgerline_relay_restarts_total").then_some(balance)
    })
    .await;
    kafka.configure(&topic, "max.message.bytes", "1000000").await;
    assert_in_order(kafka, &topic, 2 + i64::try_from(last - dec("10")).unwrap()).await;
}

#[tokio::test]
async fn a_topic_that_takes_only_small_batches_gets_them() {
    let kafka = Kafka::shared();
    if !kafka.is_real() {
        return;
    }
    let api = Node::with([("ROLES", "api"), ("KAFKA_BROKERS", kafka.brokers())]).await;
    let subject = format!("customer:{}", api.customer().await);
    // Random ids keep a batch large, however it is compressed.
    let record = |_| {
        let id = hex::encode(rand::random::<[u8; 32]>());
        merged(usage(&subject, "sms", "2027-01-10T12:00:00Z", json!({"quantity": 1})), json!({"id": id}))
    };
    api.record((0..1000).map(record)).await;
    let last = api.metric("ledgerline_log_position").await;

    for arguments in [&["serve"][..], &["relay", "replay", "--from", "1"]] {
        let prefix = kafka.prefix();
        kafka.create_topic(&format!("{prefix}.usage")).await;
        kafka.configure(&format!("{prefix}.usage"), "max.message.bytes", "65536").await;
        let settings = [("ROLES", "relay"), ("KAFKA_TOPIC_PREFIX", &prefix), ("KAFKA_PROPERTY_LINGER_MS", "500")];
        let relay = api.like(settings);
        relay.launch(arguments);
        assert_published(kafka, &prefix, last).await;
        assert!(relay.log().contains("the relay sends smaller batches"), "{}", relay.log());
    }
}

#[tokio::test]
async fn a_relay_with_which_nothing_moves_gives_up_its_lease() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    // Its messages wait minutes for company, so no report comes.
    let lingering = ("KAFKA_PROPERTY_LINGER_MS", "200000");
    let roles = ("ROLES", "api,projector,relay");
    let stuck =
        Node::with([("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix), roles, lingering]).await;
    let db = stuck.db().await;
    eventually(|| async { !db.query("select from relay_checkpoints", &[]).await.unwrap().is_empty() }).await;

    let standby = stuck.beside([("ROLES", "relay"), ("KAFKA_PROPERTY_LINGER_MS", "")]).await;
    eventually(|| async { standby.metric("ledgerline_relay_published_total").await > 0 }).await;
    assert_published(kafka, &prefix, stuck.customer().await).await;
}

#[tokio::test]
async fn properties_that_could_never_work_are_refused_at_the_start() {
    let node =
        Node::prepare([("KAFKA_BROKERS", Kafka::shared().brokers()), ("KAFKA_PROPERTY_SESSION_TIMEOUT_MS", "90000")])
            .await;
    let Output { code, stderr, .. } = node.cli(&["serve"]).await;
    assert!(code == 1 && stderr.contains("max.poll.interval.ms"), "{stderr}");
    // A process without that client is not concerned.
    node.beside([("ROLES", "api")]).await;
}

/// MurmurHash2 with Kafka's seed.
fn murmur2(key: &[u8]) -> u32 {
    let mix = |value: u32| value.wrapping_mul(0x5bd1_e995);
    let ((words, rest), mut hash) = (key.as_chunks(), 0x9747_b28c ^ key.len() as u32);
    for word in words.iter().map(|word| mix(u32::from_le_bytes(*word))) {
        hash = mix(hash) ^ mix(word ^ (word >> 24));
    }
    if !rest.is_empty() {
        hash = mix(hash ^ rest.iter().rfold(0, |tail, byte| (tail << 8) | u32::from(*byte)));
    }
    hash = mix(hash ^ (hash >> 13));
    hash ^ (hash >> 15)
}

#[tokio::test]
async fn a_key_lies_in_the_partition_where_the_java_client_puts_it() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    let node = Node::with([("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix)]).await;
    let last = node.post("members", json!({"phone": "01012345678"})).await.position();
    // The mock cluster makes topics of its own size.
    let partitions = if kafka.is_real() { 3 } else { 4 };
    for Message { key, partition, .. } in kafka.read(&prefix, |all| all.len() as i64 >= last).await {
        assert_eq!((murmur2(key.as_bytes()) & 0x7fff_ffff) % partitions, partition.unsigned_abs(), "{key}");
    }
}
