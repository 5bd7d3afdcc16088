//! The monthly run.

use futures_util::future::join_all;
use serde_json::json;

use super::{Subscriber, charges, minutes, standing, subscriber};
use crate::harness::{Node, column, eventually, usage};

#[tokio::test]
async fn a_month_is_billed_once_an_hour_after_its_local_end() {
    for (zone, currency, midnight, due, expected) in [
        ("Asia/Seoul", "KRW", "2027-03-31T15:00:00Z", "2027-03-31T16:00:00Z", "PACKAGE 677"),
        ("America/New_York", "BHD", "2027-04-01T04:00:00Z", "2027-04-01T05:00:00Z", "PACKAGE 677.419"),
    ] {
        let node =
            Node::with([("TEST_CLOCK", "2027-03-11T12:00:00Z"), ("TIME_ZONE", zone), ("CURRENCY", currency)]).await;
        let path = format!("users/{}", node.line(node.customer().await, &node.package(1000).await).await);
        for (now, bills) in [("2027-03-31T14:59:59Z", 0), (midnight, 0), (due, 1), ("2027-04-01T23:00:00Z", 1)] {
            node.clock(now).await;
            assert_eq!(node.post("billing/runs", json!({})).await.ok()["months"], json!([]));
            assert_eq!(node.bills_of(&path).await.len(), bills, "{zone} {now}");
        }
        assert_eq!(charges(&node.bill_for(&path, "202703").await), expected);
    }
}

#[tokio::test]
async fn a_run_that_is_killed_is_finished_by_several_processes_and_bills_nobody_twice() {
    let node = Node::with([("TEST_CLOCK", "2027-01-01T00:00:00Z")]).await;
    let package = node.package(20).await;
    for _ in 0..10 {
        join_all((0..30).map(|_| async { node.line(node.customer().await, &package).await })).await;
    }
    let db = node.db().await;
    let count = async |kind: &str| {
        let sql = "select count(*), count(distinct stream) from events where type = $1";
        let row = db.query_one(sql, &[&kind]).await.unwrap();
        (row.get::<_, i64>(0), row.get::<_, i64>(1))
    };
    let kill = async {
        eventually(|| async { count("bill_run.advanced").await.0 > 0 }).await;
        node.kill();
    };
    let _ = tokio::join!(node.post("admin/clock", json!({"now": "2027-02-01T01:00:00Z"})).try_send(), kill);

    let (first, second, ()) = tokio::join!(node.cli(&["bills", "run"]), node.cli(&["bills", "run"]), node.restart());
    assert_eq!((first.code, second.code), (0, 0), "{}{}", first.stderr, second.stderr);
    assert_eq!((count("bill.issued").await, count("bill_run.finished").await), ((300, 300), (1, 1)));
    let status = node.cli(&["bills", "status"]).await.stdout;
    assert!(status.contains("2027-01 finished: 300 of 300 rated, 300 billed for 6000.00 USD, 0 failed"), "{status}");
}

#[tokio::test]
async fn one_subscribers_bad_data_holds_up_nobody_else() {
    let Subscriber { node, customer, line, package, path, .. } = subscriber(1000).await;
    let (upgraded, sound) = (node.line(customer, &package).await, node.line(customer, &package).await);
    let change = json!({"newPackageId": node.metered_package(50).await, "effectiveType": "IMMEDIATE"});
    node.post(format!("users/{upgraded}/change-package"), change).await.ok();
    let absurd = [line, upgraded].map(|line| minutes(line, "2027-01-01", "1e18"));
    node.record(absurd.clone()).await;
    node.clock("2027-02-02T00:00:00Z").await;
    let run = node.get("billing/runs/2027-01").await.ok();
    assert_eq!([&run["status"], &run["issued"], &run["failed"]], [&json!("FINISHED"), &json!(1), &json!(2)]);
    assert_eq!(run["warnings"][0]["subject"], format!("user:{line}"));
    assert_eq!(charges(&node.bill_for(&format!("users/{sound}"), "202701").await), "PACKAGE 20");
    let by_hand = json!({"subject": format!("user:{line}")});
    node.post("billing/runs/2027-01/bills", by_hand).await.refused(409, "NOT_RATABLE");

    for record in absurd {
        node.void_record(&record).await;
    }
    node.clock("2027-03-02T00:00:00Z").await;
    assert_eq!(charges(&node.bill_for(&path, "202702").await), "PACKAGE 20, ADJUSTMENT 20");
    let bills = node.bills_of(&format!("users/{upgraded}")).await;
    assert_eq!(Vec::from_iter(bills.iter().map(standing)), ["PAID 50 of 50"; 2]);
}

#[tokio::test]
async fn months_with_billing_off_are_never_billed_or_corrected() {
    let Subscriber { node, line, path, .. } = subscriber(100).await;
    node.put("billing/status", json!({"enabled": false})).await.ok();
    node.put("billing/status", json!({"enabled": true, "from": "2027-03"})).await.ok();
    node.clock("2027-03-02T00:00:00Z").await;
    node.put("billing/status", json!({"enabled": true, "from": "2027-02"})).await.refused(400, "VALIDATION_ERROR");
    node.record([minutes(line, "2027-01-15", 500)]).await;
    node.clock("2027-04-02T00:00:00Z").await;
    assert_eq!(Vec::from_iter(node.bills_of(&path).await.iter().map(charges)), ["PACKAGE 20"]);
    node.get("billing/runs/2027-02").await.refused(404, "BILL_RUN_NOT_FOUND");

    // Nothing calls the source here: the node's own address only has to be set.
    let outsourced = Node::with([("BILL_SOURCE_URL", node.url())]).await;
    assert_eq!(outsourced.get("billing/status").await.ok()["enabled"], false);
}

#[tokio::test]
async fn a_run_visits_only_those_who_can_owe_something() {
    let Subscriber { node, line, path, .. } = subscriber(100).await;
    let (former, idle) = (node.customer().await, node.customer().await);
    let order = json!({"customerId": former, "productId": node.product(0, "PLAN", json!({})).await});
    let order = node.post("subscriptions", order).await.ok();
    node.clock("2027-01-20T00:00:00Z").await;
    node.delete(format!("subscriptions/{}", order["subscriptionId"])).await.ok();
    node.post(format!("{path}/terminate"), json!({})).await.ok();

    node.clock("2027-03-10T00:00:00Z").await;
    node.record([minutes(line, "2027-01-10", 200)]).await;
    // Sent a moment before the month that it belongs to.
    node.clock("2027-03-31T23:00:00Z").await;
    let tokens = json!({"model": "coder", "promptTokens": 1, "completionTokens": 0});
    node.record([usage(format!("customer:{idle}"), "ai_tokens", "2027-04-01T00:00:00Z", tokens)]).await;
    node.clock("2027-06-02T00:00:00Z").await;
    assert_eq!(column(&node.get("billing/runs").await.ok()["items"], "rated"), [0, 1, 1, 0, 2]);
    assert_eq!(node.all_charges(&path).await, ["PACKAGE 12.26", "ADJUSTMENT 13.87"]);
}
