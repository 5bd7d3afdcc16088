//! The rules of docs/prices.md.

mod refusals;

use serde_json::{Value, json};

use super::{Subscriber, charges, subscriber};
use crate::harness::{column, merged, money, usage};

const FEBRUARY: &str = "2027-02-02T00:00:00Z";

/// A line that has had a free package with these rates since 1 January. It is now the 10th.
async fn priced_by(rates: Value) -> Subscriber {
    let mut it = subscriber(100_000).await;
    for (name, aggregation) in [("hits", "COUNT"), ("visitors", "UNIQUE"), ("peak", "MAX")] {
        it.node.post("meters", json!({"name": name, "unit": "unit", "aggregation": aggregation})).await.ok();
    }
    it.package = it.node.product(0, "PACKAGE", json!({"rates": rates})).await;
    it.line = it.node.line(it.customer, &it.package).await;
    it.path = format!("users/{}", it.line);
    it.node.clock("2027-01-10T00:00:00Z").await;
    it
}

impl Subscriber {
    fn used(&self, meter: &str, day: u32, data: Value) -> Value {
        usage(format!("user:{}", self.line), meter, &format!("2027-01-{day:02}T00:00:00Z"), data)
    }

    fn call(&self, day: u32, to: &str, quantity: u32) -> Value {
        self.used("voice", day, json!({"quantity": quantity, "dimensions": {"to": to}}))
    }

    async fn costs(&self) -> String {
        self.node.previewed(&self.path).await
    }

    fn with_rates(&self, rates: Value) -> Value {
        json!({"productId": self.package, "productName": "Priced", "monthlyFee": 0, "rates": rates})
    }

    async fn restate(&self, rates: Value) {
        self.node.put(format!("products/{}?restateFrom=2027-01", self.package), self.with_rates(rates)).await.ok();
    }

    /// January's difference under other rates.
    async fn simulate(&self, rates: Value) -> String {
        let body = json!({"month": "2027-01", "products": [self.with_rates(rates)]});
        let found = self.node.post("billing/simulations", body).await.ok();
        assert_eq!(found["notRated"], 0);
        money(&found["difference"]).normalize().to_string()
    }

    async fn warnings_of(&self, month: &str) -> Vec<Value> {
        column(&self.node.get(format!("billing/runs/{month}")).await.ok()["warnings"], "message")
    }
}

#[tokio::test]
async fn each_model_prices_the_excess() {
    let volume = json!([{"upTo": 10, "unitPrice": 5, "flatFee": 100}, {"unitPrice": 2, "flatFee": 50}]);
    let graduated = json!([{"upTo": 5, "unitPrice": 10, "flatFee": 100}, {"unitPrice": 5, "flatFee": 50}]);
    let rates = json!([
        {"meter": "data", "included": 2, "model": "VOLUME", "tiers": volume},
        {"meter": "sms", "included": 2, "tiers": graduated},
        {"meter": "voice", "included": 2, "model": "PACKAGE", "per": 5, "unitPrice": 2.95},
    ]);
    let it = priced_by(rates.clone()).await;
    let shown = it.node.get(format!("products/{}", it.package)).await.ok()["rates"].take();
    assert_eq!((&shown[2], &shown[0]["tiers"][1]["flatFee"]), (&rates[2], &json!(50)));
    for (more, costs) in [
        (2, ""),
        (5, "USAGE 125, USAGE 150, USAGE 2.95"),
        (3, "USAGE 140, USAGE 215, USAGE 5.9"),
        (2, "USAGE 150, USAGE 225, USAGE 5.9"),
        (5, "USAGE 80, USAGE 250, USAGE 8.85"),
    ] {
        it.node.record(["data", "sms", "voice"].map(|meter| it.used(meter, 5, json!({"quantity": more})))).await;
        assert_eq!(it.costs().await, costs);
    }
}

#[tokio::test]
async fn each_record_is_rounded_and_has_its_fee_and_is_rounded_anew_under_other_terms() {
    let calls = json!({"meter": "voice", "per": 60, "unitPrice": "0.60", "increments": [30, 6], "recordFee": "0.15"});
    let it = priced_by(json!([calls])).await;
    let records = [32, 57, 75, 0, 5].map(|seconds| it.call(5, "82", seconds));
    it.node.record(records.clone()).await;
    it.node.void_record(&records[4]).await;
    let line = it.node.get(format!("billing/{}/preview", it.path)).await.ok()["lines"][0].take();
    assert_eq!((&line["formula"], &line["amount"]), (&json!("174 × 0.6 ÷ 60 + 3 records × 0.15"), &json!(2.19)));
    assert_eq!(it.simulate(json!([merged(calls.clone(), json!({"included": 174}))])).await, "-1.74");

    it.node.clock(FEBRUARY).await;
    let by_the_minute = json!([merged(calls, json!({"increments": [60, 60]}))]);
    assert_eq!(it.simulate(by_the_minute.clone()).await, "0.66");
    it.node.record([it.call(31, "82", 1)]).await;
    assert_eq!(it.costs().await, "ADJUSTMENT 0.45");
    it.restate(by_the_minute).await;
    assert_eq!(it.costs().await, "ADJUSTMENT 1.41");
}

