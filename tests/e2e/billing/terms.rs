//! A term that was accepted is kept for as long as it holds.

use serde_json::{Value, json};

use super::{Subscriber, subscriber};
use crate::harness::{column, merged};

async fn statuses(it: &Subscriber) -> Vec<Value> {
    column(&it.node.get(format!("subscriptions?userId={}", it.line)).await.ok()["items"], "status")
}

async fn requiring(it: &Subscriber, fee: u32, required: &str) -> String {
    it.node.product(fee, "VALUE_ADDED", json!({"renews": true, "requires": [required]})).await
}

#[tokio::test]
async fn add_ons_end_with_the_pack_that_they_require_unless_it_is_ordered_again() {
    let it = subscriber(1000).await;
    let pack = it.node.product(1, "VALUE_ADDED", json!({})).await;
    let first = requiring(&it, 2, &pack).await;
    for add_on in [&pack, &first, &requiring(&it, 3, &first).await] {
        it.order(add_on, "IMMEDIATE").await.ok();
    }
    let needy = it.node.product(20, "PACKAGE", json!({"requires": [pack]})).await;
    it.change(&needy, "IMMEDIATE").await.refused(409, "PRODUCT_REQUIRED");
    let end = async || {
        it.node.get(format!("subscriptions?userId={}&status=ACTIVE", it.line)).await.ok()["items"][0]["endTime"].take()
    };
    assert_eq!(end().await, "2027-02-01T00:00:00Z");
    it.order(&pack, "NEXT_MONTH").await.ok();
    assert_eq!(end().await, "2027-03-01T00:00:00Z");

    it.node.clock("2027-04-02T00:00:00Z").await;
    let expected =
        ["PACKAGE 20, ADD_ON 1, ADD_ON 2, ADD_ON 3", "PACKAGE 20, ADD_ON 2, ADD_ON 3, ADD_ON 1", "PACKAGE 20"];
    assert_eq!(
        (it.node.all_charges(&it.path).await, statuses(&it).await),
        (expected.map(String::from).into(), vec![json!("EXPIRED"); 4])
    );
}

#[tokio::test]
async fn add_ons_follow_a_change_that_is_scheduled_or_called_off() {
    let it = subscriber(1000).await;
    let next = it.node.package(30).await;
    it.change(&next, "NEXT_MONTH").await.ok();
    it.order(&requiring(&it, 2, &it.package).await, "IMMEDIATE").await.ok();
    it.node.clock("2027-02-02T00:00:00Z").await;
    assert_eq!(statuses(&it).await, ["EXPIRED"]);

    it.change(&it.package, "NEXT_MONTH").await.ok();
    it.order(&requiring(&it, 3, &it.package).await, "NEXT_MONTH").await.ok();
    it.change(&next, "NEXT_MONTH").await.ok();
    it.node.clock("2027-04-02T00:00:00Z").await;
    assert_eq!(statuses(&it).await, ["CANCELLED", "EXPIRED"]);
    assert_eq!(it.node.all_charges(&it.path).await, ["PACKAGE 20, ADD_ON 2", "PACKAGE 30", "PACKAGE 30"]);
}

/// The same customer's second line, which is not activated.
async fn idle(it: Subscriber, terms: Value) -> Subscriber {
    let package = it.node.product(20, "PACKAGE", terms).await;
    let opened = it.node.post("users", it.node.line_request(it.customer, &package, "01012340000")).await.ok();
    let line = opened["userId"].as_i64().unwrap();
    Subscriber { line, package, path: format!("users/{line}"), ..it }
}

#[tokio::test]
async fn add_ons_and_a_discounts_months_wait_for_the_activation() {
    let it = idle(subscriber(1000).await, json!({})).await;
    let welcome = json!({"name": "Welcome", "percent": 50, "months": 1});
    assert_eq!(it.node.post(format!("billing/{}/discounts", it.path), welcome).await.ok()["until"], json!(null));
    it.order(&it.node.product(2, "VALUE_ADDED", json!({"renews": true})).await, "IMMEDIATE").await.ok();
    it.node.clock("2027-03-01T00:00:00Z").await;
    it.cancel(&it.order(&it.node.product(7, "VALUE_ADDED", json!({})).await, "IMMEDIATE").await.ok()).await.ok();
    it.own("activate", json!({})).await.ok();
    it.node.clock("2027-05-02T00:00:00Z").await;
    assert_eq!(it.node.all_charges(&it.path).await, ["PACKAGE 20, DISCOUNT -10, ADD_ON 2", "PACKAGE 20, ADD_ON 2"]);
}

