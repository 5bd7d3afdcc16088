//! Discounts on what is paid in advance, and the ways back.

use serde_json::json;

use super::super::charges;
use super::Company;
use crate::harness::dec;

#[tokio::test]
async fn unused_days_come_back_net_of_discount_and_an_amount_counts_once_a_cycle() {
    for (discount, expected) in [
        (
            json!({"percent": 50}),
            ["PLAN 30, DISCOUNT -15, VAT 3", "PLAN -10, DISCOUNT 5, VAT -1, PLAN 20, DISCOUNT -10, VAT 2"],
        ),
        (
            json!({"amount": 9}),
            ["PLAN 30, DISCOUNT -9, VAT 4.2", "PLAN -10, DISCOUNT 3, VAT -1.4, PLAN 20, DISCOUNT -3, VAT 3.4"],
        ),
        (json!({"percent": 100}), ["PLAN 30, DISCOUNT -30", "PLAN 20, DISCOUNT -20"]),
    ] {
        let it = Company::at("2027-04-01T00:00:00Z").await;
        it.discount(discount).await;
        let held = it.order(&it.prepaid(30, json!({"vatApplicable": true})).await, json!({})).await;
        it.node.clock("2027-04-21T09:00:00Z").await;
        it.node.post(format!("{held}/change"), json!({"quantity": 2})).await.ok();
        assert_eq!(it.charges().await, expected);
        assert!(!it.node.previewed(&it.path).await.contains("ADJUSTMENT"));
    }
}

#[tokio::test]
async fn unused_days_never_give_back_more_than_was_charged() {
    let it = Company::at("2027-02-01T00:00:00Z").await;
    it.discount(json!({"percent": 100, "months": 3})).await;
    let held = it.order(&it.prepaid(1200, json!({"intervalMonths": 12})).await, json!({})).await;
    it.node.clock("2027-05-01T12:00:00Z").await;
    it.node.post(format!("{held}/end"), json!({"effectiveType": "IMMEDIATE"})).await.ok();
    assert_eq!(it.charges().await, ["PLAN 1200, DISCOUNT -300", "PLAN -900"]);
}

#[tokio::test]
async fn a_discount_that_comes_or_goes_during_a_year_corrects_its_prepayment() {
    let it = Company::at("2027-01-01T00:00:00Z").await;
    it.order(&it.prepaid(1200, json!({"intervalMonths": 12})).await, json!({})).await;
    it.node.clock("2027-07-10T00:00:00Z").await;
    let granted = it.discount(json!({"amount": 10})).await;
    it.node.clock("2027-10-10T00:00:00Z").await;
    it.node.delete(format!("billing/{}/discounts/{}", it.path, granted["discountId"])).await.ok();
    it.node.clock("2027-12-02T00:00:00Z").await;
    assert_eq!(it.charges().await, ["PLAN 1200", "ADJUSTMENT -60", "ADJUSTMENT 30"]);
}

#[tokio::test]
async fn a_restated_fee_reaches_the_bill_that_charged_it_in_advance() {
    let it = Company::at("2027-03-01T00:00:00Z").await;
    let plan = it.prepaid(3000, json!({})).await;
    it.order(&plan, json!({})).await;
    let restate = async |from: &str, fee: u32| {
        it.node
            .put(format!("products/{plan}?restateFrom={from}"), json!({"productName": "Team", "fee": fee}))
            .await
            .ok()
    };
    restate("2027-03", 300).await;
    it.node.clock("2027-04-10T00:00:00Z").await;
    restate("2027-04", 30).await;
    it.node.clock("2027-05-02T00:00:00Z").await;
    assert_eq!(it.charges().await, ["PLAN 3000", "PLAN 300, ADJUSTMENT -2700", "PLAN 30, ADJUSTMENT -270"]);
    assert_eq!(it.spent().await, dec("360"));

    let product = json!({"productId": plan, "productName": "Team", "timing": "IN_ADVANCE", "fee": 100});
    let simulated = it.node.post("billing/simulations", json!({"month": "2027-03", "products": [product]})).await.ok();
    assert_eq!(
        simulated["totals"],
        json!([{"currency": "USD", "actual": 330.0, "simulated": 200.0, "difference": -130.0}])
    );
}

#[tokio::test]
async fn no_mix_of_voids_and_endings_gives_back_more_than_was_paid() {
    let it = Company::at("2027-04-01T00:00:00Z").await;
    let held = it.order(&it.prepaid(30, json!({})).await, json!({})).await;
    it.node.clock("2027-04-21T09:00:00Z").await;
    it.node.post(format!("{held}/change"), json!({"quantity": 3})).await.ok();
    let bills = it.bills().await;
    it.node.act_on(&bills[0], "void").await.refused(409, "BILL_CREDITED");

    it.node.act_on(&bills[1], "void").await.ok();
    assert_eq!((it.spent().await, it.node.previewed(&it.path).await), (dec("30"), "PLAN 90, ADJUSTMENT -10".into()));
    let again = it.node.act_on(&bills[1], "reissue").await.ok();
    assert_eq!((charges(&again), &again["kind"]), ("PLAN 30, ADJUSTMENT -10".into(), &json!("IMMEDIATE")));
    it.node.act_on(&bills[1], "reissue").await.refused(409, "BILL_EXISTS");

    it.node.clock("2027-05-11T09:00:00Z").await;
    it.node.act_on(it.bills().await.last().unwrap(), "void").await.ok();
    let ended = it.node.post(format!("{held}/end"), json!({"effectiveType": "IMMEDIATE"})).await.ok();
    it.node.clock("2027-07-02T00:00:00Z").await;
    assert_eq!((&ended["billId"], it.spent().await), (&json!(null), dec("50")));
    let april = it.node.act_on(it.bills().await.last().unwrap(), "reissue").await.ok();
    assert_eq!(charges(&april), "PLAN 90, PLAN -60.97");
    assert_eq!(it.node.cli(&["audit", "verify"]).await.code, 0);
}

#[tokio::test]
async fn unused_days_come_back_at_the_vat_rate_that_was_charged() {
    let mut it = Company::at("2027-04-01T00:00:00Z").await;
    let held = it.order(&it.prepaid(30, json!({"vatApplicable": true})).await, json!({})).await;
    it.node.set("VAT_RATE", "0.1");
    it.node.restart().await;
    it.node.clock("2027-04-21T09:00:00Z").await;
    it.node.post(format!("{held}/change"), json!({"quantity": 2})).await.ok();
    it.node.clock("2027-05-01T01:00:00Z").await;
    assert_eq!(it.charges().await, ["PLAN 30, VAT 6", "PLAN -10, VAT -2, PLAN 20, VAT 2", "PLAN 60, VAT 6"]);
}
