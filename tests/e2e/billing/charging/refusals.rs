//! Why a charge is refused, and what a REAL_TIME product cannot be.

use serde_json::json;

use super::{debtor, outcome, prepaid, voice};
use crate::harness::merged;

#[tokio::test]
async fn a_limit_and_a_cap_stop_charges_and_no_record() {
    let rates =
        json!([{"meter": "voice", "unitPrice": 1, "limit": 15}, {"meter": "sms", "unitPrice": 1, "included": 2}]);
    let (it, _) = prepaid("100", rates).await;
    it.charge(15).await.ok();
    it.charge(1).await.refused(409, "LIMIT_REACHED");
    it.node.record([it.call(5)]).await;

    let cap = |amount| it.node.put("usage-limits", json!({"subject": it.subject(), "amount": amount}));
    let text = || it.node.post("usage-charges", merged(it.call(2), json!({"type": "sms"})));
    cap(json!(10)).await.ok();
    assert_eq!(outcome(text().await.ok()), "0 of 80", "the cap is passed, and this adds nothing");
    text().await.refused(409, "LIMIT_REACHED");
    cap(json!(22)).await.ok();
    text().await.ok();
    text().await.refused(409, "LIMIT_REACHED");
    cap(json!(null)).customer(it.customer).await.refused(403, "FORBIDDEN");
    it.node.put("usage-limits", json!({"subject": it.subject()})).await.refused(400, "VALIDATION_ERROR");
    cap(json!(null)).await.ok();
    text().await.ok();

    it.node.clock("2027-05-01T00:00:00Z").await;
    it.charge(15).await.ok();
}

#[tokio::test]
async fn a_level_may_fall_while_it_is_over_its_limit() {
    let (it, _) = prepaid("100", json!([{"meter": "users", "unitPrice": 2, "limit": 10}])).await;
    let users = |count| merged(it.call(count), json!({"type": "users"}));
    it.node.post("usage-charges", users(11)).await.refused(409, "LIMIT_REACHED");
    it.node.record([users(20)]).await;
    assert_eq!(outcome(it.node.post("usage-charges", users(15)).await.ok()), "-10 of 70");
}

#[tokio::test]
async fn usage_without_a_price_is_not_given_away() {
    let rates = json!([
        {"meter": "voice", "unitPrice": 1, "prefix": {"to": "82"}},
        {"meter": "ai_tokens", "included": 0, "markupPercent": 50},
    ]);
    let (it, _) = prepaid("100", rates).await;
    let send = |meter, data| it.node.post("usage-charges", merged(it.call(0), json!({"type": meter, "data": data})));
    send("voice", json!({"quantity": 1, "dimensions": {"to": "49"}})).await.refused(409, "NO_RATE");
    send("voice", json!({"quantity": 1, "dimensions": {"to": "8210"}})).await.ok();

    let answer = json!({"model": "coder", "promptTokens": 1_000_000, "completionTokens": 0});
    send("ai_tokens", answer.clone()).await.refused(409, "NO_RATE");
    it.node.put("ai-models/coder", json!({"promptUsdPerMillion": 2, "completionUsdPerMillion": 8})).await.ok();
    assert_eq!(outcome(send("ai_tokens", answer).await.ok()), "3 of 96");
}

#[tokio::test]
async fn a_real_time_plan_includes_only_what_it_names() {
    let rates = json!([{"meter": "ai_tokens", "unitPrice": 1, "per": 1000}, {"meter": "storage", "unitPrice": 1}]);
    let (it, _) = prepaid("5", rates).await;
    let send = |meter, data| it.node.post("usage-charges", merged(it.call(0), json!({"type": meter, "data": data})));
    let answer = json!({"model": "coder", "promptTokens": 2000, "completionTokens": 0});
    assert_eq!(outcome(send("ai_tokens", answer).await.ok()), "2 of 3");
    send("storage", json!({"quantity": 4})).await.refused(409, "INSUFFICIENT_BALANCE");
}

#[tokio::test]
async fn nobody_is_entitled_without_a_plan_or_with_an_overdue_bill() {
    let it = debtor().await;
    it.charge(1).await.refused(409, "NOT_ENTITLED");
    let held = it.order(&it.plan(0, json!({})).await, json!({})).await;
    let line = it.node.line(it.customer, &it.node.package(0).await).await;
    let on_line = || it.node.post("usage-charges", merged(it.call(1), json!({"subject": format!("user:{line}")})));
    let bill = it.one_off(10, None).await;
    it.charge(1).await.ok();
    it.node.clock("2027-04-26T00:00:00Z").await;
    it.charge(1).await.refused(409, "NOT_ENTITLED");
    on_line().await.refused(409, "NOT_ENTITLED");

    it.pay(&bill, 10).await.ok();
    on_line().await.ok();
    it.own(format!("users/{line}/suspend"), json!({})).await.ok();
    on_line().await.refused(409, "NOT_ENTITLED");
    it.own(format!("{held}/end"), json!({})).await.ok();
    it.charge(1).await.refused(409, "NOT_ENTITLED");
}

#[tokio::test]
async fn what_cannot_be_charged_in_real_time_is_refused_by_its_field() {
    let it = debtor().await;
    let product = |fields| {
        merged(json!({"productId": "P", "productName": "P", "type": "PLAN", "fee": 1, "charging": "REAL_TIME"}), fields)
    };
    for (fields, named) in [
        (json!({"rates": voice("1", json!({"model": "VOLUME"}))}), "rates[0].model"),
        (json!({"timing": "IN_ARREARS"}), "timing"),
        (json!({"type": "VALUE_ADDED"}), "charging"),
        (json!({"type": "PACKAGE", "intervalMonths": 3}), "intervalMonths"),
        (json!({"type": "VALUE_ADDED", "charging": null, "rates": [{"meter": "voice", "limit": 1}]}), "rates[0].limit"),
    ] {
        let refusal = it.node.post("products", product(fields)).await;
        assert!(refusal.refused(400, "VALIDATION_ERROR").text.contains(named), "{named}: {}", refusal.text);
    }
    for kind in ["PLAN", "PACKAGE"] {
        let shown = it.node.post("products", product(json!({"productId": kind, "type": kind}))).await.ok();
        assert_eq!(shown["timing"], "IN_ADVANCE");
        it.node.put(format!("products/{kind}"), shown.clone()).await.ok();
        let refusal = it.node.put(format!("products/{kind}"), merged(shown, json!({"charging": "BY_CYCLE"}))).await;
        refusal.refused(400, "VALIDATION_ERROR");
    }
}