#[tokio::test]
async fn the_best_rate_takes_a_record_and_only_its_line_cites_it() {
    let it = priced_by(json!([
        {"meter": "voice", "prefix": {"to": "82"}, "unitPrice": 1},
        {"meter": "voice", "prefix": {"to": ["8210", "8211"]}, "unitPrice": 10},
        {"meter": "voice", "prefix": {"to": "8"}, "where": {"band": "night"}, "unitPrice": 100},
        {"meter": "voice", "included": 1, "unitPrice": 1000},
    ]))
    .await;
    let add_on = it.node.product(0, "VALUE_ADDED", json!({"includedVoiceMin": 2})).await;
    it.order(&add_on, "IMMEDIATE").await.ok();
    let at_night = it.used("voice", 5, json!({"quantity": 3, "dimensions": {"to": 82105, "band": "night"}}));
    let mut positions = Vec::new();
    for record in [it.call(5, "8220", 1), it.call(5, "82115", 2), at_night] {
        positions.push(json!(it.node.post("usage-records", record).await.position()));
    }
    it.node.record([it.call(5, "44", 4), it.used("voice", 5, json!({"quantity": 3}))]).await;
    it.node.clock(FEBRUARY).await;

    let bill = it.node.bill_for(&it.path, "202701").await;
    assert_eq!(charges(&bill), "USAGE 1, USAGE 20, USAGE 300, USAGE 4000");
    let descriptions = ["voice: to 82…", "voice: to 8210… or 8211…", "voice: band night, to 8…", "voice"];
    assert_eq!(column(&bill["lines"], "description"), descriptions);
    assert_eq!(column(&bill["lines"], "rate"), [0, 1, 2, 3]);
    it.restate(json!([{"meter": "voice", "unitPrice": 1}])).await;
    let explained = it.node.get(format!("billing/bills/{}/explanation", bill["billId"])).await.ok();
    for (index, cited) in column(&explained["lines"], "positions").iter().enumerate() {
        let ours = positions.iter().filter(|position| cited.as_array().unwrap().contains(position));
        assert_eq!(Vec::from_iter(ours), Vec::from_iter(positions.get(index)), "line {index}");
    }
    assert_eq!(it.costs().await, "ADJUSTMENT -4310");
}

#[tokio::test]
async fn a_record_without_a_rate_warns_once_and_is_charged_by_a_restatement() {
    let home = json!({"meter": "voice", "prefix": {"to": "82"}, "unitPrice": 1});
    let it = priced_by(json!([home])).await;
    it.node.record([it.call(5, "82", 1), it.call(5, "44", 2), it.call(6, "49", 3)]).await;
    it.node.clock("2027-03-02T00:00:00Z").await;
    assert_eq!(
        it.warnings_of("2027-01").await,
        [format!("2 records on voice match no rate of {} in 2027-01", it.package)]
    );
    assert_eq!(it.warnings_of("2027-02").await, [""; 0]);
    it.restate(json!([home, {"meter": "voice", "unitPrice": 10}])).await;
    assert_eq!(it.costs().await, "ADJUSTMENT 50");
}

#[tokio::test]
async fn rates_with_the_same_conditions_share_a_pool_across_a_change() {
    let abroad =
        |included: u32| json!({"meter": "voice", "prefix": {"to": "44"}, "included": included, "unitPrice": 1});
    let plain = json!({"meter": "voice", "included": 3100, "unitPrice": 2});
    // 10 days of 310, then 21 of the other product.
    for (rates, costs) in
        [(json!([plain, abroad(155)]), "USAGE 45, USAGE 7"), (json!([plain]), "USAGE 150"), (json!([]), "")]
    {
        let it = priced_by(json!([abroad(310)])).await;
        let next = it.node.product(0, "PACKAGE", json!({"rates": rates})).await;
        // The second is sent ahead, and is matched against a product that will not be held then.
        it.node.record([it.call(5, "44", 250), it.call(11, "44", 7)]).await;
        it.node.clock("2027-01-11T00:00:00Z").await;
        it.change(&next, "IMMEDIATE").await.ok();
        assert_eq!(it.costs().await, costs, "{rates}");
        assert_eq!(it.node.cli(&["audit", "verify"]).await.code, 0);
    }
}

#[tokio::test]
async fn each_rate_has_its_own_level() {
    let by_region = |meter: &str| {
        [json!({"meter": meter, "where": {"region": "eu"}, "unitPrice": 10}), json!({"meter": meter, "unitPrice": 1})]
    };
    let it = priced_by(json!(["peak", "users", "visitors"].map(by_region).concat())).await;
    let mut records = Vec::new();
    for (day, region, quantity, value) in [(4, "eu", 2, "a"), (2, "eu", 7, "b"), (3, "us", 5, "a"), (1, "eu", 3, "a")] {
        let data = json!({"quantity": quantity, "value": value, "dimensions": {"region": region}});
        records.push(["peak", "users", "visitors"].map(|meter| it.used(meter, day, data.clone())));
    }
    it.node.record(records.concat()).await;
    assert_eq!(it.costs().await, "USAGE 70, USAGE 5, USAGE 20, USAGE 5, USAGE 20, USAGE 1");
    for record in &records[1] {
        it.node.void_record(record).await;
    }
    assert_eq!(it.costs().await, "USAGE 30, USAGE 5, USAGE 20, USAGE 5, USAGE 10, USAGE 1");
}

