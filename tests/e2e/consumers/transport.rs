//! TLS and SASL to Kafka.

use crate::harness::{Kafka, Node, eventually, new_certificate};

#[tokio::test]
async fn the_relay_publishes_over_sasl_ssl_only_with_the_right_password_and_ca() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    let Some(secure) = kafka.sasl_ssl() else { return };
    let mut node = Node::prepare([
        ("ROLES", "api,relay"),
        ("KAFKA_BROKERS", &secure.brokers),
        ("KAFKA_TOPIC_PREFIX", &prefix),
        ("KAFKA_PROPERTY_SECURITY_PROTOCOL", "SASL_SSL"),
        ("KAFKA_PROPERTY_SASL_MECHANISM", "SCRAM-SHA-256"),
        ("KAFKA_PROPERTY_SASL_USERNAME", &secure.user),
    ])
    .await;
    let mut start_with = async |password: &str, ca: &str, awaited: &str| {
        node.set("KAFKA_PROPERTY_SASL_PASSWORD", password);
        node.set("KAFKA_PROPERTY_SSL_CA_LOCATION", ca);
        node.restart().await;
        eventually(|| async { node.log().contains(awaited) }).await;
        let sql = "select coalesce(max(position), 0) from relay_checkpoints";
        node.db().await.query_one(sql, &[]).await.unwrap().get::<_, i64>(0)
    };
    assert_eq!(start_with("not-the-password", &secure.ca, "SASL authentication error").await, 0);
    assert_eq!(start_with(&secure.password, &new_certificate().0, "certificate verify failed").await, 0);
    start_with(&secure.password, &secure.ca, "").await;
    node.customer().await;
    node.published(kafka).await;
    assert!(!node.log().contains(&secure.password) && !node.log().contains("not-the-password"));
}
