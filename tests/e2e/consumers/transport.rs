//! TLS and SASL to Kafka, and TLS to PostgreSQL.

use crate::harness::{Kafka, Node, Postgres, dec, eventually, scratch_folder, script};

fn another_certificate() -> String {
    let folder = scratch_folder();
    assert!(script("certificate").arg(&folder).status().unwrap().success());
    folder.join("certificate.pem").display().to_string()
}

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
    assert_eq!(start_with(&secure.password, &another_certificate(), "certificate verify failed").await, 0);
    start_with(&secure.password, &secure.ca, "").await;
    node.customer().await;
    node.published(kafka).await;
    assert!(!node.log().contains(&secure.password) && !node.log().contains("not-the-password"));
}

#[tokio::test]
async fn postgresql_is_reached_over_verified_tls_and_a_wrong_ca_is_refused() {
    let postgres = Postgres::private_with_tls();
    let database = postgres.new_database().await;
    let verified = |ca: &str| format!("{}?sslmode=verify-full&sslrootcert={ca}", database.url);
    let mut node = Node::with([("DATABASE_URL", &verified(&postgres.certificate()))]).await;
    let account = node.account(node.customer().await, 5).await;
    assert_eq!(node.balance(account).await, dec("5"));
    let sql =
        "select bool_and(ssl) from pg_stat_ssl join pg_stat_activity using (pid) where application_name = 'ledgerline'";
    assert!(database.connect().await.query_one(sql, &[]).await.unwrap().get::<_, bool>(0));

    for (url, cause) in [
        (verified(&another_certificate()), "certificate verify failed"),
        (format!("{}?sslmode=disable", database.url), "no encryption"),
    ] {
        node.set("DATABASE_URL", &url);
        let refused = node.cli(&["migrate"]).await;
        assert!(refused.code == 1 && refused.stderr.contains(cause), "{url}: {refused:?}");
    }
}