#[tokio::test]
async fn a_count_adds_up_and_distinct_values_are_a_level() {
    let rate = |meter: &str| json!({"meter": meter, "included": 1, "unitPrice": 31});
    let it = priced_by(json!([merged(rate("hits"), json!({"recordFee": 1})), rate("visitors")])).await;
    let hit = |data| merged(it.used("hits", 5, json!({})), json!({"data": data}));
    it.node.record([hit(Value::Null), hit(json!({})), hit(json!({"quantity": 50}))]).await;
    it.node.record(["a", "b", "a", "c"].map(|value| it.used("visitors", 5, json!({"value": value})))).await;
    assert_eq!(it.costs().await, "USAGE 65, USAGE 62");

    it.node.clock("2027-01-11T00:00:00Z").await;
    it.change(&it.node.package(0).await, "IMMEDIATE").await.ok();
    it.node.record([it.used("hits", 11, json!({})), it.used("visitors", 11, json!({"value": "d"}))]).await;
    assert_eq!(it.costs().await, "USAGE 65, USAGE 30");
}

#[tokio::test]
async fn tokens_at_cost_take_each_rates_markup() {
    let it = priced_by(json!([
        {"meter": "ai_tokens", "markupPercent": 25},
        {"meter": "ai_tokens", "where": {"lane": "fast"}, "markupPercent": 100, "included": 500_000, "recordFee": 1},
    ]))
    .await;
    let prices = json!({
        "promptUsdPerMillion": 2, "completionUsdPerMillion": 8, "cachedUsdPerMillion": 0.5, "cacheWriteUsdPerMillion": 2.5,
    });
    assert_eq!(it.node.put("ai-models/large", prices.clone()).await.ok()["cacheWriteUsdPerMillion"], 2.5);
    let cached =
        json!({"model": "large", "promptTokens": 1_000_000, "cachedTokens": 600_000, "cacheWriteTokens": 200_000});
    let fast = json!({"model": "large", "completionTokens": 1_000_000, "dimensions": {"lane": "fast"}});
    let records = [cached, fast.clone(), fast].map(|data| it.used("ai_tokens", 5, data));
    it.node.record(records.clone()).await;
    it.node.void_record(&records[2]).await;
    assert_eq!(it.costs().await, "USAGE 1.5, USAGE 9");

    let dearer = merged(prices, json!({"model": "large", "cacheWriteUsdPerMillion": 6.5}));
    let found = it.node.post("billing/simulations", json!({"month": "2027-01", "aiModels": [dearer]})).await.ok();
    assert_eq!(found["difference"], 1.0);
}

#[tokio::test]
async fn each_rates_allowance_has_its_own_thresholds() {
    let it = priced_by(json!([
        {"meter": "voice", "included": 100, "increments": [60, 20]},
        {"meter": "voice", "prefix": {"to": "44"}, "included": 10},
        {"meter": "voice", "prefix": {"to": "49"}, "unitPrice": 1},
    ]))
    .await;
    let calls = [("49", 500), ("44", 8), ("82", 61), ("44", 1), ("44", 1)];
    it.node.record(calls.map(|(to, quantity)| it.call(5, to, quantity))).await;
    let events = it.node.events("usage.threshold_crossed").await;
    let told =
        |event: &Value| json!([event["data"]["percent"], event["data"]["quantity"], event["data"]["dimensions"]["to"]]);
    assert_eq!(
        Value::from_iter(events.iter().map(told)),
        json!([[80, "8", "44"], [80, "80", null], [100, "10", "44"]])
    );
}

#[tokio::test]
async fn the_largest_deck_is_billed_line_by_line() {
    let prefixes = |rate: u32| Vec::from_iter((0..25).map(|index| format!("{}", 100_000 + rate * 25 + index)));
    let rate = |rate: u32| json!({"meter": "voice", "prefix": {"to": prefixes(rate)}, "unitPrice": rate + 1});
    let it = priced_by((0..200).map(rate).collect()).await;
    it.node.record((0..200).map(|rate| it.call(5, &format!("{}77", prefixes(rate)[24]), 1))).await;
    it.node.clock(FEBRUARY).await;
    let amounts = column(&it.node.bill_for(&it.path, "202701").await["lines"], "amount");
    assert_eq!(Vec::from_iter(amounts.iter().map(money)), Vec::from_iter((1..=200).map(rust_decimal::Decimal::from)));
    assert_eq!(it.node.cli(&["audit", "verify"]).await.code, 0);
}
