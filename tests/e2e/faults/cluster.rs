//! The relay against three brokers, while the leader of a busy partition is killed.

use std::time::Instant;

use super::setting;
use super::traffic::{Traffic, assert_published};
use crate::harness::*;

#[tokio::test(flavor = "multi_thread")]
#[ignore = "part of `make soak`"]
async fn a_dead_leader_loses_no_event_and_reorders_none() {
    let kafka = Kafka::cluster();
    let node = Node::with([("ROLES", "api,projector,relay"), ("KAFKA_BROKERS", kafka.brokers())]).await;
    let traffic = Traffic::prepare(&node).await;
    let caught_up = async || {
        let head = node.metric("ledgerline_log_position").await;
        eventually(|| async { node.metric("ledgerline_relay_position{prefix=\"ledgerline\"}").await >= head }).await;
    };
    caught_up().await;
    let busy = kafka.read("ledgerline.account", |messages| !messages.is_empty()).await[0].partition;

    let kills = async {
        for _ in 0..setting("SOAK_ROUNDS", 2) {
            let leader = kafka.leader("ledgerline.account", busy).await;
            traffic.some_more().await;
            let killed = Instant::now();
            kafka.kill_broker(leader);
            traffic.some_more().await;
            caught_up().await;
            println!("broker {leader} was killed, and the relay went on after {:.2?}", killed.elapsed());
            kafka.restart_broker(leader).await;
        }
    };
    traffic.during(&[&node], kills).await;

    traffic.assert_each_counts_once(&node, &node.db().await).await;
    caught_up().await;
    let repeats = assert_published(&kafka, "ledgerline", node.metric("ledgerline_log_position").await).await;
    println!("{} commands, {repeats} repeats in Kafka", traffic.count());
    let said = node.cli(&["doctor"]).await.stdout;
    assert!(said.contains("brokers: 3") && !said.contains("one broker alone"), "{said}");
}
