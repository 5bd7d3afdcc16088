//! Usage across changes, where it takes more than the totals that the state has.

use serde_json::{Value, json};

use super::{charges, minutes, subscriber};
use crate::harness::{Node, usage};

async fn priced(node: &Node, price: &str) -> String {
    node.product(20, "PACKAGE", json!({"rates": [{"meter": "voice", "unitPrice": price}]})).await
}

#[tokio::test]
async fn a_record_goes_by_its_time_whether_it_comes_early_late_or_is_voided() {
    let it = subscriber(1000).await;
    let (node, dear, cheap) = (&it.node, priced(&it.node, "1").await, priced(&it.node, "0.01").await);
    it.change(&dear, "IMMEDIATE").await.ok();
    node.clock("2027-01-11T00:00:00Z").await;
    let (before, wrong) = (minutes(it.line, "2027-01-10", 7), minutes(it.line, "2027-01-09", 50));
    let first = node.post("usage-records", before).await.position();
    node.record([wrong.clone(), minutes(it.line, "2027-01-11", 300)]).await;
    it.change(&cheap, "IMMEDIATE").await.ok();
    assert_eq!(node.previewed(&it.path).await, "PACKAGE 6.45, PACKAGE 13.55, USAGE 57, USAGE 3");

    node.void_record(&wrong).await;
    node.clock("2027-02-02T00:00:00Z").await;
    let bill = node.bill_for(&it.path, "202701").await;
    assert_eq!(charges(&bill), "PACKAGE 6.45, PACKAGE 13.55, USAGE 7, USAGE 3");
    let lines = node.get(format!("billing/bills/{}/explanation", bill["billId"])).await.ok()["lines"].take();
    let cites_first = |line: &Value| line["positions"].as_array().unwrap().contains(&json!(first));
    assert_eq!(
        [(&lines[2]["productId"], cites_first(&lines[2])), (&lines[3]["productId"], cites_first(&lines[3]))],
        [(&json!(dear), true), (&json!(cheap), false)]
    );

    node.record([minutes(it.line, "2027-01-05", 2), minutes(it.line, "2027-01-25", 100)]).await;
    assert_eq!(node.previewed(&it.path).await, "PACKAGE 20, ADJUSTMENT 3");
}

#[tokio::test]
async fn a_late_level_corrects_every_month_that_it_carries_into() {
    let it = subscriber(1000).await;
    let (node, path, subject) = (&it.node, format!("customers/{}", it.customer), format!("customer:{}", it.customer));
    let seats =
        |carry_over| json!({"rates": [{"meter": carry_over, "included": 5, "unitPrice": 4, "carryOver": true}]});
    let bad = json!({"productId": "BAD", "productName": "Bad", "type": "PLAN", "monthlyFee": 1});
    let refused = node.post("products", crate::harness::merged(bad, seats("voice"))).await;
    assert!(refused.refused(400, "VALIDATION_ERROR").text.contains("rates[0].carryOver"), "{refused:?}");
    let plan = node.product(10, "PLAN", seats("users")).await;
    node.post("subscriptions", json!({"customerId": it.customer, "productId": plan})).await.ok();

    let users =
        |day: &str, count: u32| usage(&subject, "users", &format!("{day}T00:00:00Z"), json!({"quantity": count}));
    node.record([users("2027-01-01", 6)]).await;
    node.clock("2027-04-02T00:00:00Z").await;
    let late = users("2027-01-20", 8);
    node.record([late.clone(), users("2027-03-10", 6)]).await;
    assert_eq!(node.previewed(&path).await, "PLAN 10, USAGE 4, ADJUSTMENT 8, ADJUSTMENT 8");
    node.void_record(&late).await;
    node.clock("2027-06-02T00:00:00Z").await;
    assert_eq!(node.all_charges(&path).await, ["PLAN 10, USAGE 4"; 5]);
}

#[tokio::test]
async fn a_level_that_was_sent_ahead_of_a_change_is_still_the_latest() {
    let it = subscriber(1000).await;
    let seats = it.node.product(20, "PACKAGE", json!({"rates": [{"meter": "users", "unitPrice": 1}]})).await;
    let users = |time: &str, count: u32| usage(format!("user:{}", it.line), "users", time, json!({"quantity": count}));
    it.node.record([users("2027-01-01T10:05:00Z", 25)]).await;
    it.node.clock("2027-01-01T10:01:00Z").await;
    it.change(&seats, "IMMEDIATE").await.ok();
    it.node.record([users("2027-01-01T10:02:00Z", 5)]).await;
    assert_eq!(it.node.previewed(&it.path).await, "PACKAGE 20, USAGE 25");
}
