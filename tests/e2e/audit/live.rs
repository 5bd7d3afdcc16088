//! Verifying and rebuilding while the system is in use.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use futures_util::future::join_all;
use rust_decimal::Decimal;
use serde_json::json;

use crate::harness::{Node, money, new_database, usage};

/// Runs `work` while three clients write, and read each write back at once.
async fn under_load(node: &Node, work: impl Future<Output = ()>) {
    let is_over = AtomicBool::new(false);
    let client = async || {
        let customer = node.customer().await;
        let account = node.account(customer, 0).await;
        let (subject, mut count) = (format!("customer:{customer}"), Decimal::ZERO);
        while !is_over.load(Relaxed) {
            count += Decimal::ONE;
            node.recharge(account, 1).await.ok();
            assert_eq!(node.balance(account).await, count);
            node.record([usage(&subject, "sms", "2027-01-10T12:00:00Z", json!({"quantity": 1}))]).await;
            let used = node.get(format!("usage?subject={subject}&month=2027-01")).await.ok();
            let sms = used["meters"].as_array().unwrap().iter().find(|meter| meter["meter"] == "sms").unwrap();
            assert_eq!(money(&sms["quantity"]), count);
        }
        assert!(count > Decimal::ONE, "the load did not overlap the work");
    };
    tokio::join!(join_all([client(), client(), client()]), async {
        work.await;
        is_over.store(true, Relaxed);
    });
}

#[tokio::test]
async fn a_rebuild_swaps_while_commands_and_fresh_queries_go_on() {
    let node = Node::start().await;
    // More than one batch, so that a rebuild also runs before it takes the projectors' lock.
    let subject = format!("customer:{}", node.customer().await);
    node.record((0..4100).map(|_| usage(&subject, "sms", "2027-01-10T12:00:00Z", json!({"quantity": 1})))).await;
    node.projected().await;
    let db = node.db().await;
    let table = async || {
        db.query_one("select 'read_accounts.transactions'::regclass::oid", &[]).await.unwrap().get::<_, u32>(0)
    };
    under_load(&node, async {
        for _ in 0..3 {
            let before = table().await;
            let (rebuilt, verified) = tokio::join!(node.cli(&["projections", "rebuild"]), node.audit(&["verify"]));
            rebuilt.passed();
            verified.passed();
            assert_ne!(table().await, before);
        }
    })
    .await;
    assert!(node.audit(&["verify"]).await.passed().contains("the read models accounts"));
}

#[tokio::test]
async fn a_separate_read_database_is_compared_at_its_own_checkpoint() {
    let reads = new_database().await;
    let node = Node::with([("READ_DATABASE_URL", &reads.url)]).await;
    let customer = node.customer().await;
    let account = node.account(customer, 10).await;
    under_load(&node, async {
        for _ in 0..5 {
            node.audit(&["verify"]).await.passed();
        }
    })
    .await;

    node.kill();
    let unprojected = node.beside([("ROLES", "api")]).await;
    unprojected.recharge(account, 1).await.ok();
    unprojected.put(format!("customers/{customer}/premises"), json!({"area": 50, "share": 1})).await.position();
    node.audit(&["verify"]).await.passed();

    let change = format!("update read_accounts.accounts set customer_id = 1 where id = {account}");
    reads.connect().await.batch_execute(&change).await.unwrap();
    node.audit(&["verify"]).await.found(account, "the accounts read model differs");
}