#[tokio::test]
async fn leaving_before_the_activation_costs_the_whole_fee() {
    let it = idle(subscriber(1000).await, json!({"termMonths": 12, "terminationFee": 120})).await;
    it.change(&it.node.package(20).await, "IMMEDIATE").await.refused(403, "FORBIDDEN");
    // The contract is that of the month in which the package was taken.
    it.node.put(format!("products/{}", it.package), json!({"productName": "Unbound", "monthlyFee": 20})).await.ok();
    it.node.clock("2027-03-10T00:00:00Z").await;
    it.own("terminate", json!({})).await.ok();
    assert_eq!(it.node.previewed(&it.path).await, "TERMINATION 120");
}

#[tokio::test]
async fn an_add_ons_prices_and_contract_are_named_as_ignored() {
    let node = subscriber(0).await.node;
    let rates = json!([{"meter": "sms", "included": 5}, {"meter": "voice", "unitPrice": 1}]);
    let terms = json!({"productName": "Extra", "monthlyFee": 1, "rates": rates, "termMonths": 12, "terminationFee": 9});
    let product = |id: &str, kind: &str| merged(terms.clone(), json!({"productId": id, "type": kind}));
    let ignored = Some("rates[1].unitPrice, termMonths, terminationFee");
    assert_eq!(node.post("products", product("A", "VALUE_ADDED")).await.header("X-Ignored-Fields"), ignored);
    assert_eq!(node.put("products/A", terms.clone()).await.header("X-Ignored-Fields"), ignored);

    let strictly = |body| node.post("products", body).header("Prefer", "wait=5, Handling = \"strict\"");
    assert!(
        strictly(product("B", "VALUE_ADDED"))
            .await
            .refused(400, "VALIDATION_ERROR")
            .text
            .contains("rates[1].unitPrice")
    );
    let package = strictly(product("B", "PACKAGE")).await;
    assert_eq!((package.status, package.header("X-Ignored-Fields")), (201, None));
}

#[tokio::test]
async fn a_customer_does_not_sit_out_a_contract_on_a_cheaper_package() {
    let it = subscriber(1000).await;
    let free = it.node.package(0).await;
    it.node.post(format!("billing/{}/contracts", it.path), json!({"termMonths": 2, "terminationFee": 100})).await.ok();
    for when in ["IMMEDIATE", "NEXT_MONTH"] {
        it.change(&free, when).await.refused(403, "FORBIDDEN");
    }
    it.change(&it.node.package(20).await, "IMMEDIATE").await.ok();
    it.node.clock("2027-02-28T00:00:00Z").await;
    it.change(&free, "IMMEDIATE").await.refused(403, "FORBIDDEN");
    it.change(&free, "NEXT_MONTH").await.ok();
}

#[tokio::test]
async fn a_package_is_refused_if_taking_it_ends_what_it_requires() {
    let it = subscriber(1000).await;
    let large = it.node.package(90).await;
    let extra = requiring(&it, 50, &large).await;
    it.change(&large, "NEXT_MONTH").await.ok();
    it.order(&extra, "NEXT_MONTH").await.ok();
    let cheap = it.node.product(5, "PACKAGE", json!({"requires": [extra]})).await;
    it.change(&cheap, "NEXT_MONTH").await.refused(409, "PRODUCT_REQUIRED");
}

#[tokio::test]
async fn a_signature_replaces_the_contracts_before_it_even_in_one_instant() {
    for (is_signed_first, expected) in [(false, "TERMINATION 1"), (true, "TERMINATION 240")] {
        let it = subscriber(1000).await;
        let bound = it.node.product(20, "PACKAGE", json!({"termMonths": 24, "terminationFee": 240})).await;
        let contract = json!({"termMonths": 12, "terminationFee": 1});
        let sign = async || it.node.post(format!("billing/{}/contracts", it.path), contract.clone()).await.ok();
        it.change(&bound, "IMMEDIATE").await.ok();
        if is_signed_first {
            sign().await;
        }
        for package in [&it.package, &bound, &it.package] {
            it.change(package, "IMMEDIATE").await.ok();
        }
        if !is_signed_first {
            sign().await;
        }
        it.own("terminate", json!({})).await.ok();
        let charges = it.node.previewed(&it.path).await;
        assert!(charges.ends_with(expected), "{charges}");
    }
}
