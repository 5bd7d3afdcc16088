//! The routes that answer the console's questions, and write nothing.

use serde_json::{Value, json};

use crate::harness::{Node, column, dec, money, usage};

const NOW: &str = "2027-01-10T12:00:00Z";

fn lines(bill: &Value) -> Vec<(String, String)> {
    let all = bill["lines"].as_array().unwrap().iter();
    all.map(|line| (line["kind"].as_str().unwrap().to_owned(), money(&line["amount"]).to_string())).collect()
}

#[tokio::test]
async fn sample_usage_costs_what_the_same_usage_is_billed() {
    let node = Node::start().await;
    let tiers = json!([{"upTo": 10, "unitPrice": 5, "flatFee": 100}, {"unitPrice": 2, "flatFee": 50}]);
    let rates = json!([
        {"meter": "data", "included": 5, "model": "VOLUME", "tiers": tiers},
        {"meter": "sms", "model": "PACKAGE", "per": 100, "unitPrice": "2.95"},
        {"meter": "voice", "per": 60, "unitPrice": "0.60", "increments": [30, 6], "recordFee": "0.15"},
        {"meter": "voice", "prefix": {"to": "44"}, "included": 600, "per": 60, "unitPrice": 2},
    ]);
    let product =
        json!({"productId": "P", "productName": "P", "type": "PLAN", "fee": 10, "minimum": 500, "rates": rates});
    let samples = json!([
        {"rate": 0, "quantity": 20}, {"rate": 1, "quantity": 199},
        {"rate": 2, "quantity": 32, "records": 3}, {"rate": 3, "quantity": 900},
    ]);
    let before = node.get("admin/status").await.ok()["position"].take();
    let sampled = node.post("product-previews", json!({"product": product, "seats": 3, "usage": samples})).await.ok();
    assert_eq!(node.get("admin/status").await.ok()["position"], before);
    assert_eq!(money(&sampled["total"]), dec("500"));

    let (customer, start) = (node.customer().await, "2027-02-01T00:00:00Z");
    node.post("products", product.clone()).await.ok();
    node.clock(start).await;
    node.post("subscriptions", json!({"customerId": customer, "productId": "P", "quantity": 3})).await.ok();
    let used = |meter, data| usage(format!("customer:{customer}"), meter, start, data);
    node.record([used("data", json!({"quantity": 20})), used("sms", json!({"quantity": 199}))]).await;
    node.record((0..3).map(|_| used("voice", json!({"quantity": 32})))).await;
    node.record([used("voice", json!({"quantity": 900, "dimensions": {"to": "4420"}}))]).await;
    let billed = node.get(format!("billing/customers/{customer}/preview")).await.ok();
    assert_eq!((lines(&sampled), lines(&sampled).len()), (lines(&billed), 6));

    for (usage, problem) in [
        (json!([{"rate": 4, "quantity": 1}]), "usage[0].rate"),
        (json!([{"rate": 0, "quantity": 1}, {"rate": 0, "quantity": 2}]), "named twice"),
        (json!([{"rate": 0, "quantity": "1e18", "records": 4_000_000_000_u32}]), "usage"),
    ] {
        node.post("product-previews", json!({"product": product, "usage": usage})).await.says(400, problem);
    }
}

#[tokio::test]
async fn usage_is_told_by_the_customers_own_days_and_without_what_is_void() {
    let node = Node::start().await;
    let customer = node.created("customers", json!({"name": "Example", "timeZone": "Asia/Seoul"}), "customerId").await;
    node.post("meters", json!({"name": "visitors", "unit": "person", "aggregation": "UNIQUE"})).await.ok();
    let subject = format!("customer:{customer}");
    let (second, third) = ("2027-01-02T14:59:59Z", "2027-01-02T15:00:00Z");
    let counted = |meter, time, quantity: u32| usage(&subject, meter, time, json!({"quantity": quantity}));
    let visit = |time, value: &str| usage(&subject, "visitors", time, json!({"value": value}));
    let mistake = counted("sms", third, 100);
    node.record([counted("sms", second, 1), counted("sms", third, 2), counted("sms", third, 3), mistake.clone()]).await;
    node.record([counted("users", NOW, 7), counted("users", "2027-01-10T11:00:00Z", 9)]).await;
    node.record([visit(second, "a"), visit(third, "a"), visit(third, "a"), visit(third, "b")]).await;
    node.post("usage-records/void", json!({"source": mistake["source"], "id": mistake["id"]})).await.ok();

    let detail = node.get(format!("usage/detail?subject={subject}")).customer(customer).await.ok();
    let day = |day: &str, quantity: u32| json!({"day": format!("2027-01-{day}"), "quantity": quantity});
    let expected = json!([
        {"meter": "sms", "days": [day("02", 1), day("03", 5)]},
        {"meter": "users", "days": [day("10", 7)]},
        {"meter": "visitors", "days": [day("02", 1), day("03", 2)]},
    ]);
    assert_eq!((&detail["meters"], &detail["complete"]), (&expected, &json!(true)));
    assert_eq!(column(&detail["records"], "quantity"), [1, 1, 1, 1, 9, 7, 3, 2, 1]);
}

