//! Charging in real time: tabs, charges, sessions and credits.

mod asking;
mod credits;
mod fees;
mod lanes;
mod refusals;
mod sessions;

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::invoices::{debtor, path_of};
use super::plans::Company;
use crate::harness::{Request, column, merged, money, usage};

/// An organization on 1 April with so much money, on a REAL_TIME plan without a fee, and that plan's path.
async fn prepaid(balance: &str, rates: Value) -> (Company, String) {
    let it = debtor().await;
    if balance != "0" {
        it.node.recharge(it.account, balance).await.ok();
    }
    let held = it.order(&it.real_time(0, json!({"rates": rates})).await, json!({})).await;
    (it, held)
}

fn voice(price: &str, fields: Value) -> Value {
    json!([merged(json!({"meter": "voice", "unitPrice": price}), fields)])
}

/// Such as `0.8 of 0.6`: a charge's cost, and what is available after it.
fn outcome(answer: Value) -> String {
    format!("{} of {}", money(&answer["cost"]).normalize(), money(&answer["available"]).normalize())
}

impl Company {
    async fn real_time(&self, fee: u32, fields: Value) -> String {
        self.plan(fee, merged(json!({"charging": "REAL_TIME"}), fields)).await
    }

    fn subject(&self) -> String {
        format!("customer:{}", self.customer)
    }

    /// It has the time of its arrival.
    fn call(&self, minutes: u32) -> Value {
        merged(usage(self.subject(), "voice", "", json!({"quantity": minutes})), json!({"time": null}))
    }

    fn charge(&self, minutes: u32) -> Request {
        self.node.post("usage-charges", self.call(minutes))
    }

    async fn entitlements(&self) -> Value {
        self.node.get(format!("entitlements?subject={}", self.subject())).await.ok()
    }

    async fn transactions(&self) -> Value {
        self.node.get(format!("accounts/{}/transactions", self.account)).await.ok()["total"].take()
    }
}

#[tokio::test]
async fn two_nodes_never_overspend() {
    let (it, _) = prepaid("1", voice("0.01", json!({}))).await;
    let other = it.node.beside([]).await;
    let charge = |n: usize| [&it.node, &other][n % 2].post("usage-charges", it.call(1)).into_future();
    let statuses = Vec::from_iter(join_all((0..200).map(charge)).await.iter().map(|reply| reply.status));
    assert_eq!([200, 409].map(|status| statuses.iter().filter(|it| **it == status).count()), [100, 100]);
    assert_eq!((it.holds().await, it.node.previewed(&it.path).await), ("0".into(), "USAGE 1".into()));
    it.check().await;
}

#[tokio::test]
async fn fractions_add_up_before_they_are_rounded_and_the_bill_counts_them_as_paid() {
    let it = debtor().await;
    it.node.recharge(it.account, 10).await.ok();
    it.order(&it.real_time(0, json!({"rates": voice("0.0004", json!({})), "taxCode": "LOW"})).await, json!({})).await;
    assert_eq!(outcome(it.charge(1).await.ok()), "0 of 10");
    it.node.record((0..999).map(|_| it.call(1))).await;
    assert_eq!((it.holds().await, it.transactions().await), ("9.56".into(), json!(2)));
    it.check().await;

    it.node.clock("2027-05-02T00:00:00Z").await;
    assert_eq!(it.charges().await, ["USAGE 0.4, VAT 0.04"]);
    assert_eq!([it.stands(&path_of(&it.bills().await[0])).await, it.holds().await], ["PAID: 0.44 paid", "9.56"]);
    it.check().await;
}

