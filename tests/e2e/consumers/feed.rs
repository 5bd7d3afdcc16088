//! Projectors that take their events from Kafka and fill a database of their own.

use serde_json::{Value, json};

use crate::harness::{Kafka, Node, dec, eventually, money, new_database, usage};

impl Node {
    /// An API node whose read models come from Kafka.
    async fn follower(&self, brokers: &str) -> Node {
        let reads = new_database().await;
        self.beside([
            ("ROLES", "api,projector"),
            ("KAFKA_BROKERS", brokers),
            ("PROJECT_FROM_KAFKA", "true"),
            ("READ_DATABASE_URL", &reads.url),
        ])
        .await
    }

    async fn feed_count(&self, series: &str) -> i64 {
        let (metrics, name) = (self.get("/metrics").await.text, format!("ledgerline_feed_{series} "));
        metrics.lines().find_map(|line| line.strip_prefix(&name)?.parse().ok()).unwrap_or(0)
    }

    /// Makes events until the follower has had one from Kafka.
    async fn until_fed(&self, follower: &Node) {
        let before = follower.feed_count(FROM_KAFKA).await;
        eventually(|| async {
            follower.answer(&format!("customers/{}", self.customer().await)).await;
            follower.feed_count(FROM_KAFKA).await > before
        })
        .await;
    }

    /// On a busy machine a read model may be behind for a moment.
    async fn answer(&self, path: &str) -> Value {
        eventually(|| async { Some(self.get(path).await).filter(|reply| reply.status != 503) }).await.ok()
    }
}

const FROM_KAFKA: &str = r#"events_total{source="kafka"}"#;
const FROM_LOG: &str = r#"events_total{source="log"}"#;

async fn publisher(kafka: &Kafka, prefix: &str) -> Node {
    Node::with([
        ("KAFKA_BROKERS", kafka.brokers()),
        ("KAFKA_TOPIC_PREFIX", prefix),
        ("ROLES", "api,projector,relay,worker"),
    ])
    .await
}

#[tokio::test]
async fn read_models_from_kafka_give_the_same_answers_as_those_from_the_log() {
    let kafka = Kafka::shared();
    let node = publisher(kafka, &kafka.prefix()).await;
    let follower = node.follower(kafka.brokers()).await;
    node.until_fed(&follower).await;

    let customer = node.customer().await;
    let (account, line) = (node.busy_account(customer).await, node.line(customer, &node.package(30).await).await);
    node.put_on_plan(customer, "IMMEDIATE", json!({})).await;
    node.record(
        (1..300).map(|n| usage(format!("user:{line}"), "data", "2027-01-10T12:00:00Z", json!({"quantity": n}))),
    )
    .await;
    node.clock("2027-02-02T00:00:00Z").await;
    let paths = [
        "customers".into(),
        "products".into(),
        format!("users/{line}"),
        format!("accounts/{account}/balance"),
        format!("accounts/{account}/transactions"),
        format!("usage?subject=user:{line}&month=2027-01"),
        format!("subscriptions/usage?customerId={customer}"),
    ];
    for path in &paths {
        assert_eq!(follower.answer(path).await, node.answer(path).await, "{path}");
    }
    // Every message was the log's own, and a restart finds its place in the topics again.
    assert_eq!(follower.feed_count("mismatches_total").await, 0);
    follower.restart().await;
    node.until_fed(&follower).await;
}

#[tokio::test]
async fn a_broker_that_does_not_answer_stops_neither_the_read_models_nor_a_shutdown() {
    let kafka = Kafka::private();
    let node = publisher(&kafka, &kafka.prefix()).await;
    let follower = node.follower(kafka.brokers()).await;
    let account = node.account(node.customer().await, 10).await;
    node.until_fed(&follower).await;

    kafka.kill();
    let before = follower.feed_count(FROM_LOG).await;
    node.recharge(account, 5).await.ok();
    let path = format!("accounts/{account}/balance");
    assert_eq!(money(&follower.answer(&path).await["balance"]), dec("15"));
    assert!(follower.feed_count(FROM_LOG).await > before);
    assert!(follower.terminate().await.success());

    follower.restart().await;
    kafka.restart().await;
    node.until_fed(&follower).await;
}

#[tokio::test]
async fn another_logs_messages_never_reach_the_read_models() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    // Two sandboxes begin with the same events, so the stale ones even chain on to this log's first.
    let stale = publisher(kafka, &prefix).await;
    let account = stale.account(stale.customer().await, 999).await;
    stale.published(kafka).await;
    stale.kill();
    kafka.produce(&format!("{prefix}.account"), "account-1", &[], "not an event").await;

    let node = Node::with([("KAFKA_TOPIC_PREFIX", &*prefix)]).await;
    let follower = node.follower(kafka.brokers()).await;
    eventually(|| async { follower.feed_count("mismatches_total").await > 0 }).await;
    assert_eq!(node.account(node.customer().await, 1).await, account);
    let path = format!("accounts/{account}/balance");
    assert_eq!(money(&follower.answer(&path).await["balance"]), dec("1"));
}
