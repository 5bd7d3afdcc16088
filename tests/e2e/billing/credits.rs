//! Where a credit goes, and that no mix of credits and voids gives back more than was paid.

use serde_json::{Value, json};

use super::collection::standings;
use super::{Subscriber, minutes, subscriber};
use crate::harness::dec;

/// January's bill is 520, of which 500 are for a record that is then voided. Returns January's and February's bills.
async fn credited(it: &Subscriber, meanwhile: impl AsyncFnOnce()) -> (Value, Value) {
    let wrong = minutes(it.line, "2027-01-01", 5100);
    it.node.record([wrong.clone()]).await;
    it.node.clock("2027-02-02T00:00:00Z").await;
    it.node.void_record(&wrong).await;
    meanwhile().await;
    it.node.clock("2027-03-02T00:00:00Z").await;
    (it.node.bill_for(&it.path, "202701").await, it.node.bill_for(&it.path, "202702").await)
}

#[tokio::test]
async fn a_credit_cancels_what_is_open_before_anything_goes_back() {
    let it = subscriber(100).await;
    credited(&it, async || ()).await;
    assert_eq!(standings(&it.node, &it.path).await, ["PAID 520 of 520", "PAID -480 of -480"]);
    let refunds = it.node.events("account.refunded").await;
    assert_eq!(Vec::from_iter(refunds.iter().map(|event| &event["data"]["amount"])), ["60.00"]);

    let it = subscriber(0).await;
    credited(&it, async || ()).await;
    assert_eq!(standings(&it.node, &it.path).await, ["OVERDUE 500 of 520", "UNPAID -500 of -480"]);
    assert_eq!(it.node.events("account.refunded").await.len(), 0);
}

#[tokio::test]
async fn a_credit_goes_back_to_the_account_that_paid() {
    let it = subscriber(520).await;
    let other = it.node.account(it.customer, 0).await;
    let rebind = async || {
        it.node
            .post(format!("accounts/{other}/bind-user"), json!({"userId": it.line}))
            .customer(it.customer)
            .await
            .ok();
    };
    credited(&it, rebind).await;
    assert_eq!([it.node.balance(it.account).await, it.node.balance(other).await], ["480", "0"].map(dec));
}

#[tokio::test]
async fn a_credited_bill_is_voided_only_after_the_credit_and_even_if_that_was_spent() {
    let it = subscriber(520).await;
    let (january, february) = credited(&it, async || ()).await;
    let refused = it.node.act_on(&january, "void").await;
    assert!(refused.refused(409, "BILL_CREDITED").text.contains("500.00 of it for 2027-01"), "{refused:?}");

    it.node.deduct(it.account, 480).await.ok();
    it.node.act_on(&february, "void").await.ok();
    it.node.clock("2027-03-03T00:00:00Z").await;
    assert_eq!(standings(&it.node, &it.path).await, ["UNPAID 40 of 520", "VOID 0 of -480"]);
    assert_eq!(it.node.get(&it.path).await.ok()["status"], "ACTIVE");
    it.node.act_on(&january, "void").await.ok();
    assert_eq!(it.node.balance(it.account).await, dec("40"));
}

#[tokio::test]
async fn a_bill_whose_correction_was_given_back_is_not_voided_either() {
    let it = subscriber(1000).await;
    let late = minutes(it.line, "2027-01-15", 1100);
    it.node.clock("2027-02-02T00:00:00Z").await;
    it.node.record([late.clone()]).await;
    it.node.clock("2027-03-02T00:00:00Z").await;
    it.node.void_record(&late).await;
    it.node.clock("2027-04-02T00:00:00Z").await;
    let bills = it.node.bills_of(&it.path).await;
    it.node.act_on(&bills[1], "void").await.refused(409, "BILL_CREDITED");
    for bill in &bills {
        it.node.act_on(bill, "void").await.ok();
    }
    assert_eq!(it.node.balance(it.account).await, dec("1000"));
}

#[tokio::test]
async fn a_void_month_never_keeps_more_than_it_costs() {
    let it = subscriber(1000).await;
    let late = minutes(it.line, "2027-01-15", 5100);
    it.node.clock("2027-02-02T00:00:00Z").await;
    it.node.record([late.clone()]).await;
    it.node.clock("2027-03-02T00:00:00Z").await;
    it.node.act_on(&it.node.bill_for(&it.path, "202701").await, "void").await.ok();
    it.node.void_record(&late).await;
    assert_eq!(it.node.previewed(&it.path).await, "PACKAGE 20, ADJUSTMENT -480");
}
