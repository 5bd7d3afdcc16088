//! Credit notes.

use serde_json::json;

use super::{by_rate, debtor, item, path_of};
use crate::harness::{column, dec, money, usage};

#[tokio::test]
async fn it_lowers_what_is_open_and_the_rest_goes_back() {
    let it = debtor().await;
    let bill = it.one_off(100, Some("HIGH")).await;
    it.pay(&bill, 50).await.ok();
    let note = it.credit(&bill, 12).await.ok();
    assert_eq!((&note["number"], by_rate(&note)), (&json!("CN-000001"), vec!["HIGH 2 on 10".to_owned()]));
    assert_eq!(it.stands(&bill).await, "UNPAID: 50 paid, 12 credited, 58 open");

    it.credit(&bill, 109).await.refused(409, "CREDIT_EXCEEDED");
    assert_eq!(it.credit(&bill, 78).await.ok()["number"], "CN-000002");
    assert_eq!([it.stands(&bill).await, it.holds().await], ["PAID: 30 paid, 90 credited", "20"]);
    let own = it.node.get(format!("{bill}/credit-notes")).customer(it.customer).await.ok();
    assert_eq!(column(&own["items"], "number"), ["CN-000002", "CN-000001"]);
    let stranger = it.node.customer().await;
    it.node
        .get(format!("billing/credit-notes/{}", note["creditNoteId"]))
        .customer(stranger)
        .await
        .refused(403, "FORBIDDEN");
    it.check().await;
}

#[tokio::test]
async fn many_small_ones_give_back_exactly_the_tax_that_was_billed() {
    let it = debtor().await;
    let bill = it.billing([item("0.55", Some("LOW")), item("0.33", Some("HIGH")), item("0.09", None)]).await.ok();
    assert_eq!(money(&bill["total"]), dec("1.10"));
    let mut tax = dec("0");
    for _ in 0..22 {
        tax += money(&it.credit(&path_of(&bill), "0.05").await.ok()["vat"]);
    }
    assert_eq!(tax, dec("0.13"));
    it.credit(&path_of(&bill), "0.01").await.refused(409, "CREDIT_EXCEEDED");
    it.check().await;
}

#[tokio::test]
async fn a_later_rating_neither_charges_it_again_nor_gives_it_twice() {
    let it = debtor().await;
    it.node.recharge(it.account, 1000).await.ok();
    it.order(&it.plan(10, json!({"rates": [{"meter": "voice", "unitPrice": 1}]})).await, json!({})).await;
    let call = usage(format!("customer:{}", it.customer), "voice", "2027-04-01T00:00:00Z", json!({"quantity": 90}));
    it.node.record([call.clone()]).await;
    it.node.clock("2027-05-02T00:00:00Z").await;
    let april = path_of(&it.bills().await[0]);
    it.credit(&april, 60).await.ok();
    it.talk("2027-04-02T00:00:00Z", 5).await;
    it.node.clock("2027-06-02T00:00:00Z").await;
    assert_eq!(it.charges().await[1], "PLAN 10, ADJUSTMENT 5");

    // April is now rated at 15, and 45 is still billed for it.
    it.node.void_record(&call).await;
    it.node.clock("2027-07-02T00:00:00Z").await;
    assert_eq!([it.charges().await[2].as_str(), &it.holds().await], ["PLAN 10, ADJUSTMENT -45", "980"]);
    it.credit(&april, 1).await.refused(409, "CREDIT_EXCEEDED");
    it.check().await;
}

#[tokio::test]
async fn a_correction_that_it_held_back_comes_once_it_is_void() {
    let it = debtor().await;
    it.node.recharge(it.account, 1000).await.ok();
    it.order(&it.plan(10, json!({"rates": [{"meter": "voice", "unitPrice": 1}]})).await, json!({})).await;
    let call = usage(format!("customer:{}", it.customer), "voice", "2027-04-01T00:00:00Z", json!({"quantity": 90}));
    it.node.record([call.clone()]).await;
    it.node.clock("2027-05-02T00:00:00Z").await;
    let note = it.credit(&path_of(&it.bills().await[0]), 100).await.ok()["creditNoteId"].take();
    it.node.void_record(&call).await;
    it.node.clock("2027-06-02T00:00:00Z").await;
    it.act(&format!("billing/credit-notes/{note}"), "void").await.ok();
    it.node.clock("2027-07-02T00:00:00Z").await;
    assert_eq!(it.charges().await[1..], ["PLAN 10", "PLAN 10, ADJUSTMENT -90"]);
    assert_eq!(it.holds().await, "970");
    it.check().await;
}

#[tokio::test]
async fn unused_days_give_back_no_more_than_it_left() {
    let it = debtor().await;
    it.node.recharge(it.account, 360).await.ok();
    let held = it.order(&it.prepaid(300, json!({"taxCode": "HIGH"})).await, json!({})).await;
    it.credit(&path_of(&it.bills().await[0]), 300).await.ok();
    it.node.clock("2027-04-11T00:00:00Z").await;
    it.node.post(format!("{held}/end"), json!({"effectiveType": "IMMEDIATE"})).await.ok();
    it.node.clock("2027-06-02T00:00:00Z").await;
    assert_eq!([it.charges().await[1].as_str(), &it.holds().await], ["ADJUSTMENT -60", "360"]);
    it.check().await;
}

#[tokio::test]
async fn a_mistaken_one_is_voided_and_so_is_its_bill_only_after_it() {
    let it = debtor().await;
    let bill = it.one_off(100, None).await;
    it.pay(&bill, 100).await.ok();
    let note = format!("billing/credit-notes/{}", it.credit(&bill, 80).await.ok()["creditNoteId"]);
    it.node.deduct(it.account, 50).await.ok();
    it.act(&bill, "void").await.refused(409, "BILL_CREDITED");

    it.node.clock("2027-06-01T00:00:00Z").await;
    assert_eq!(it.act(&note, "void").await.ok()["status"], "VOID");
    it.act(&note, "void").await.refused(409, "CREDIT_NOTE_VOID");
    it.node.clock("2027-06-02T00:00:00Z").await;
    assert_eq!([it.stands(&bill).await, it.holds().await], ["UNPAID: 50 paid, 50 open", "0"]);
    it.act(&bill, "void").await.ok();
    assert_eq!(it.holds().await, "50");
    it.check().await;
}

#[tokio::test]
async fn it_cancels_what_is_written_off_before_money_goes_back() {
    let it = debtor().await;
    let bill = it.one_off(100, None).await;
    it.pay(&bill, 40).await.ok();
    it.act(&bill, "write-off").await.ok();
    it.credit(&bill, 70).await.ok();
    assert_eq!([it.stands(&bill).await, it.holds().await], ["PAID: 30 paid, 70 credited", "10"]);
    it.check().await;
}
