//! The broker goes away, or refuses a message.

use std::collections::HashSet;

use serde_json::json;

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
