//! What a record's data may hold besides a quantity: dimensions, cache writes, and the values of UNIQUE meters.

use serde_json::{Value, json};

use super::{NOW, node_with_a_customer};
use crate::harness::{Node, dec, merged, usage};
use crate::overview::pick;

#[tokio::test]
async fn dimensions_are_checked_and_are_part_of_a_record() {
    let (node, subject) = node_with_a_customer().await;
    let sms = |dimensions: Value| usage(&subject, "sms", NOW, json!({"quantity": 1, "dimensions": dimensions}));
    let nine = Value::from_iter((0..9).map(|index| (index.to_string(), "x")));
    for wrong in [nine, json!(["eu"]), json!({"a": {}}), json!({"a": "x".repeat(101)}), json!({" ": "x"})] {
        let intake = node.submit_usage(sms(wrong)).await.ok();
        assert!(intake["rejected"][0]["message"].as_str().unwrap().contains("data.dimensions"), "{intake}");
    }
    let first = sms(json!({"to": " 82 ", "region": null, "band": ""}));
    let again = |dimensions| merged(sms(dimensions), json!({"id": first["id"]}));
    assert_eq!(node.fate_of(first.clone()).await, "accepted");
    assert_eq!(node.fate_of(again(json!({"to": 82}))).await, "duplicate");
    assert_eq!(node.fate_of(again(json!({"to": "83"}))).await, "RECORD_CONFLICT");
    assert_eq!(node.events("usage.recorded").await[0]["data"]["record"]["dimensions"], json!({"to": "82"}));
}

#[tokio::test]
async fn the_overview_shows_cache_writes_and_the_markup() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let rates = json!([
        {"meter": "ai_tokens", "included": 100, "markupPercent": 20},
        {"meter": "ai_tokens", "where": {"lane": "fast"}, "unitPrice": 1},
    ]);
    node.put_on_plan(customer, "IMMEDIATE", json!({"rates": rates})).await;
    let tokens = |data| usage(format!("customer:{customer}"), "ai_tokens", NOW, merged(json!({"model": "m"}), data));
    let too_many = tokens(json!({"promptTokens": 50, "cachedTokens": 30, "cacheWriteTokens": 21}));
    assert_eq!(node.fate_of(too_many).await, "VALIDATION_ERROR");
    let fast = tokens(json!({"promptTokens": 900, "dimensions": {"lane": "fast"}}));
    node.record([tokens(json!({"promptTokens": 50, "cacheWriteTokens": 20})), fast]).await;
    let fields = "total_tokens cache_write_tokens markup_percent percentage is_over_limit";
    assert_eq!(pick(&node.overview(customer).await["ai_tokens"], fields), json!([950, 20, 20, 50.0, false]));
}

#[tokio::test]
async fn a_value_counts_once_while_it_has_a_record_and_is_never_stored() {
    let node = Node::start().await;
    let (customer, other) = (node.customer().await, node.customer().await);
    let subject = format!("customer:{customer}");
    node.post("meters", json!({"name": "active", "unit": "user", "aggregation": "UNIQUE"})).await.ok();
    let visit = |value: &str| usage(&subject, "active", NOW, json!({"value": value}));
    let active = async || node.metered(&subject, "2027-01", "active").await;
    let visits = ["ann@example.com", "bob@example.com", " ann@example.com "].map(visit);
    node.submit_usage(json!(visits)).key("first").await.ok();
    assert_eq!(node.submit_usage(json!(visits)).key("first").await.ok()["accepted"], 3);
    node.submit_usage(visit("cy@example.com")).key("first").await.refused(422, "IDEMPOTENCY_KEY_REUSED");
    assert_eq!(node.fate_of(visits[0].clone()).await, "duplicate");
    assert_eq!(node.fate_of(merged(visits[0].clone(), json!({"data": visits[1]["data"]}))).await, "RECORD_CONFLICT");
    assert_eq!(node.fate_of(usage(&subject, "active", NOW, json!({"quantity": 1}))).await, "VALIDATION_ERROR");
    assert_eq!(node.fate_of(usage(&subject, "sms", NOW, json!({"quantity": 1, "value": []}))).await, "accepted");
    assert_eq!(active().await, dec("2"));

    node.restart().await;
    for (voided, left) in [(0, "2"), (0, "2"), (2, "1")] {
        node.void_usage(&visits[voided]).await.ok();
        assert_eq!(active().await, dec(left));
    }
    node.record([visit("ann@example.com"), visit("bob@example.com")]).await;
    assert_eq!(active().await, dec("2"));

    node.record([merged(visit("ann@example.com"), json!({"subject": format!("customer:{other}")}))]).await;
    let counted = node.events("usage.value_counted").await;
    assert_ne!(counted[0]["data"]["valueHash"], counted.last().unwrap()["data"]["valueHash"]);
    let traces = "select count(*) from events where data like '%@example.com%'";
    assert_eq!(node.db().await.query_one(traces, &[]).await.unwrap().get::<_, i64>(0), 0);
    assert!(!node.log().contains("ann@example.com"));

    node.delete(format!("customers/{customer}/personal-data")).await.ok();
    assert_eq!(node.fate_of(visits[1].clone()).await, "duplicate");
    assert_eq!(node.fate_of(visit("cy@example.com")).await, "CUSTOMER_ERASED");
    assert_eq!(node.cli(&["audit", "verify"]).await.code, 0);
}
