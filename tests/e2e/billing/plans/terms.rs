//! Which terms a product or an order may have.

use serde_json::{Value, json};

use super::Company;
use crate::harness::{Reply, merged};

fn says(reply: &Reply, expected: &str) {
    let error = &reply.refused(400, "VALIDATION_ERROR").body["errors"][0];
    let message = ["field", "message"].map(|part| error[part].as_str().unwrap()).join(": ");
    assert!(message.contains(expected), "{message}");
}

#[tokio::test]
async fn a_term_that_a_kind_of_product_does_not_support_is_refused() {
    let it = Company::at("2027-04-01T00:00:00Z").await;
    for (kind, fields, expected) in [
        ("PACKAGE", json!({"timing": "IN_ADVANCE"}), "timing: is only for a PLAN"),
        ("PACKAGE", json!({"trialDays": 7}), "trialDays: is only for a PLAN"),
        ("VALUE_ADDED", json!({"timing": "IN_ADVANCE", "intervalMonths": 3}), "intervalMonths: is only for a PLAN"),
        ("VALUE_ADDED", json!({"minimum": 7}), "minimum: is only for a PLAN or a PACKAGE"),
        ("PLAN", json!({"intervalMonths": 12}), "IN_ADVANCE"),
        ("PLAN", json!({"timing": "IN_ADVANCE", "intervalMonths": 2}), "must be 1, 3, 6 or 12"),
        (
            "PLAN",
            json!({"timing": "IN_ADVANCE", "intervalMonths": 3, "fee": null, "monthlyFee": 4}),
            "fee: is required",
        ),
        ("PLAN", json!({"monthlyFee": 11}), "monthlyFee: must be fee ÷ intervalMonths"),
        ("PLAN", json!({"trialDays": 731}), "at most 730"),
        ("PLAN", json!({"currency": "JPY", "fee": 1.5}), "fee: must have at most 0 decimals"),
        ("PLAN", json!({"currency": "ABC"}), "currency: must be an ISO 4217"),
    ] {
        let product = json!({"productId": "NEW", "productName": "New", "type": kind, "fee": 12});
        says(&it.node.post("products", merged(product, fields)).await, expected);
    }

    let plan = it.prepaid("1e13", json!({})).await;
    for (quantity, expected) in [(0, "from 1 to 1000000"), (2, "the fee for all seats")] {
        says(&it.ordering(&plan, json!({"quantity": quantity})).await, expected);
    }
    it.ordering(&plan, json!({"fee": 1})).customer(it.customer).await.refused(403, "FORBIDDEN");

    let line = it.node.line(it.customer, &it.node.package(1).await).await;
    let order = json!({"userId": line, "productId": it.node.product(1, "VALUE_ADDED", json!({})).await});
    says(
        &it.node.post("subscriptions", merged(order.clone(), json!({"quantity": 2}))).await,
        "quantity: is only for a PLAN",
    );
    let add_on = format!("subscriptions/{}", it.node.post("subscriptions", order).await.ok()["subscriptionId"]);
    says(&it.node.post(format!("{add_on}/change"), json!({"quantity": 2})).await, "is an add-on");
    says(&it.node.post(format!("{add_on}/end"), json!({"effectiveType": "PERIOD_END"})).await, "is an add-on");
    assert_eq!(it.node.post(format!("{add_on}/end"), json!({})).await.ok()["status"], "CANCELLED");
}

#[tokio::test]
async fn a_product_that_is_read_edited_and_sent_back_takes_the_edit() {
    let it = Company::at("2027-04-01T00:00:00Z").await;
    let path = format!("products/{}", it.plan(10, json!({"features": ["sso"]})).await);
    let read = it.node.get(&path).await.ok();
    for (edit, fee) in [(json!({"monthlyFee": 20}), 20.0), (json!({"fee": 30}), 30.0)] {
        let next = it.node.put(&path, merged(read.clone(), edit)).await.ok()["nextMonth"].take();
        assert_eq!([&next["fee"], &next["monthlyFee"], &next["features"]], [&json!(fee), &json!(fee), &json!(["sso"])]);
    }

    let path = format!("products/{}", it.prepaid(1000, json!({"intervalMonths": 12, "currency": "JPY"})).await);
    let replace =
        async |fields: Value| it.node.put(&path, merged(json!({"productName": "Year", "fee": 1000}), fields)).await;
    let kept = replace(json!({})).await.ok();
    assert_eq!(
        [&kept["monthlyFee"], &kept["intervalMonths"], &kept["currency"]],
        [&json!(83), &json!(12), &json!("JPY")]
    );
    says(&replace(json!({"intervalMonths": 6})).await, "cannot change from 12");
    says(&replace(json!({"currency": "USD"})).await, "cannot change from JPY");
}
