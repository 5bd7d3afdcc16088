//! Tax rates: a product's, a customer's, and those of corrections.

use serde_json::json;

use super::{by_rate, debtor, item, path_of};
use crate::billing::charges;
use crate::harness::{column, dec, money};

#[tokio::test]
async fn each_rate_has_one_line_and_is_rounded_once() {
    let it = debtor().await;
    let bill = it.billing([item(100, Some("LOW")), item(50, None), item(50, Some("HIGH"))]).await.ok();
    assert_eq!(charges(&bill), "ONE_OFF 100, ONE_OFF 50, ONE_OFF 50, VAT 10, VAT 10");
    assert_eq!(by_rate(&bill), ["HIGH 10 on 50", "LOW 10 on 100"]);
    assert_eq!(by_rate(&it.billing(vec![item("0.04", Some("LOW")); 5]).await.ok()), ["LOW 0.02 on 0.2"]);
}

#[tokio::test]
async fn a_products_rate_covers_its_usage_and_discount_and_a_customers_replaces_all() {
    let it = debtor().await;
    let terms = json!({"taxCode": "HIGH", "rates": [{"meter": "voice", "unitPrice": 1}]});
    it.order(&it.plan(100, terms).await, json!({})).await;
    let line = it.node.line(it.customer, &it.node.product(40, "PACKAGE", json!({"vatApplicable": true})).await).await;
    it.discount(json!({"percent": 50})).await;
    it.talk("2027-04-01T00:00:00Z", 10).await;
    let previews = async || [it.node.previewed(&it.path).await, it.node.previewed(&format!("users/{line}")).await];
    assert_eq!(previews().await, ["PLAN 100, DISCOUNT -50, USAGE 10, VAT 12", "PACKAGE 40, VAT 2"]);

    it.node.put("tax-rates/EU", json!({"name": "VAT", "rate": 0, "note": "Reverse charge"})).await.ok();
    it.node.put(format!("{}/billing", it.path), json!({"taxCode": "EU"})).await.ok();
    it.node.clock("2027-05-01T01:00:00Z").await;
    let bill = &it.bills().await[0];
    assert_eq!((money(&bill["total"]), by_rate(bill)), (dec("60"), vec!["EU 0 on 60".to_owned()]));
    assert_eq!(bill["taxes"][0]["note"], "Reverse charge");
    assert_eq!(by_rate(&it.node.bill_for(&format!("users/{line}"), "202704").await), ["EU 0 on 40"]);
    it.check().await;
}

#[tokio::test]
async fn a_correction_keeps_the_rate_of_its_bill_and_shows_its_tax() {
    let it = debtor().await;
    it.order(&it.plan(100, json!({"taxCode": "LOW", "rates": [{"meter": "voice", "unitPrice": 1}]})).await, json!({}))
        .await;
    it.node.put("tax-rates/LOW", json!({"name": "LOW tax", "rate": "0.15", "from": "2027-05-10"})).await.ok();
    it.node.clock("2027-05-20T00:00:00Z").await;
    it.talk("2027-04-15T00:00:00Z", 20).await;
    it.node.clock("2027-06-01T01:00:00Z").await;

    assert_eq!(it.charges().await, ["PLAN 100, VAT 10", "PLAN 100, VAT 15, ADJUSTMENT 22"]);
    let may = &it.bills().await[1];
    assert_eq!(money(&may["lines"][2]["vat"]), dec("2"));
    assert_eq!(by_rate(may), ["LOW 15 on 100", "LOW 2 on 20"]);
    assert_eq!(Vec::from_iter(column(&may["taxes"], "rate").iter().map(money)), [dec("0.15"), dec("0.1")]);
    it.check().await;
}

#[tokio::test]
async fn a_mistyped_rate_is_mended_and_its_bills_reissued() {
    let it = debtor().await;
    it.node.recharge(it.account, 1000).await.ok();
    it.node.put("tax-rates/NEW", json!({"name": "VAT", "rate": "0.9"})).await.ok();
    it.order(&it.prepaid(100, json!({"taxCode": "NEW"})).await, json!({})).await;
    it.one_off(100, Some("NEW")).await;
    it.node.put("tax-rates/NEW", json!({"name": "VAT", "rate": "0.09"})).await.ok();
    for wrong in it.bills().await {
        it.act(&path_of(&wrong), "void").await.ok();
        assert_eq!(by_rate(&it.act(&path_of(&wrong), "reissue").await.ok()), ["NEW 9 on 100"]);
    }
    assert_eq!(it.holds().await, "782");
    it.check().await;
}

#[tokio::test]
async fn only_a_rate_that_exists_can_be_named() {
    let it = debtor().await;
    let product = json!({"productId": "P", "productName": "P", "type": "PLAN", "fee": 1, "taxCode": "NONE"});
    for refused in [
        it.node.post("products", product),
        it.node.put(format!("{}/billing", it.path), json!({"taxCode": "NONE"})),
        it.node.post("customers", json!({"name": "Other Trading", "taxCode": "NONE"})),
    ] {
        assert!(refused.await.refused(400, "VALIDATION_ERROR").body.to_string().contains("taxCode"));
    }
    for bad in [json!({"name": "VAT", "rate": 20}), json!({"name": "VAT", "rate": -1}), json!({"rate": 0})] {
        it.node.put("tax-rates/BAD", bad).await.refused(400, "VALIDATION_ERROR");
    }
    assert_eq!(column(&it.node.get("tax-rates").await.ok()["items"], "code"), ["HIGH", "LOW"]);
    it.node
        .put(format!("{}/billing", it.path), json!({"taxCode": "LOW"}))
        .customer(it.customer)
        .await
        .refused(403, "FORBIDDEN");
}
