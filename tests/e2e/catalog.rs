//! Products, and subscriptions to them.

use serde_json::json;

use crate::harness::*;

fn order(node: &Node, line: i64, product: &str, effective: &str) -> Request {
    node.post("subscriptions", json!({"userId": line, "productId": product, "effectiveType": effective}))
}

#[tokio::test]
async fn a_new_name_holds_at_once_and_a_new_price_from_next_month() {
    let node = Node::start().await;
    let (id, _) = (node.package(10).await, node.product(5, "VALUE_ADDED", json!({})).await);
    let withdrawn = node.product(10, "PACKAGE", json!({"status": "UNAVAILABLE"})).await;
    node.put(format!("products/{id}"), json!({"productName": "Renamed", "monthlyFee": 12})).await.ok();
    let shown = node.get(format!("products/{id}")).await.ok();
    assert_eq!(
        (&shown["productName"], money(&shown["monthlyFee"]), money(&shown["nextMonth"]["monthlyFee"])),
        (&json!("Renamed"), dec("10"), dec("12"))
    );

    node.clock("2027-02-01T00:00:00Z").await;
    let listed = node.get("products?type=package&status=AVAILABLE").await.ok();
    assert_eq!((&listed["total"], money(&listed["items"][0]["monthlyFee"])), (&json!(1), dec("12")));
    assert_eq!(column(&node.get("products?type=PACKAGE").await.ok()["items"], "productId"), [withdrawn, id]);
    node.get("products/NONE").await.coded(404, 40002);
}

#[tokio::test]
async fn a_product_that_cannot_be_billed_is_refused_with_its_field() {
    let node = Node::start().await;
    let product = json!({"productId": "A", "productName": "A", "type": "PACKAGE", "monthlyFee": 0});
    let tiers = |tiers| json!({"rates": [{"meter": "voice", "tiers": tiers}]});
    for (change, field) in [
        (json!({"type": null}), "type"),
        (json!({"monthlyFee": 0.001}), "monthlyFee"),
        (json!({"rates": [{"meter": "steam", "unitPrice": 1}]}), "rates[0].meter"),
        (json!({"rates": [{"meter": "sms", "unitPrice": 1}, {"meter": "sms", "unitPrice": 2}]}), "rates[1].meter"),
        (json!({"rates": [{"meter": "sms", "unitPrice": "0.0000000001"}]}), "rates[0].unitPrice"),
        (
            tiers(json!([{"upTo": 5, "unitPrice": 1}, {"upTo": 5, "unitPrice": 1}, {"unitPrice": 1}])),
            "rates[0].tiers[1].upTo",
        ),
        (tiers(json!([{"upTo": 5, "unitPrice": 1}])), "rates[0].tiers[0].upTo"),
        (json!({"excludes": ["B"], "requires": ["B"]}), "requires"),
        (json!({"terminationFee": 100}), "terminationFee"),
    ] {
        assert_eq!(node.post("products", merged(product.clone(), change)).await.body["errors"][0]["field"], field);
    }
    assert_eq!(node.post("products", product.clone()).await.status, 201);
    node.post("products", product).await.refused(409, "PRODUCT_EXISTS");
}

#[tokio::test]
async fn exclusions_count_both_ways_and_what_is_required_stays() {
    let node = Node::start().await;
    let (package, plain) = (node.package(10).await, node.package(10).await);
    let pack = node.product(5, "VALUE_ADDED", json!({"requires": [package]})).await;
    let rival = node.product(5, "VALUE_ADDED", json!({"excludes": [pack]})).await;
    let extra = node.product(5, "VALUE_ADDED", json!({"requires": [pack]})).await;
    let customer = node.customer().await;
    let (line, other) = (node.line(customer, &package).await, node.line(customer, &package).await);
    let now = |line, product| order(&node, line, product, "IMMEDIATE");
    let change = |package: &str| {
        node.post(
            format!("users/{line}/change-package"),
            json!({"newPackageId": package, "effectiveType": "NEXT_MONTH"}),
        )
    };

    now(999_999, &pack).await.coded(404, 40001);
    now(line, "NONE").await.coded(404, 40002);
    now(line, &extra).await.coded(409, 40004);
    let (first, second) = (now(line, &pack).await.ok(), now(line, &extra).await.ok());
    now(line, &rival).await.coded(409, 40003);
    now(other, &rival).await.ok();
    now(other, &pack).await.coded(409, 40003);
    change(&node.product(10, "PACKAGE", json!({"excludes": [extra]})).await).await.coded(409, 20203);
    change(&node.product(10, "PACKAGE", json!({"requires": [rival]})).await).await.coded(409, 20204);
    change(&plain).await.coded(409, 20204);

    let cancel =
        |subscription: &serde_json::Value| node.delete(format!("subscriptions/{}", subscription["subscriptionId"]));
    cancel(&first).await.refused(409, "PRODUCT_STILL_NEEDED");
    assert_eq!(cancel(&second).await.ok()["status"], "CANCELLED");
    cancel(&second).await.refused(409, "SUBSCRIPTION_ENDED");
    cancel(&first).await.ok();
    change(&plain).await.ok();
}

#[tokio::test]
async fn subscriptions_start_expire_and_renew_on_time_and_end_with_their_line() {
    let node = Node::start().await;
    let (once, monthly) = (
        node.product(5, "VALUE_ADDED", json!({})).await,
        node.product(5, "VALUE_ADDED", json!({"renews": true})).await,
    );
    let customer = node.customer().await;
    node.account(customer, 1000).await;
    let line = node.line(customer, &node.package(10).await).await;
    assert_eq!(order(&node, line, &once, "IMMEDIATE").await.ok()["expiryTime"], "2027-02-01T00:00:00Z");
    assert_eq!(order(&node, line, &once, "NEXT_MONTH").await.ok()["effectiveTime"], "2027-02-01T00:00:00Z");
    order(&node, line, &monthly, "IMMEDIATE").await.ok();
    order(&node, line, &monthly, "IMMEDIATE").await.refused(409, "ALREADY_SUBSCRIBED");
    let list = async || node.get(format!("subscriptions?userId={line}")).await.ok()["items"].clone();

    for (now, newest_first) in [
        ("2027-01-31T23:59:59Z", ["ACTIVE", "PENDING", "ACTIVE"]),
        ("2027-02-01T00:00:00Z", ["ACTIVE", "ACTIVE", "EXPIRED"]),
        ("2027-04-15T00:00:00Z", ["ACTIVE", "EXPIRED", "EXPIRED"]),
    ] {
        node.clock(now).await;
        assert_eq!(column(&list().await, "status"), newest_first, "{now}");
    }
    assert_eq!(list().await[0]["expiryTime"], "2027-05-01T00:00:00Z");
    node.post(format!("users/{line}/terminate"), json!({})).await.ok();
    assert_eq!(list().await[0]["status"], "CANCELLED");
}
