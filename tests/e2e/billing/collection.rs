//! Getting bills paid.

use serde_json::json;

use super::{Subscriber, charges, standing, subscriber};
use crate::harness::{Node, dec};

pub(super) async fn standings(node: &Node, whose: &str) -> Vec<String> {
    node.bills_of(whose).await.iter().rev().map(standing).collect()
}

#[tokio::test]
async fn arrears_suspend_a_line_until_they_are_paid_oldest_first() {
    let Subscriber { node, account, path, .. } = subscriber(5).await;
    node.clock("2027-02-25T23:59:59Z").await;
    assert_eq!(standings(&node, &path).await, ["UNPAID 5 of 20"]);
    assert_eq!(node.get(&path).await.ok()["status"], "ACTIVE");
    node.clock("2027-03-02T00:00:00Z").await;
    assert_eq!(node.get(&path).await.ok()["status"], "SUSPENDED_ARREARS");

    node.recharge(account, 14).await.ok();
    assert_eq!(standings(&node, &path).await, ["OVERDUE 19 of 20", "UNPAID 0 of 20"]);
    assert_eq!(node.post(format!("{path}/resume"), json!({})).await.refused(409, "BILLS_OVERDUE").body["code"], 20303);
    node.recharge(account, 4).await.ok();
    assert_eq!(standings(&node, &path).await, ["PAID 20 of 20", "UNPAID 3 of 20"]);
    assert_eq!(node.get(&path).await.ok()["status"], "SUSPENDED_ARREARS");
    node.post(format!("{path}/resume"), json!({})).await.ok();
}

#[tokio::test]
async fn money_pays_a_waiting_bill_however_it_comes_free() {
    let Subscriber { node, customer, account, line, path, .. } = subscriber(6).await;
    let holds = format!("accounts/{account}/holds");
    let held = node.post(&holds, json!({"amount": 1})).await.ok();
    node.post(&holds, json!({"amount": 2, "expiresAt": "2027-02-10T00:00:00Z"})).await.ok();
    let deducted = node.deduct(account, 3).await.ok();
    node.clock("2027-02-02T00:00:00Z").await;
    assert_eq!(standings(&node, &path).await, ["UNPAID 0 of 20"]);

    node.post(format!("{holds}/{}/release", held["holdId"]), json!({})).await.ok();
    assert_eq!(standings(&node, &path).await, ["UNPAID 1 of 20"]);
    node.clock("2027-02-11T00:00:00Z").await;
    assert_eq!(standings(&node, &path).await, ["UNPAID 3 of 20"]);
    let refund = json!({"transactionId": deducted["transactionId"], "amount": 3});
    node.post(format!("accounts/{account}/refund"), refund).await.ok();
    assert_eq!(standings(&node, &path).await, ["UNPAID 6 of 20"]);

    let (second, first) = (node.account(customer, 100).await, node.account(customer, 15).await);
    for (bound, priority) in [(second, 2), (first, 1)] {
        node.post(format!("accounts/{bound}/bind-user"), json!({"userId": line, "priority": priority})).await.ok();
    }
    assert_eq!(standings(&node, &path).await, ["PAID 20 of 20"]);
    node.recharge(account, 7).await.ok();
    node.clock("2027-03-02T00:00:00Z").await;
    let balances = [node.balance(account).await, node.balance(first).await, node.balance(second).await];
    assert_eq!(balances, ["7", "0", "81"].map(dec));
}

#[tokio::test]
async fn a_first_account_pays_what_was_waiting_for_one() {
    let node = Node::with([("TEST_CLOCK", "2027-01-01T00:00:00Z")]).await;
    let customer = node.customer().await;
    let path = format!("users/{}", node.line(customer, &node.package(20).await).await);
    node.clock("2027-02-02T00:00:00Z").await;
    let request = json!({"customerId": customer, "accountType": "POSTPAID", "creditLimit": 15});
    let account = node.post("accounts", request).await.ok()["accountId"].as_i64().unwrap();
    assert_eq!(
        (standings(&node, &path).await, node.balance(account).await),
        (vec!["UNPAID 15 of 20".into()], dec("-15"))
    );
}

