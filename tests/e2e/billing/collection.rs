//! Getting bills paid.

use serde_json::json;

use super::{Subscriber, charges, standing, subscriber};
use crate::harness::{Node, dec};

async fn standings(node: &Node, whose: &str) -> Vec<String> {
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