#[tokio::test]
async fn a_long_month_is_read_whole_by_more_callers_than_may_read_at_once() {
    let node = Node::start().await;
    let subject = format!("customer:{}", node.customer().await);
    for _ in 0..3 {
        node.record((0..700).map(|_| usage(&subject, "sms", NOW, json!({"quantity": 1})))).await;
    }
    let read = async |_| node.get(format!("usage/detail?subject={subject}")).await.ok();
    for detail in futures_util::future::join_all((0..5).map(read)).await {
        assert_eq!((&detail["meters"][0]["days"][0]["quantity"], &detail["complete"]), (&json!(2100), &json!(true)));
    }
}

#[tokio::test]
async fn a_plans_changes_are_listed_once_they_have_taken_effect() {
    let node = Node::start().await;
    let (customer, small) = (node.customer().await, node.product(10, "PLAN", json!({})).await);
    let large = node.product(20, "PLAN", json!({})).await;
    let plan =
        node.created("subscriptions", json!({"customerId": customer, "productId": small}), "subscriptionId").await;
    node.post(format!("subscriptions/{plan}/change"), json!({"quantity": 3})).await.ok();
    let later = json!({"productId": large, "effectiveType": "PERIOD_END"});
    node.post(format!("subscriptions/{plan}/change"), later).await.ok();
    let changes = async || {
        let page = node.get(format!("customers/{customer}/plan-changes")).customer(customer).await.ok();
        let held = |plan: &Value| json!([plan["productId"], plan["quantity"]]);
        let row = |it: &Value| json!([it["effectiveTime"], held(&it["before"]), held(&it["after"])]);
        Vec::from_iter(page["items"].as_array().unwrap().iter().map(row))
    };
    let more_seats = json!([NOW, [small, 1], [small, 3]]);
    assert_eq!(changes().await, std::slice::from_ref(&more_seats));
    node.clock("2027-06-01T00:00:00Z").await;
    assert_eq!(changes().await, [json!(["2027-02-01T00:00:00Z", [small, 3], [large, 3]]), more_seats]);
}

#[tokio::test]
async fn debtors_are_listed_with_what_is_open_and_what_is_overdue() {
    let node = Node::start().await;
    let (late, settled, recent) = (node.customer().await, node.customer().await, node.customer().await);
    let bill = async |customer: i64, amount: &str| {
        let body = json!({"customerId": customer, "lines": [{"description": "Set-up", "amount": amount}]});
        node.created("billing/bills", body, "billId").await
    };
    bill(late, "10.50").await;
    node.post(format!("billing/bills/{}/payments", bill(settled, "5").await), json!({"amount": 5})).await.ok();
    node.clock("2027-01-26T00:00:00Z").await;
    bill(late, "2").await;
    bill(recent, "3").await;

    let owed = async |query: String| {
        let page = node.get(format!("billing/debtors{query}")).await.ok();
        let row = |it: &Value| (it["customerId"].as_i64().unwrap(), money(&it["open"]), money(&it["overdue"]));
        Vec::from_iter(page["items"].as_array().unwrap().iter().map(row))
    };
    let (of_late, of_recent) = ((late, dec("12.50"), dec("10.50")), (recent, dec("3"), dec("0")));
    assert_eq!(owed(String::new()).await, [of_recent, of_late]);
    assert_eq!(owed("?overdue=true".into()).await, [of_late]);
    assert_eq!(owed("?pageSize=1&page=2".into()).await, [of_late]);
    assert_eq!(owed(format!("?customerIds={settled},{recent}")).await, [of_recent]);
    assert_eq!(column(&node.get("billing/debtors").customer(late).await.ok()["items"], "customerId"), [late]);
    node.get("billing/debtors?customerIds=1,x").await.says(400, "customerIds");

    let named = node.get(format!("customers?customerIds={late},{recent},{late},99999")).await.ok();
    assert_eq!(column(&named["items"], "customerId"), [recent, late]);
    node.get(format!("customers?customerIds={late}&q=a")).await.says(400, "customerIds");
}

#[tokio::test]
async fn a_customer_reads_its_own_name_and_staff_the_open_holds() {
    let node = Node::start().await;
    let customer = node.customer().await;
    assert_eq!(
        node.get("me").customer(customer).await.ok(),
        json!({"customerId": customer, "name": "Sample Customer"})
    );
    assert_eq!(node.get("me").await.ok(), json!({"customerId": null, "name": null}));

    let holds = format!("accounts/{}/holds", node.account(customer, 10).await);
    let freed = node.created(&holds, json!({"amount": 1}), "holdId").await;
    let kept = node.created(&holds, json!({"amount": 2}), "holdId").await;
    node.post(format!("{holds}/{freed}/release"), json!({})).await.ok();
    assert_eq!(column(&node.get(&holds).await.ok()["items"], "holdId"), [kept]);
}

#[tokio::test]
async fn a_formula_comes_in_the_readers_language_beside_the_english_one() {
    let node = Node::start().await;
    let line = node.line(node.customer().await, &node.package(31).await).await;
    let preview = || node.get(format!("billing/users/{line}/preview"));
    let korean = preview().header("Accept-Language", "ko").await.ok()["lines"][0].take();
    assert_eq!([&korean["formula"], &korean["translatedFormula"]], ["31.00 × 22 ÷ 31 days", "31.00 × 22 ÷ 31일"]);
    assert_eq!(preview().header("Accept-Language", "en").await.ok()["lines"][0].get("translatedFormula"), None);
}
