//! `ledgerline doctor`. What it says of poolers, standbys and rights is tested beside those, in `faults`.

use serde_json::json;

use crate::harness::*;

/// The line with `fact` has that grade, and the next one says what to do.
#[track_caller]
fn assert_finds(said: &Output, grade: &str, fact: &str, advice: &str) {
    let lines = Vec::from_iter(said.stdout.lines());
    let is_it =
        |pair: &[&str]| pair[0].trim_start().starts_with(grade) && pair[0].contains(fact) && pair[1].contains(advice);
    assert!(lines.windows(2).any(is_it), "no {grade} with {fact:?} and {advice:?} in:\n{}{}", said.stdout, said.stderr);
    assert!(grade != "PROBLEM" || said.code == 1);
    assert!(!said.stdout.contains("hunter2") && !said.stderr.contains("hunter2"), "{said:?}");
}

#[tokio::test]
async fn a_sound_deployment_passes_until_its_database_is_unsafe() {
    let postgres = Postgres::private();
    let node = Node::prepare([("DATABASE_URL", &postgres.new_database().await.url), ("TEST_CLOCK", "")]).await;
    assert_finds(&node.cli(&["doctor"]).await, "PROBLEM", "fsync is off", "ALTER SYSTEM SET fsync = on");

    postgres.set("fsync", "on").await;
    let said = node.cli(&["doctor"]).await;
    assert!(said.code == 0 && said.stdout.contains("0 problems"), "{said:?}");
    for fact in ["commits are on disk", "Latin, Korean and Chinese", "of the IANA database", "the log has 0 events"] {
        assert!(said.stdout.contains(fact), "{fact}: {said:?}");
    }

    postgres.set("synchronous_standby_names", "*").await;
    assert_finds(&node.cli(&["doctor"]).await, "PROBLEM", "none is connected", "Start it");
}

#[tokio::test]
async fn each_wrong_setting_is_named_with_its_remedy() {
    let node = Node::start().await;
    let (closed, unmigrated) = (Port::reserve(), new_database().await);
    let (nowhere, empty) =
        (format!("postgres://me:hunter2@{}/x", closed.address()), scratch_folder().display().to_string());
    let (no_keys, no_set) = (
        Outside::start(Answer::json(200, json!({"keys": []}))).await,
        Outside::start(Answer::raw(200, "<html>")).await,
    );
    for (setting, value, grade, fact, advice) in [
        ("DATABASE_URL", "", "PROBLEM", "is not set", "LEDGERLINE_DATABASE_URL"),
        ("DATABASE_URL", &nowhere, "PROBLEM", "refused", "pg_hba.conf"),
        ("DATABASE_URL", &unmigrated.url, "PROBLEM", "schema version 0", "ledgerline migrate"),
        ("READ_DATABASE_URL", &nowhere, "PROBLEM", "refused", "LEDGERLINE_READ_DATABASE_URL"),
        ("REPLICA_URLS", node.setting("DATABASE_URL"), "warning", "replica 1 is no standby", "failover"),
        ("DATABASE_CONNECTIONS", "400", "warning", "max_connections is 500", "LEDGERLINE_DATABASE_CONNECTIONS"),
        ("CURRENCY", "KRW", "PROBLEM", "founded with USD", "Unset"),
        ("TEST_CLOCK", "", "warning", "sandbox", "empty database"),
        ("JWT_SECRET", "hunter2", "PROBLEM", "32 bytes", "openssl rand"),
        ("JWT_SECRET", "", "PROBLEM", "no token can be checked", "LEDGERLINE_JWKS_URL"),
        (
            "JWT_SECRETT",
            "hunter2",
            "warning",
            "LEDGERLINE_JWT_SECRETT is no setting",
            "nearest setting is LEDGERLINE_JWT_SECRET.",
        ),
        ("JWKS_URL", no_keys.url(), "PROBLEM", "no key for RS256", "jwks_uri"),
        ("JWKS_URL", no_set.url(), "PROBLEM", "no JSON Web Key Set", "jwks_uri"),
        ("IDLE_TIMEOUT", "15", "warning", "after 15 s", "502"),
        ("NO_SYSTEM_FONTS", "true", "warning", "install fonts-noto-cjk", "503"),
        ("FONTS", &format!("{empty}/none.ttf"), "PROBLEM", "cannot read", "font files"),
        ("KAFKA_BROKERS", &closed.address(), "PROBLEM", "Connection refused", "LEDGERLINE_KAFKA_"),
    ] {
        assert_finds(&node.like([(setting, value)]).cli(&["doctor"]).await, grade, fact, advice);
    }
}

#[tokio::test]
async fn brokers_and_topics_are_looked_at_and_left_alone() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    let Some(secure) = kafka.sasl_ssl() else { return };
    let node = Node::prepare([("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix)]).await;
    let topic = format!("{prefix}.bill");
    kafka.create_topic(&topic).await;
    kafka.configure(&topic, "max.message.bytes", "65536").await;
    let said =
        eventually(|| async { Some(node.cli(&["doctor"]).await).filter(|it| it.stdout.contains("256 KiB")) }).await;
    assert_finds(&said, "warning", &format!("max.message.bytes on {topic}"), "Raise it");
    assert_finds(&said, "warning", "one broker alone", "min.insync.replicas=2");
    assert_finds(&said, "warning", &format!("missing: {prefix}."), "create them");
    assert!(node.cli(&["doctor"]).await.stdout.contains("topics of ours: 1\n"));

    let locked_out = node.like([
        ("KAFKA_BROKERS", &secure.brokers),
        ("KAFKA_PROPERTY_SECURITY_PROTOCOL", "SASL_SSL"),
        ("KAFKA_PROPERTY_SSL_CA_LOCATION", &secure.ca),
        ("KAFKA_PROPERTY_SASL_MECHANISM", "SCRAM-SHA-256"),
        ("KAFKA_PROPERTY_SASL_USERNAME", &secure.user),
        ("KAFKA_PROPERTY_SASL_PASSWORD", "hunter2"),
    ]);
    assert_finds(&locked_out.cli(&["doctor"]).await, "PROBLEM", "SASL authentication error", "docs/consumers.md");
}
