//! Payments for one bill, and write-offs.

use serde_json::json;

use super::{debtor, item, path_of};
use crate::harness::dec;

#[tokio::test]
async fn a_payment_goes_to_its_bill_first_and_counts_once() {
    let it = debtor().await;
    let (older, newer) = (it.one_off(30, None).await, it.one_off(50, None).await);
    let transfer = json!({"amount": 60, "paymentId": "bank-1", "paymentMethod": "BANK_TRANSFER"});
    it.node.post(format!("{newer}/payments"), transfer.clone()).await.ok();
    it.node.post(format!("{older}/payments"), transfer.clone()).await.refused(409, "PAYMENT_ALREADY_USED");
    assert_eq!([it.stands(&newer).await, it.stands(&older).await], ["PAID: 50 paid", "UNPAID: 10 paid, 20 open"]);

    it.pay(&older, 25).await.ok();
    assert_eq!([it.stands(&older).await, it.holds().await], ["PAID: 30 paid", "5"]);
    for bad in [json!(0), json!(-1), json!("0.001")] {
        it.pay(&older, bad).await.refused(400, "VALIDATION_ERROR");
    }
    it.act(&older, "void").await.ok();
    it.pay(&older, 1).await.refused(409, "BILL_VOID");
    it.check().await;
}

#[tokio::test]
async fn a_customer_without_an_account_gets_one_with_its_first_payment() {
    let it = debtor().await;
    let customer = it.node.customer().await;
    let bill = it.node.post("billing/bills", json!({"customerId": customer, "lines": [item(10, None)]})).await.ok();
    let paid = it.pay(&path_of(&bill), 12).await.ok();
    assert_eq!(paid["status"], "PAID");
    assert_eq!(it.node.balance(paid["accountId"].as_i64().unwrap()).await, dec("2"));
    it.check().await;
}

#[tokio::test]
async fn what_is_written_off_is_not_collected_until_it_is_paid_or_opened_again() {
    let it = debtor().await;
    let bill = it.one_off(100, None).await;
    it.pay(&bill, 30).await.ok();
    it.node.clock("2027-05-02T00:00:00Z").await;
    it.act(&bill, "write-off").await.ok();
    it.act(&bill, "write-off").await.refused(409, "NOTHING_OPEN");
    it.node.recharge(it.account, 15).await.ok();
    assert_eq!([it.stands(&bill).await, it.holds().await], ["WRITTEN_OFF: 30 paid, 70 writtenOff", "15"]);

    it.pay(&bill, 20).await.ok();
    assert_eq!([it.stands(&bill).await, it.holds().await], ["WRITTEN_OFF: 50 paid, 50 writtenOff", "15"]);
    it.check().await;
    it.node.delete(format!("{bill}/write-off")).await.ok();
    it.node.delete(format!("{bill}/write-off")).await.refused(409, "NOTHING_WRITTEN_OFF");
    it.node.clock("2027-05-02T00:00:01Z").await;
    assert_eq!([it.stands(&bill).await, it.holds().await], ["OVERDUE: 65 paid, 35 open", "0"]);
    it.check().await;
}

#[tokio::test]
async fn no_money_goes_back_for_what_was_written_off() {
    let it = debtor().await;
    let held = it.order(&it.prepaid(300, json!({})).await, json!({})).await;
    let (first, other) = (path_of(&it.bills().await[0]), it.one_off(40, None).await);
    it.act(&first, "write-off").await.ok();
    it.pay(&other, 10).await.ok();
    it.act(&other, "write-off").await.ok();
    it.act(&other, "void").await.ok();
    assert_eq!(it.holds().await, "10");

    it.node.clock("2027-04-11T00:00:00Z").await;
    it.node.post(format!("{held}/end"), json!({"effectiveType": "IMMEDIATE"})).await.ok();
    assert_eq!([it.stands(&first).await, it.holds().await], ["WRITTEN_OFF: 200 paid, 100 writtenOff", "10"]);
    it.check().await;
}
