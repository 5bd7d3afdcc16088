//! A dump, restored into another cluster.

use std::collections::HashSet;
use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::harness::*;
use crate::replay::read_models;

fn dump(url: &str) -> Vec<u8> {
    let dumped = Postgres::shared().program("pg_dump").args(["--format=custom", url]).output().unwrap();
    assert!(dumped.status.success(), "{dumped:?}");
    dumped.stdout
}

async fn restore(dump: &[u8], postgres: &Postgres) -> String {
    let (url, mut command) = (postgres.new_database().await.url, postgres.program("pg_restore"));
    command.args(["--single-transaction", "--no-owner", "--dbname", &url]);
    let mut restoring = command.stdin(Stdio::piped()).spawn().unwrap();
    restoring.stdin.take().unwrap().write_all(dump).unwrap();
    assert!(restoring.wait().unwrap().success());
    url
}

/// How many different events claim this position.
fn events_at(messages: &[Message], position: i64) -> usize {
    let there = messages.iter().map(Message::json).filter(|event| event["sequence"] == format!("{position:020}"));
    there.map(|event| event["id"].to_string()).collect::<HashSet<_>>().len()
}

#[tokio::test]
async fn a_dump_restored_into_a_new_cluster_goes_on_where_it_was() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    let mut node = Node::with([("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix)]).await;
    let customer = node.customer_with(json!({"name": "Kept"})).await;
    let account = node.account(customer, 10).await;
    node.recharge(account, 5).key("before").await.ok();
    node.post(format!("accounts/{account}/holds"), json!({"amount": 15, "expiresAt": "2027-01-11T00:00:00Z"}))
        .await
        .ok();
    let (before, dumped) = (read_models(&node).await, dump(node.setting("DATABASE_URL")));
    node.kill();

    let postgres = Postgres::private();
    node.set("DATABASE_URL", &restore(&dumped, &postgres).await);
    node.restart().await;
    assert_eq!(read_models(&node).await, before);
    assert_eq!(node.recharge(account, 5).key("before").await.header("Idempotent-Replayed"), Some("true"));
    assert_eq!(node.get(format!("customers/{customer}?reveal=true")).await.ok()["profile"]["name"], "Kept");
    node.clock("2027-01-12T00:00:00Z").await;
    assert_eq!(node.events("account.hold_ended").await.len(), 1);
    let last = node.deduct(account, 15).await.position();

    assert_eq!((node.balance(account).await, node.cli(&["audit", "verify"]).await.code), (dec("0"), 0));
    assert!(node.db().await.batch_execute("delete from events").await.is_err());
    kafka.read(&prefix, |all| (1..=last).all(|position| events_at(all, position) == 1)).await;
}

#[tokio::test]
async fn when_the_log_goes_back_a_separate_read_database_starts_again_and_kafka_gets_the_positions_anew() {
    let (kafka, prefix, reads) = (Kafka::shared(), Kafka::shared().prefix(), new_database().await);
    let settings =
        [("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix), ("READ_DATABASE_URL", &reads.url)];
    let mut node = Node::with(settings).await;
    let account = node.account(node.customer().await, 10).await;
    let dumped = dump(node.setting("DATABASE_URL"));
    let lost = node.recharge(account, 500).await.position();
    assert_eq!(node.balance(account).await, dec("510"));
    kafka.read(&prefix, |all| events_at(all, lost) == 1).await;
    node.kill();

    node.set("DATABASE_URL", &restore(&dumped, Postgres::shared()).await);
    node.restart().await;
    assert_eq!(node.recharge(account, 1).await.position(), lost);
    assert_eq!(node.balance(account).await, dec("11"));
    kafka.read(&prefix, |all| events_at(all, lost) == 2).await;
}

/// As after a failover to a standby that lagged: the same address, and a shorter log.
#[tokio::test]
async fn a_running_node_forgets_the_events_that_its_log_has_lost() {
    let (old, new) = (Postgres::shared(), Postgres::private());
    let (database, proxy) = (old.new_database().await, Proxy::to(old.port).await);
    let (kafka, prefix, url) = (Kafka::shared(), Kafka::shared().prefix(), database.url_through(proxy.port));
    let node =
        Node::with([("DATABASE_URL", &url), ("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix)]).await;
    let account = node.account(node.customer().await, 10).await;
    let restored = restore(&dump(&database.url), &new).await;
    let name = |url: &str| url.rsplit('/').next().unwrap().to_owned();
    let rename = format!("alter database {} rename to {}", name(&restored), name(&database.url));
    new.new_database().await.connect().await.batch_execute(&rename).await.unwrap();
    let lost = node.recharge(account, 500).await.position();
    assert_eq!(node.balance(account).await, dec("510"));
    kafka.read(&prefix, |all| events_at(all, lost) == 1).await;

    proxy.redirect(new.port);
    let shown = || async { Some(node.get(format!("accounts/{account}/balance")).await).filter(|it| it.status == 200) };
    assert_eq!(money(&eventually(shown).await.ok()["balance"]), dec("10"));
    // Long enough for the projector to read its checkpoints again, and to apply whatever it remembers.
    tokio::time::sleep(std::time::Duration::from_secs(6)).await;
    assert_eq!(node.balance(account).await, dec("10"));
    node.deduct(account, 11).await.refused(409, "INSUFFICIENT_BALANCE");
    node.recharge(account, 1).await.ok();
    assert_eq!(node.balance(account).await, dec("11"));
    kafka.read(&prefix, |all| events_at(all, lost) == 2).await;
}