#[tokio::test]
async fn a_repeat_takes_nothing_and_a_refusal_leaves_its_id_free() {
    let (it, _) = prepaid("5", voice("1", json!({}))).await;
    let (first, second) = (it.call(3), it.call(3));
    assert_eq!(outcome(it.node.post("usage-charges", first.clone()).await.ok()), "3 of 2");
    let again = it.node.post("usage-charges", first.clone()).await.ok();
    assert_eq!((again["duplicate"].clone(), outcome(again)), (json!(true), "0 of 2".into()));
    it.node
        .post("usage-charges", merged(first, json!({"data": {"quantity": 1}})))
        .await
        .refused(409, "RECORD_CONFLICT");

    it.node.post("usage-charges", second.clone()).await.refused(409, "INSUFFICIENT_BALANCE");
    it.node.recharge(it.account, 1).await.ok();
    assert_eq!(outcome(it.node.post("usage-charges", second).await.ok()), "3 of 0");
    it.node.post("usage-charges", json!([it.call(1), it.call(1)])).await.refused(400, "VALIDATION_ERROR");
}

#[tokio::test]
async fn what_is_owed_goes_before_any_charge_and_at_the_latest_on_the_bill() {
    let (it, _) = prepaid("5", voice("1", json!({}))).await;
    it.node.record([it.call(8)]).await;
    assert_eq!((it.holds().await, money(&it.entitlements().await["owed"])), ("0".into(), 3.into()));
    it.node.recharge(it.account, 4).await.ok();
    assert_eq!(it.holds().await, "1");
    it.charge(2).await.refused(409, "INSUFFICIENT_BALANCE");

    it.node.record([it.call(6)]).await;
    it.check().await;
    it.node.clock("2027-05-02T00:00:00Z").await;
    let april = path_of(&it.bills().await[0]);
    assert_eq!(it.stands(&april).await, "UNPAID: 9 paid, 5 open");
    it.node.recharge(it.account, 7).await.ok();
    assert_eq!([it.stands(&april).await, it.holds().await], ["PAID: 14 paid", "2"]);
    it.check().await;
}

#[tokio::test]
async fn a_cycle_that_waits_for_its_bill_follows_a_restatement_at_once() {
    let (it, held) = prepaid("100", voice("1", json!({}))).await;
    it.charge(50).await.ok();
    it.node.clock("2027-05-01T00:10:00Z").await;
    let product = it.node.get(held).await.ok()["productId"].take();
    let restated = json!({"productName": "Cheaper", "fee": 0, "rates": voice("0.1", json!({}))});
    it.node.put(format!("products/{}?restateFrom=2027-04", product.as_str().unwrap()), restated).await.ok();
    assert_eq!((it.holds().await, it.bills().await.len()), ("95".into(), 0));

    it.node.clock("2027-05-02T00:00:00Z").await;
    assert_eq!([it.stands(&path_of(&it.bills().await[0])).await, it.holds().await], ["PAID: 5 paid", "95"]);
    it.check().await;
}

#[tokio::test]
async fn charges_go_on_exactly_after_voids_changes_and_late_records() {
    let (it, held) = prepaid("100", voice("1", json!({}))).await;
    let dearer = it.real_time(0, json!({"rates": voice("2", json!({"increments": [10, 10]}))})).await;
    it.node.clock("2027-04-10T00:00:00Z").await;
    it.own(format!("{held}/change"), json!({"productId": dearer})).await.ok();
    assert_eq!(outcome(it.charge(1).await.ok()), "20 of 80");

    let late = merged(it.call(7), json!({"time": "2027-04-02T00:00:00Z"}));
    it.node.record([late.clone()]).await;
    assert_eq!(outcome(it.charge(11).await.ok()), "40 of 33");
    it.node.void_record(&late).await;
    assert_eq!(it.holds().await, "40");
    assert_eq!(outcome(it.charge(1).await.ok()), "20 of 20");
    assert_eq!(it.node.events("usage.recounted").await.len(), 2, "once for the late record, and once for the void");

    let restated = json!({"productName": "Cheaper", "fee": 0, "rates": voice("1", json!({}))});
    it.node.put(format!("products/{dearer}?restateFrom=2027-04"), restated).await.ok();
    it.node.clock("2027-04-10T00:00:01Z").await;
    assert_eq!([it.holds().await, it.node.previewed(&it.path).await], ["87", "USAGE 13"]);
    it.node.put(format!("{}/billing", it.path), json!({"taxCode": "HIGH"})).await.ok();
    assert_eq!(it.holds().await, "87", "the plan is not taxed");
    it.check().await;
}

