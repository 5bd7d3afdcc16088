//! The primary dies under load, and its synchronous standby is promoted. `--nocapture` shows how long that takes.

use std::time::Instant;

use serde_json::json;
use tokio::task::block_in_place;

use super::setting;
use super::traffic::{Traffic, assert_published};
use crate::harness::*;

async fn make_synchronous(primary: &Postgres) {
    primary.set("synchronous_standby_names", "*").await;
    let (admin, sql) = (primary.admin().await, "select from pg_stat_replication where sync_state = 'sync'");
    eventually(|| async { !admin.query(sql, &[]).await.unwrap().is_empty() }).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_is_lost_or_doubled_and_every_role_goes_on() {
    let (kafka, prefix, first) = (Kafka::shared(), Kafka::shared().prefix(), Postgres::private_of(Version::Installed));
    let (database, second) = (first.new_database().await, first.standby());
    make_synchronous(&first).await;
    let url = database.url_of(&[first.port, second.port]);
    // On real time, so that it is the worker that ends a hold.
    let settings = [
        ("DATABASE_URL", url.as_str()),
        ("TEST_CLOCK", ""),
        ("KAFKA_BROKERS", kafka.brokers()),
        ("KAFKA_TOPIC_PREFIX", &prefix),
    ];
    let node = Node::with(settings).await;
    let api = node.beside([("ROLES", "api")]).await;
    let (traffic, customer) = (Traffic::prepare(&node).await, node.customer().await);
    let held = node.account(customer, 1000).await;

    let (mut primary, mut standby) = (&first, &second);
    let failovers = async {
        for round in 1..=setting("SOAK_ROUNDS", 2) {
            traffic.some_more().await;
            let killed = Instant::now();
            block_in_place(|| primary.crash());
            standby.admin().await.batch_execute("select pg_promote()").await.unwrap();
            let (promoted, commands) = (killed.elapsed(), traffic.pause_after(killed).await);
            let balance = format!("accounts/{held}/balance");
            eventually(|| async { api.get(&balance).await.status == 200 }).await;
            let queries = killed.elapsed();
            let head = api.get("admin/status").await.ok()["position"].as_i64().unwrap();
            eventually(|| async {
                api.metric(&format!("ledgerline_relay_position{{prefix=\"{prefix}\"}}")).await >= head
            })
            .await;
            println!(
                "after the kill: promoted {promoted:.2?}, commands {commands:.2?}, queries {queries:.2?}, relay {:.2?}",
                killed.elapsed()
            );

            let record =
                usage(format!("customer:{customer}"), "sms", &chrono::Utc::now().to_rfc3339(), json!({"quantity": 1}));
            kafka.produce(&format!("{prefix}.usage-in"), "key", &[], record.to_string()).await;
            eventually(|| async {
                let soon = chrono::Utc::now() + chrono::TimeDelta::seconds(1);
                api.post(format!("accounts/{held}/holds"), json!({"amount": 1, "expiresAt": soon})).await.status == 201
            })
            .await;
            eventually(|| async { money(&api.get(&balance).await.ok()["frozenBalance"]).is_zero() }).await;
            let db = node.like([("DATABASE_URL", &database.url_through(standby.port))]);
            eventually(|| async { db.events("usage.recorded").await.len() as u64 == round }).await;

            standby.set("synchronous_standby_names", "").await;
            block_in_place(|| primary.follow(standby));
            make_synchronous(standby).await;
            (primary, standby) = (standby, primary);
        }
    };
    traffic.during(&[&node, &api], failovers).await;

    let db = node.like([("DATABASE_URL", &database.url_through(primary.port))]).db().await;
    traffic.assert_each_counts_once(&api, &db).await;
    let last = db.query_one("select max(position) from events", &[]).await.unwrap().get(0);
    println!("{} commands, {} repeats in Kafka", traffic.count(), assert_published(kafka, &prefix, last).await);
    let verified = node.cli(&["audit", "verify"]).await;
    assert_eq!(verified.code, 0, "{verified:?}");
    assert!([&node, &api].iter().all(|node| node.is_running() && node.log().matches("\"started\"").count() == 1));
}
