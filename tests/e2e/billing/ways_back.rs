//! Undoing an operator's mistakes.

use serde_json::json;

use super::{charges, subscriber};
use crate::harness::{Node, dec, usage};

#[tokio::test]
async fn a_restated_price_reaches_those_who_left_long_ago() {
    let it = subscriber(1000).await;
    let (node, product) = (&it.node, format!("products/{}", it.package));
    node.put("billing/membership-fees/basic", json!({"monthlyFee": 50})).await.ok();
    node.post("subscribe", json!({"phone": "01012345678", "channelId": 1, "type": "BASIC"})).await.ok();
    node.clock("2027-03-01T00:00:00Z").await;
    it.own("terminate", json!({})).await.ok();
    node.clock("2027-08-10T00:00:00Z").await;

    let right = json!({"productName": "Basic", "monthlyFee": 2});
    node.put(format!("{product}?restateFrom=2027-09"), right.clone()).await.refused(400, "VALIDATION_ERROR");
    assert_eq!(node.put(format!("{product}?restateFrom=2027-02"), right).await.ok()["monthlyFee"], json!(2.0));
    assert_eq!(node.previewed(&it.path).await, "ADJUSTMENT -18");
    node.clock("2027-09-02T00:00:00Z").await;
    node.put("billing/membership-fees/basic?restateFrom=2020-01", json!({"monthlyFee": 5})).await.ok();
    node.clock("2027-10-02T00:00:00Z").await;
    assert_eq!(node.all_charges(&it.path).await[2..], ["ADJUSTMENT -18", "ADJUSTMENT -45, ADJUSTMENT -45"]);
    assert_eq!(node.balance(it.account).await, dec("968"));
}

#[tokio::test]
async fn a_billed_month_keeps_its_ai_prices_until_they_are_restated() {
    let node = Node::with([("TEST_CLOCK", "2027-01-01T00:00:00Z"), ("CURRENCY", "KRW")]).await;
    let customer = node.customer().await;
    let path = format!("customers/{customer}");
    let price = async |query: &str, usd: u32| {
        let prices = json!({"promptUsdPerMillion": usd, "completionUsdPerMillion": 0, "from": "2027-01"});
        node.put(format!("ai-models/coder{query}"), prices).await.ok();
    };
    let millions = |count: u64| {
        let call = json!({"model": "coder", "promptTokens": count * 1_000_000, "completionTokens": 0});
        [usage(format!("customer:{customer}"), "ai_tokens", "2027-01-01T00:00:00Z", call)]
    };
    node.put("exchange-rates/KRW", json!({"perUsd": 1000})).await.ok();
    node.record(millions(2)).await;
    node.clock("2027-02-02T00:00:00Z").await;
    // The month had no price. It gets the one that is known when it is corrected, not the first that came.
    price("", 900).await;
    price("", 9).await;
    node.clock("2027-03-02T00:00:00Z").await;
    assert_eq!(charges(&node.bill_for(&path, "202702").await), "ADJUSTMENT 9000");

    price("", 2).await;
    node.record(millions(1)).await;
    assert_eq!(node.previewed(&path).await, "ADJUSTMENT 9000");
    price("?restate=true", 2).await;
    assert_eq!(node.previewed(&path).await, "ADJUSTMENT -5000");
    node.put("exchange-rates/KRW?restate=true", json!({"perUsd": 1500, "from": "2027-01"})).await.ok();
    assert_eq!(node.previewed(&path).await, "ADJUSTMENT -3000");
}

