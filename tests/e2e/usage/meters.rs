//! What records add up to: aggregations, voiding, AI costs and thresholds.

use serde_json::{Value, json};

use super::{NOW, node_with_a_customer, quantity};
use crate::harness::{Node, dec, money};
use crate::overview::{pick, tokens};

#[tokio::test]
async fn each_aggregation_holds_its_value_as_records_are_voided() {
    let (node, subject) = node_with_a_customer().await;
    // The value with all four records, and after each is voided in the order of arrival.
    for (aggregation, values) in [("SUM", [24, 19, 10, 3, 0]), ("LATEST", [5, 7, 7, 3, 0]), ("MAX", [9, 9, 7, 3, 0])] {
        let meter = aggregation.to_lowercase();
        node.post("meters", json!({"name": meter, "unit": "unit", "aggregation": aggregation})).await.ok();
        let on_day = |(day, value)| quantity(&subject, &meter, &format!("2027-01-0{day}T00:00:00Z"), value);
        let records = [(9, 5), (2, 9), (8, 7), (1, 3)].map(on_day);
        node.record(records.clone()).await;
        let mut seen = vec![node.metered(&subject, "2027-01", &meter).await];
        for record in &records {
            node.void_usage(record).await.ok();
            node.void_usage(record).await.ok();
            assert_eq!(node.fate_of(record.clone()).await, "duplicate");
            seen.push(node.metered(&subject, "2027-01", &meter).await);
        }
        assert_eq!(seen, values.map(rust_decimal::Decimal::from), "{aggregation}");
    }
    node.void_usage(&json!({"source": "tests", "id": "never sent"})).await.refused(404, "RECORD_NOT_FOUND");
    node.post("meters", json!({"name": "sum", "unit": "unit", "aggregation": "MAX"}))
        .await
        .refused(409, "METER_EXISTS");
}

#[tokio::test]
async fn tokens_cost_their_months_price_and_cached_ones_their_own() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let gauge = async || node.overview(customer).await["ai_tokens"].clone();
    let prices = json!({"promptUsdPerMillion": 2, "completionUsdPerMillion": 8, "cachedUsdPerMillion": "0.50"});
    node.put("ai-models/large", prices).await.ok();
    node.put("ai-models/large", json!({"promptUsdPerMillion": 1, "completionUsdPerMillion": 4, "from": "2027-02"}))
        .await
        .ok();
    let stray = tokens(customer, NOW, "unknown", [10, 0, 5]);
    node.record([tokens(customer, NOW, "large", [1_000_000, 800_000, 0]), stray.clone()]).await;
    let fields = "total_tokens cost_usd cost_krw exchange_rate_missing unpriced_models";
    assert_eq!(pick(&gauge().await, fields), json!([1_000_015, 0.8, 0, true, ["unknown"]]));

    node.put("exchange-rates/KRW", json!({"perUsd": "1300.625"})).await.ok();
    node.void_usage(&stray).await.ok();
    assert_eq!(pick(&gauge().await, fields), json!([1_000_000, 0.8, 1041, false, []]));

    node.put("exchange-rates/KRW", json!({"perUsd": 1000, "from": "2027-02"})).await.ok();
    node.clock("2027-02-01T00:00:00Z").await;
    node.record([tokens(customer, "2027-02-01T00:00:00Z", "large", [1_000_000, 800_000, 250_000])]).await;
    assert_eq!(pick(&gauge().await, fields), json!([1_250_000, 2, 2000, false, []]));
}

#[tokio::test]
async fn the_cost_in_won_is_rounded_once() {
    let node = Node::start().await;
    let customer = node.customer().await;
    node.put("exchange-rates/KRW", json!({"perUsd": 1000})).await.ok();
    for (model, count) in [("a", 300), ("b", 400)] {
        node.put(format!("ai-models/{model}"), json!({"promptUsdPerMillion": 1, "completionUsdPerMillion": 1}))
            .await
            .ok();
        node.record([tokens(customer, NOW, model, [count, 0, 0])]).await;
    }
    let gauge = &node.overview(customer).await["ai_tokens"];
    assert_eq!((money(&gauge["cost_usd"]), &gauge["cost_krw"]), (dec("0.0007"), &json!(1)));
    let rows = gauge["by_model"].as_array().unwrap().iter().map(|row| pick(row, "model cost_krw"));
    assert_eq!(Value::from_iter(rows), json!([["b", 0], ["a", 0]]));
}

#[tokio::test]
async fn each_threshold_of_the_prorated_allowance_is_announced_once_a_month() {
    let node = Node::with([("TEST_CLOCK", "2027-04-21T00:00:00Z")]).await;
    let package = node.product(30, "PACKAGE", json!({"includedVoiceMin": 300})).await;
    let subject = format!("user:{}", node.line(node.customer().await, &package).await);
    let database = node.db().await;
    let announced = async || {
        let sql = "select data from events where type = 'usage.threshold_crossed' order by position";
        let rows = database.query(sql, &[]).await.unwrap();
        Value::from_iter(rows.iter().map(|row| pick(&serde_json::from_str(row.get(0)).unwrap(), "percent allowance")))
    };
    let call = |minutes| quantity(&subject, "voice", "2027-04-21T00:00:00Z", minutes);

    node.record([call(79)]).await;
    assert_eq!(announced().await, json!([]));
    let crossing = call(1);
    node.record([crossing.clone()]).await;
    node.void_usage(&crossing).await.ok();
    node.record([call(20)]).await;
    assert_eq!(announced().await, json!([[80, "100"]]));

    node.record([call(1), call(500)]).await;
    node.clock("2027-05-02T00:00:00Z").await;
    node.record([quantity(&subject, "voice", "2027-05-01T00:00:00Z", 300)]).await;
    assert_eq!(announced().await, json!([[80, "100"], [100, "100"], [80, "300"], [100, "300"]]));
}