#[tokio::test]
async fn an_upgrade_fee_counts_as_paid_and_what_termination_saves_goes_back() {
    let Subscriber { node, account, path, .. } = subscriber(200).await;
    node.clock("2027-04-11T09:00:00Z").await;
    let change = json!({"newPackageId": node.package(80).await, "effectiveType": "IMMEDIATE"});
    node.post(format!("{path}/change-package"), change).await.ok();
    assert_eq!(node.balance(account).await, dec("100"));
    node.clock("2027-04-14T09:00:00Z").await;
    node.post(format!("{path}/terminate"), json!({})).await.ok();
    node.clock("2027-05-02T00:00:00Z").await;
    let bill = node.bill_for(&path, "202704").await;
    assert_eq!([charges(&bill), standing(&bill)], ["PACKAGE 6.67, PACKAGE 8", "PAID 14.67 of 14.67"]);
    assert_eq!(node.balance(account).await, dec("125.33"));
}

#[tokio::test]
async fn a_terminated_lines_bills_fall_back_on_every_account() {
    let it = subscriber(3).await;
    let (node, customer) = (&it.node, it.customer);
    let (empty, other, later) =
        (node.account(customer, 0).await, node.account(customer, 5).await, node.account(customer, 0).await);
    node.post(format!("accounts/{empty}/bind-user"), json!({"userId": it.line})).customer(customer).await.ok();
    node.clock("2027-02-02T00:00:00Z").await;
    assert_eq!(standings(node, &it.path).await, ["UNPAID 0 of 20"]);

    it.own("terminate", json!({})).await.ok();
    node.clock("2027-02-03T00:00:00Z").await;
    assert_eq!((standings(node, &it.path).await, node.balance(other).await), (vec!["UNPAID 8 of 20".into()], dec("0")));
    node.recharge(later, 2).await.ok();
    let newest = node.account(customer, 100).await;
    node.clock("2027-03-02T00:00:00Z").await;
    assert_eq!(standings(node, &it.path).await, ["PAID 20 of 20", "PAID 0.71 of 0.71"]);
    assert_eq!([node.balance(later).await, node.balance(newest).await], ["0", "89.29"].map(dec));
}

#[tokio::test]
async fn an_overdue_bill_stops_all_that_would_add_to_the_debt() {
    let it = subscriber(0).await;
    let node = &it.node;
    let idle =
        node.post("users", node.line_request(it.customer, &it.package, "01012340000")).await.ok()["userId"].take();
    node.post(format!("billing/users/{idle}/installments"), json!({"name": "Handset", "total": 10, "months": 1}))
        .await
        .ok();
    node.put("billing/membership-fees/premium", json!({"monthlyFee": 5})).await.ok();
    let (add_on, plan) = (node.product(1, "VALUE_ADDED", json!({})).await, node.product(1, "PLAN", json!({})).await);
    let (dearer, cheaper) = (node.package(21).await, node.package(19).await);
    node.clock("2027-02-26T00:00:00Z").await;

    let attempts = async || {
        [
            node.post(format!("users/{idle}/activate"), json!({})).await,
            it.own("resume", json!({})).await,
            it.order(&add_on, "IMMEDIATE").await,
            it.change(&dearer, "NEXT_MONTH").await,
            node.post("subscriptions", json!({"customerId": it.customer, "productId": plan})).await,
            node.post("users", node.line_request(it.customer, &it.package, "01012340001")).await,
            node.post("subscribe", json!({"phone": "01012345678", "channelId": 1, "type": "PREMIUM"})).await,
        ]
    };
    for reply in attempts().await {
        reply.refused(409, "BILLS_OVERDUE");
    }
    it.change(&cheaper, "NEXT_MONTH").await.ok();
    node.recharge(it.account, 30).await.ok();
    for reply in attempts().await {
        reply.ok();
    }
}

#[tokio::test]
async fn a_bar_holds_over_the_customers_own_suspension_and_through_arrears() {
    let it = subscriber(0).await;
    let bar = || it.node.post(format!("{}/suspend", it.path), json!({"reason": "FRAUD"}));
    it.own("suspend", json!({})).await.ok();
    it.own("suspend", json!({"reason": "LOST"})).await.refused(409, "LINE_NOT_SUSPENDABLE");
    bar().await.ok();
    it.own("resume", json!({})).await.refused(403, "FORBIDDEN");

    it.node.clock("2027-02-26T00:00:00Z").await;
    it.node.recharge(it.account, 20).await.ok();
    it.own("resume", json!({})).await.refused(403, "FORBIDDEN");
    it.node.post(format!("{}/resume", it.path), json!({})).await.ok();

    it.node.clock("2027-03-26T00:00:00Z").await;
    assert_eq!(bar().await.ok()["status"], "SUSPENDED_ARREARS");
    it.node.recharge(it.account, 20).await.ok();
    it.own("resume", json!({})).await.refused(403, "FORBIDDEN");
}
