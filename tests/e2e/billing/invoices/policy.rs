//! The policy: numbers, terms, and what follows when a bill is paid late or never.

use futures_util::future::join_all;
use serde_json::json;

use super::{debtor, item, path_of};
use crate::harness::column;

#[tokio::test]
async fn a_change_of_policy_keeps_what_it_does_not_name() {
    let it = debtor().await;
    it.policy(json!({"seller": {"name": "Example Seller", "address": "1 Road\nTown"}, "paymentTermDays": 14})).await;
    it.policy(json!({"seller": {"taxId": "DE999999999", "name": null}, "autoResume": true})).await;
    for bad in [
        json!({"numberPrefix": "CN-"}),
        json!({"numberPrefix": "A1"}),
        json!({"paymentTermDays": 366}),
        json!({"cancelAfterDays": -1}),
    ] {
        it.node.put("billing/policy", bad).await.refused(400, "VALIDATION_ERROR");
    }
    let policy = it.node.get("billing/policy").await.ok();
    let seller = ["name", "address", "taxId"].map(|field| policy["seller"][field].as_str());
    assert_eq!(seller, [None, Some("1 Road\nTown"), Some("DE999999999")]);
    let terms = ["numberPrefix", "paymentTermDays", "autoResume", "cancelAfterDays"].map(|field| &policy[field]);
    assert_eq!(json!(terms), json!(["INV-", 14, true, null]));
}

#[tokio::test]
async fn numbers_go_on_across_nodes_refusals_voids_and_prefixes() {
    let it = debtor().await;
    let other = it.node.beside([]).await;
    let issue = |n: usize| {
        let body = json!({"customerId": it.customer, "lines": [item(n % 3, None)]});
        [&it.node, &other][n % 2].post("billing/bills", body).into_future()
    };
    let issued = join_all((0..30).map(issue)).await.into_iter().filter(|reply| reply.status == 201);
    let mut numbers = Vec::from_iter(issued.map(|reply| reply.ok()["number"].as_str().unwrap().to_owned()));
    numbers.sort();
    assert_eq!(numbers, Vec::from_iter((1..=20).map(|n| format!("INV-{n:06}"))));

    it.policy(json!({"numberPrefix": "2027/"})).await;
    let bill = it.one_off(5, None).await;
    assert_eq!(it.act(&bill, "void").await.ok()["number"], "2027/000021");
    it.node.restart().await;
    assert_eq!(it.act(&bill, "reissue").await.ok()["number"], "2027/000022");
    it.check().await;
}

#[tokio::test]
async fn a_customers_own_term_goes_before_the_policys() {
    let it = debtor().await;
    let due = async || it.billing([item(1, None)]).await.ok()["dueDate"].clone();
    assert_eq!(due().await, "2027-04-25");
    it.policy(json!({"paymentTermDays": 14})).await;
    assert_eq!(due().await, "2027-04-15");
    it.node.put(format!("{}/billing", it.path), json!({"paymentTermDays": 0})).await.ok();
    assert_eq!(due().await, "2027-04-01");

    it.node.clock("2027-04-15T23:59:59Z").await;
    assert_eq!(column(&json!(it.bills().await), "status"), ["UNPAID", "UNPAID", "OVERDUE"]);
    it.node.clock("2027-04-16T00:00:00Z").await;
    assert_eq!(column(&json!(it.bills().await), "status"), ["UNPAID", "OVERDUE", "OVERDUE"]);
}

#[tokio::test]
async fn only_a_line_that_its_arrears_suspended_resumes_when_they_are_paid() {
    let it = debtor().await;
    it.policy(json!({"autoResume": true})).await;
    let package = it.node.package(30).await;
    let (late, resting) = (it.node.line(it.customer, &package).await, it.node.line(it.customer, &package).await);
    it.node.clock("2027-05-02T00:00:00Z").await;
    it.own(format!("users/{resting}/suspend"), json!({"reason": "Away"})).await.ok();
    it.node.clock("2027-06-26T00:00:00Z").await;
    let status = async |line: i64| it.node.get(format!("users/{line}")).await.ok()["status"].clone();

    let bills = it.node.bills_of(&format!("users/{late}")).await;
    it.pay(&path_of(&bills[1]), 30).await.ok();
    assert_eq!(status(late).await, "SUSPENDED_ARREARS", "May is overdue too");
    it.node.recharge(it.account, 500).await.ok();
    assert_eq!([status(late).await, status(resting).await], ["ACTIVE", "SUSPENDED_ARREARS"]);
    it.check().await;
}

#[tokio::test]
async fn a_plan_is_past_due_and_then_ends_unless_its_bill_is_settled() {
    for (settled_by, lives_on) in [(None, false), (Some("payments"), true), (Some("write-off"), true)] {
        let it = debtor().await;
        it.policy(json!({"paymentTermDays": 10, "cancelAfterDays": 5})).await;
        let held = it.order(&it.plan(31, json!({})).await, json!({})).await;
        it.node.clock("2027-05-11T23:00:00Z").await;
        assert_eq!(it.node.get(&held).await.ok()["pastDue"], false);
        it.node.clock("2027-05-16T23:00:00Z").await;
        let shown = it.node.get(&held).await.ok();
        assert_eq!((&shown["pastDue"], &shown["status"]), (&json!(true), &json!("ACTIVE")));

        if let Some(action) = settled_by {
            let body = if action == "write-off" { json!({}) } else { json!({"amount": 31}) };
            it.node.post(format!("{}/{action}", path_of(&it.bills().await[0])), body).await.ok();
        }
        it.node.clock("2027-06-01T01:00:00Z").await;
        let shown = it.node.get(&held).await.ok();
        assert_eq!(shown["status"] == "ACTIVE", lives_on, "{settled_by:?}");
        assert_eq!(it.charges().await[1], if lives_on { "PLAN 31" } else { "PLAN 16" });
    }
}

#[tokio::test]
async fn a_plan_has_its_days_again_when_a_write_off_is_undone() {
    let it = debtor().await;
    it.policy(json!({"paymentTermDays": 0, "cancelAfterDays": 5})).await;
    let held = it.order(&it.plan(0, json!({})).await, json!({})).await;
    let write_off = format!("{}/write-off", it.one_off(10, None).await);
    it.node.post(&write_off, json!({})).await.ok();
    it.node.clock("2027-04-20T12:00:00Z").await;
    it.node.delete(&write_off).await.ok();
    for (now, is_active) in [("20T12:00:01", true), ("25T23:00:00", true), ("26T00:00:00", false)] {
        it.node.clock(&format!("2027-04-{now}Z")).await;
        assert_eq!(it.node.get(&held).await.ok()["status"] == "ACTIVE", is_active, "{now}");
    }
}

#[tokio::test]
async fn a_line_with_a_bad_debt_does_not_resume_by_itself() {
    let it = debtor().await;
    it.policy(json!({"autoResume": true})).await;
    let line = it.node.line(it.customer, &it.node.package(30).await).await;
    it.node.clock("2027-05-26T00:00:00Z").await;
    let april = path_of(&it.node.bills_of(&format!("users/{line}")).await[0]);
    it.act(&april, "write-off").await.ok();
    it.node.clock("2027-06-02T00:00:00Z").await;
    it.node.recharge(it.account, 100).await.ok();
    let status = async || it.node.get(format!("users/{line}")).await.ok()["status"].take();
    assert_eq!(status().await, "SUSPENDED_ARREARS");
    it.pay(&april, 30).await.ok();
    assert_eq!(status().await, "ACTIVE");
}
