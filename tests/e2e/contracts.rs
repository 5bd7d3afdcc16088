//! Details of the five contracts that go across their routes: masks, languages, numbers and versions.

use serde_json::json;

use crate::billing::charges;
use crate::harness::*;

#[tokio::test]
async fn a_masked_value_that_is_sent_back_changes_nothing() {
    let node = Node::start().await;
    let path =
        format!("customers/{}", node.customer_with(json!({"name": "张三", "contactPhone": "13800138000"})).await);
    let shown = node.get(&path).await.ok()["profile"].take();
    assert_eq!([&shown["name"], &shown["contactPhone"]], ["张*", "138****8000"]);
    let sent = json!({"name": shown["name"], "contactPhone": shown["contactPhone"], "email": "new@example.com"});
    for route in [format!("{path}/profile"), path.clone()] {
        node.put(route, sent.clone()).await.ok();
        let kept = node.get(format!("{path}?reveal=true")).await.ok()["profile"].take();
        assert_eq!([&kept["name"], &kept["contactPhone"], &kept["email"]], ["张三", "13800138000", "new@example.com"]);
    }
    node.put(format!("{path}/profile"), json!({"contactPhone": "139****0000"})).await.says(400, "contactPhone");
}

#[tokio::test]
async fn staff_set_a_level_and_adjust_points() {
    let node = Node::start().await;
    let id = node.customer().await;
    let path = format!("customers/{id}");
    node.put(&path, json!({"level": 3, "points": 500})).customer(id).await.refused(403, "FORBIDDEN");
    node.put(&path, json!({"level": 3, "points": 500})).await.ok();
    let adjust = |change: i64| node.post(format!("{path}/points"), json!({"change": change, "reason": "Voucher"}));
    assert_eq!(adjust(-200).await.ok()["points"], 300);
    adjust(-301).await.refused(409, "NOT_ENOUGH_POINTS");
    adjust(i64::MAX).await.says(400, "must be at most");
    let customer = node.get(&path).await.ok();
    assert_eq!([&customer["level"], &customer["points"]], [3, 300]);
}

#[tokio::test]
async fn under_strict_handling_a_new_lines_number_must_be_possible() {
    let node = Node::start().await;
    let (customer, package) = (node.customer().await, node.package(10).await);
    let open = |phone| node.post("users", node.line_request(customer, &package, phone));
    open("12345").strict().await.says(400, "not a possible number under +82");
    open("010-1234-5678").strict().await.ok();
    open("12345").await.ok();
}

#[tokio::test]
async fn a_fee_item_is_listed_as_it_is_in_force_on_the_day() {
    let node = Node::start().await;
    let item = json!({"itemName": "Cleaning", "impositionMethod": "FIXED_AMOUNT", "unitPrice": 10, "effectiveStartDate": "2027-02-01"});
    let path = node.post("/v1/fee-items", item).await.header("location").unwrap().to_owned();
    node.clock("2027-02-10T00:00:00Z").await;
    node.patch(&path, json!({"unitPrice": 12, "effectiveStartDate": "2027-04-01"})).await.ok();
    for (day, price) in [("2027-03-31", "10"), ("2027-04-01", "12")] {
        let listed = node.get(format!("/v1/fee-items?effectiveOnDate={day}")).await.body;
        assert_eq!(money(&listed["data"][0]["unitPrice"]), dec(price), "{listed}");
    }
}

#[tokio::test]
async fn the_membership_errors_timestamp_is_local_time_with_six_decimals() {
    let node = Node::with([("TIME_ZONE", "Asia/Seoul")]).await;
    let refused = node.post("subscribe", json!({"phone": "1012345678", "channelId": 99, "type": "BASIC"})).await;
    let stamp = refused.body["timestamp"].as_str().unwrap();
    let local = chrono::NaiveDateTime::parse_from_str(stamp, "%Y-%m-%dT%H:%M:%S%.6f").unwrap();
    assert_eq!(
        (stamp.len(), (local - chrono::Utc::now().naive_utc() + chrono::TimeDelta::minutes(30)).num_hours()),
        (26, 9)
    );
}

#[tokio::test]
async fn all_text_is_in_the_requests_language_or_else_the_deployments() {
    let node = Node::with([("LANGUAGE", "ko"), ("CURRENCY", "KRW"), ("TEST_CLOCK", "2027-01-01T00:00:00Z")]).await;
    let rates = json!([{"meter": "sms", "unlimited": true}, {"meter": "voice", "included": 500}, {"meter": "data", "included": 200_000}]);
    let package = node.product(89_000, "PACKAGE", json!({"productName": "프리미엄", "rates": rates})).await;
    let line = node.line_with_phone(node.customer().await, &package, "01012345678").await;
    node.post(format!("billing/users/{line}/contracts"), json!({"termMonths": 24, "terminationFee": 1000})).await.ok();
    node.clock("2027-01-20T00:00:00Z").await;
    let used =
        |meter, quantity| usage(format!("user:{line}"), meter, "2027-01-15T00:00:00Z", json!({"quantity": quantity}));
    node.record([used("voice", 300), used("data", 102_400)]).await;
    node.clock("2027-02-02T00:00:00Z").await;

    let inquire =
        |month: &str| node.post("/bills/inquiry", json!({"lineNumber": "01012345678", "inquiryMonth": month}));
    let bill = inquire("2027-01").await.ok()["billInfo"].take();
    assert_eq!(
        [&bill["usage"]["voice"], &bill["usage"]["data"], &bill["contractInfo"]],
        ["300분", "100GB", "24개월 약정"]
    );
    assert_eq!(bill["usage"]["sms"], "무제한");
    node.get("/bills/history").await.says(200, "프리미엄, 89,000원");
    inquire("2027-01").header("Accept-Language", "en").await.says(200, "300 min");

    let is_in_english = |text: &serde_json::Value| {
        text.as_str().unwrap().split([' ', ':']).skip(1).any(|word| word.len() > 3 && word.is_ascii())
    };
    let early = inquire("2027-09").await.body;
    assert!(!is_in_english(&early["error"]["detail"]), "{early}");
    for language in ["ko-KR", "zh-CN,en;q=0.5"] {
        let refused = node
            .post("/v1/fee-items", json!({"itemName": "x".repeat(51)}))
            .header("Accept-Language", language)
            .await
            .body;
        assert!(!is_in_english(&refused["details"][0]["message"]), "{refused}");
    }
}

#[tokio::test]
async fn an_unlimited_allowance_costs_nothing_and_is_never_exceeded() {
    let node = Node::start().await;
    let priced = json!([{"meter": "voice", "unlimited": true, "unitPrice": 1}]);
    let body = json!({"productId": "P", "productName": "P", "type": "PLAN", "monthlyFee": 1, "rates": priced});
    node.post("products", body).await.says(400, "unlimited");

    let customer = node.customer().await;
    let plan = node.product(31, "PLAN", json!({"rates": [{"meter": "ai_tokens", "unlimited": true}]})).await;
    node.post("subscriptions", json!({"customerId": customer, "productId": plan})).await.ok();
    node.record([usage(
        format!("customer:{customer}"),
        "ai_tokens",
        "2027-01-10T12:00:00Z",
        json!({"model": "sample", "promptTokens": 5_000_000_000_u64, "completionTokens": 0}),
    )])
    .await;
    let overview = node.get("subscriptions/usage").customer(customer).await;
    overview.says(200, r#""unlimited":true"#);
    assert!(!overview.text.contains(r#""isOverLimit":true"#), "{overview:?}");
    assert_eq!(charges(&node.get(format!("billing/customers/{customer}/preview")).await.ok()), "PLAN 22");
}
