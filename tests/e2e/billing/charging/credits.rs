//! Credits.

use serde_json::{Value, json};

use super::{debtor, outcome, path_of, prepaid, voice};
use crate::billing::plans::Company;
use crate::harness::{merged, money};

impl Company {
    /// Returns its path.
    async fn grant(&self, amount: u32, fields: Value) -> String {
        let credits = format!("{}/credits", self.path);
        let granted = self.node.post(&credits, merged(json!({"name": "Welcome", "amount": amount}), fields)).await.ok();
        format!("{credits}/{}", granted["creditId"])
    }

    /// Such as `ACTIVE 2`, oldest first.
    async fn credits(&self) -> Vec<String> {
        let listed = self.node.get(format!("{}/credits", self.path)).customer(self.customer).await.ok();
        let shown = |it: &Value| format!("{} {}", it["status"].as_str().unwrap(), money(&it["remaining"]).normalize());
        listed["items"].as_array().unwrap().iter().rev().map(shown).collect()
    }
}

#[tokio::test]
async fn they_pay_first_in_their_order_and_get_back_what_they_paid() {
    let (it, _) = prepaid("10", voice("1", json!({}))).await;
    it.charge(2).await.ok();
    let lasting = it.grant(5, json!({})).await;
    it.grant(5, json!({"expiresAt": "2027-04-10T00:00:00Z"})).await;
    it.grant(1, json!({"priority": 1})).await;
    let call = it.call(8);
    assert_eq!(outcome(it.node.post("usage-charges", call.clone()).await.ok()), "8 of 11");
    assert_eq!(it.credits().await, ["ACTIVE 3", "USED 0", "USED 0"]);
    it.check().await;

    it.node.clock("2027-04-10T00:00:00Z").await;
    it.node.void_record(&call).await;
    assert_eq!(it.credits().await, ["ACTIVE 5", "EXPIRED 0", "ACTIVE 1"]);
    assert_eq!(money(&it.node.delete(&lasting).await.ok()["withdrawn"]), 5.into());
    assert_eq!([outcome(it.charge(2).await.ok()), it.holds().await], ["2 of 7", "7"]);
    it.node.delete(format!("{}/credits/1", it.path)).await.refused(404, "CREDIT_NOT_FOUND");
    it.check().await;
}

#[tokio::test]
async fn one_that_lasts_to_a_cycles_end_pays_its_bill_and_no_other() {
    let it = debtor().await;
    it.order(&it.plan(30, json!({})).await, json!({})).await;
    it.grant(20, json!({"expiresAt": "2027-04-30T23:59:59Z"})).await;
    it.grant(50, json!({"expiresAt": "2027-05-01T00:00:00Z"})).await;
    it.node.clock("2027-05-01T01:00:00Z").await;
    assert_eq!(it.stands(&path_of(&it.bills().await[0])).await, "PAID: 30 paid");
    let later = it.one_off(10, None).await;
    assert_eq!(it.stands(&later).await, "UNPAID: 10 open");
    it.grant(4, json!({})).await;
    assert_eq!(it.stands(&later).await, "UNPAID: 4 paid, 6 open");
    it.check().await;
}

#[tokio::test]
async fn no_chain_of_bills_pays_one_out() {
    let it = debtor().await;
    it.grant(300, json!({})).await;
    let held = it.order(&it.prepaid(300, json!({})).await, json!({})).await;
    let other = it.one_off(100, None).await;
    it.node.clock("2027-04-11T00:00:00Z").await;
    it.node.post(format!("{held}/end"), json!({"effectiveType": "IMMEDIATE"})).await.ok();
    assert_eq!((it.stands(&other).await, it.credits().await), ("PAID: 100 paid".into(), vec!["ACTIVE 100".into()]));

    it.credit(&other, 100).await.ok();
    assert_eq!((it.holds().await, it.credits().await), ("0".into(), vec!["ACTIVE 200".into()]));
    it.act(&it.one_off(50, None).await, "void").await.ok();
    assert_eq!((it.holds().await, it.credits().await), ("0".into(), vec!["ACTIVE 200".into()]));
    it.check().await;
}

#[tokio::test]
async fn none_pays_for_money_that_was_taken_back() {
    let it = debtor().await;
    let recharge = it.node.recharge(it.account, 50).await.ok();
    it.node.deduct(it.account, 50).await.ok();
    it.grant(100, json!({})).await;
    let paid = it.one_off(30, None).await;
    let reversal = json!({"transactionId": recharge["transactionId"], "amount": 50});
    let owed = path_of(&it.node.post(format!("accounts/{}/reversals", it.account), reversal).await.ok());
    it.credit(&paid, 30).await.ok();
    assert_eq!((it.stands(&owed).await, it.credits().await), ("UNPAID: 50 open".into(), vec!["ACTIVE 100".into()]));
    it.check().await;
}

#[tokio::test]
async fn what_a_session_has_frozen_of_one_pays_it_after_the_withdrawal() {
    let (it, _) = prepaid("0", voice("1", json!({}))).await;
    let credit = it.grant(10, json!({})).await;
    let call = it.open(6).await.ok();
    assert_eq!(money(&it.node.delete(credit).await.ok()["withdrawn"]), 4.into());
    it.charge(1).await.refused(409, "INSUFFICIENT_BALANCE");
    assert_eq!(it.end(&call, 5).await, "5 of 0");
    assert_eq!(money(&it.entitlements().await["owed"]), 0.into());
    it.check().await;
}

#[tokio::test]
async fn a_wrong_grant_is_refused_and_a_right_one_fixes_the_currency() {
    let it = debtor().await;
    for bad in [
        json!({"amount": 0}),
        json!({"amount": "0.001"}),
        json!({"expiresAt": "2027-04-01T00:00:00Z"}),
        json!({"name": null}),
    ] {
        let body = merged(json!({"name": "Welcome", "amount": 1}), bad);
        it.node.post(format!("{}/credits", it.path), body).await.refused(400, "VALIDATION_ERROR");
    }
    it.grant(1, json!({})).await;
    it.node.put(format!("{}/billing", it.path), json!({"currency": "KRW"})).await.refused(409, "CURRENCY_FIXED");
}