#[tokio::test]
async fn a_reissue_splits_the_corrected_total_and_those_who_moved_out_follow() {
    let node = Node::start().await;
    let homes = [node.customer().await, node.customer().await].map(|home| format!("customers/{home}"));
    for home in &homes {
        node.put(format!("{home}/premises"), json!({"area": 50, "share": 1})).await.ok();
    }
    let lift =
        json!({"itemName": "Lift", "impositionMethod": "COMMON_TOTAL_PER_SHARE", "unitPrice": 1, "unit": "share"});
    let total = format!("{}/totals/2027-02", node.post("/v1/fee-items", lift).await.header("Location").unwrap());
    node.clock("2027-02-20T00:00:00Z").await;
    node.put(&total, json!({"amount": 1000})).await.ok();
    node.delete(format!("{}/premises", homes[1])).await.ok();
    node.clock("2027-05-02T00:00:00Z").await;

    node.put(&total, json!({"amount": 100})).await.ok();
    let wrong = node.bill_for(&homes[0], "202702").await;
    node.act_on(&wrong, "void").await.ok();
    assert_eq!(charges(&node.act_on(&wrong, "reissue").await.ok()), "FEE_ITEM 50");
    node.clock("2027-06-02T00:00:00Z").await;
    assert_eq!(node.all_charges(&homes[0]).await, ["FEE_ITEM 500", "FEE_ITEM 50"]);
    assert_eq!(node.all_charges(&homes[1]).await, ["FEE_ITEM 500", "ADJUSTMENT -450"]);
}

#[tokio::test]
async fn agreements_are_withdrawn_from_now_or_from_a_past_month() {
    let it = subscriber(10_000).await;
    let node = &it.node;
    let agree = async |kind: &str, id: &str, body| {
        let path = format!("billing/{}/{kind}", it.path);
        format!("{path}/{}", node.post(&path, body).await.ok()[id])
    };
    let handset = agree("installments", "installmentId", json!({"name": "Handset", "total": 1200, "months": 12})).await;
    let discount = agree("discounts", "discountId", json!({"name": "Family", "amount": 5})).await;
    agree("contracts", "contractId", json!({"termMonths": 10, "terminationFee": 100})).await;
    let mistyped = agree("contracts", "contractId", json!({"termMonths": 10, "terminationFee": 1000})).await;
    node.clock("2027-02-02T00:00:00Z").await;
    node.delete(format!("{handset}?from=2027-03")).await.refused(400, "VALIDATION_ERROR");
    node.delete(discount.replace("discounts", "installments")).await.refused(404, "INSTALLMENT_NOT_FOUND");
    node.delete(discount.replace("discounts", "contracts")).await.refused(404, "CONTRACT_NOT_FOUND");
    node.delete(&handset).await.ok();
    node.clock("2027-03-01T00:00:00Z").await;
    it.own("terminate", json!({})).await.ok();
    node.clock("2027-05-02T00:00:00Z").await;
    let billed = ["PACKAGE 20, DISCOUNT -5, INSTALLMENT 100", "PACKAGE 20, DISCOUNT -5", "TERMINATION 800"];
    assert_eq!(node.all_charges(&it.path).await, billed);

    for path in [format!("{handset}?from=2027-01"), format!("{discount}?from=2027-02"), mistyped.clone(), mistyped] {
        node.delete(path).await.ok();
    }
    assert_eq!(node.previewed(&it.path).await, "ADJUSTMENT -100, ADJUSTMENT 5, ADJUSTMENT -720");
    let left = node.get(format!("billing/{}/agreements", it.path)).await.ok();
    assert_eq!(
        (&left["installments"][0]["withdrawnFrom"], left["contracts"].as_array().unwrap().len()),
        (&json!("2027-01"), 1)
    );
}

#[tokio::test]
async fn a_discount_or_an_instalment_plan_is_entered_for_months_that_are_billed() {
    let it = subscriber(1000).await;
    it.node.clock("2027-03-02T00:00:00Z").await;
    let discount = json!({"name": "Promised", "percent": 50, "from": "2027-02"});
    let handset = json!({"name": "Handset", "total": 9, "months": 3, "from": "2027-01"});
    for (kind, body) in [("discounts", discount), ("installments", handset)] {
        let path = format!("billing/{}/{kind}", it.path);
        it.node.post(&path, body.clone()).await.refused(400, "VALIDATION_ERROR");
        it.node.post(format!("{path}?restate=true"), body).await.ok();
    }
    let expected = "PACKAGE 20, DISCOUNT -10, INSTALLMENT 3, ADJUSTMENT 3, ADJUSTMENT -7";
    assert_eq!(it.node.previewed(&it.path).await, expected);
}