#[tokio::test]
async fn a_record_for_a_billed_cycle_is_paid_at_once_and_once() {
    let (it, _) = prepaid("20", voice("1", json!({}))).await;
    let first = it.call(5);
    it.node.record([first.clone()]).await;
    it.node.clock("2027-05-02T00:00:00Z").await;
    let late = merged(it.call(8), json!({"time": "2027-04-20T00:00:00Z"}));
    it.node.post("usage-charges", late.clone()).await.refused(400, "VALIDATION_ERROR");
    it.node.record([late]).await;
    assert_eq!(it.holds().await, "7");
    it.node.void_record(&first).await;
    assert_eq!(outcome(it.charge(2).await.ok()), "2 of 10");

    it.node.clock("2027-06-02T00:00:00Z").await;
    assert_eq!(it.charges().await, ["USAGE 5", "USAGE 2, ADJUSTMENT 3"]);
    assert_eq!((column(&json!(it.bills().await), "status"), it.holds().await), (vec![json!("PAID"); 2], "10".into()));
    it.check().await;
}

#[tokio::test]
async fn a_late_record_takes_its_own_cost_after_its_cycle_was_restated() {
    let (it, held) = prepaid("100", voice("10", json!({}))).await;
    it.node.record([it.call(5)]).await;
    it.node.clock("2027-05-02T00:00:00Z").await;
    let product = it.node.get(held).await.ok()["productId"].take();
    let restated = json!({"productName": "Cheaper", "fee": 0, "rates": voice("1", json!({}))});
    it.node.put(format!("products/{}?restateFrom=2027-04", product.as_str().unwrap()), restated).await.ok();
    it.node.clock("2027-06-02T00:00:00Z").await;
    assert_eq!(it.holds().await, "95");
    it.node.record([merged(it.call(8), json!({"time": "2027-04-20T00:00:00Z"}))]).await;
    assert_eq!(it.holds().await, "87");
    it.check().await;
}

#[tokio::test]
async fn a_batch_makes_one_transaction_on_an_account_that_pays_for_many_lines() {
    let it = debtor().await;
    it.node.recharge(it.account, 1000).await.ok();
    let terms = json!({"charging": "REAL_TIME", "rates": voice("1", json!({}))});
    let (prepaid, postpaid) = (it.node.product(0, "PACKAGE", terms).await, it.node.metered_package(0).await);
    let mut lines = Vec::new();
    for package in [&prepaid, &prepaid, &postpaid, &prepaid] {
        lines.push(it.node.line(it.customer, package).await);
    }
    it.node.record((0..1000).map(|n| crate::billing::minutes(lines[n % 4], "2027-04-01", 1))).await;
    assert_eq!((it.holds().await, it.transactions().await), ("250".into(), json!(2)));
    it.check().await;
}

#[tokio::test]
async fn a_charge_on_any_other_product_takes_nothing_and_says_what_it_adds() {
    let it = debtor().await;
    it.order(&it.plan(10, json!({"rates": voice("2", json!({"included": 3})), "taxCode": "LOW"})).await, json!({}))
        .await;
    assert_eq!([outcome(it.charge(2).await.ok()), outcome(it.charge(6).await.ok())], ["0 of 0", "11 of 0"]);
    assert_eq!(it.node.previewed(&it.path).await, "PLAN 10, USAGE 10, VAT 2");
}

#[tokio::test]
async fn a_late_level_that_carries_over_reaches_the_running_tab() {
    let (it, _) = prepaid("100", json!([{"meter": "users", "unitPrice": 2, "carryOver": true}])).await;
    it.node.clock("2027-05-02T00:00:00Z").await;
    it.node.record([merged(it.call(3), json!({"type": "users", "time": "2027-04-20T00:00:00Z"}))]).await;
    it.node.clock("2027-05-02T00:00:01Z").await;
    assert_eq!(it.holds().await, "88");
    it.check().await;
}
