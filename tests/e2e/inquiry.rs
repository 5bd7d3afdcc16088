//! Bill inquiries against an outside source: cache, breaker, 202, callback, menu and history.

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use futures_util::future::join_all;
use serde_json::{Value, json};

use crate::harness::*;

fn bill() -> Value {
    json!({
        "productName": "프리미엄", "contractInfo": "24 months", "billingMonth": "2027-01", "totalAmount": 89000,
        "discountInfo": [{"name": "Family", "amount": 10000}], "usage": {"voice": "300", "sms": "0", "data": "1 GB"},
        "terminationFee": 1, "deviceInstallment": 2,
        "paymentInfo": {"billingDate": "2027-01-25", "paymentStatus": "PAID", "paymentMethod": "card"},
    })
}

async fn line(node: &Node) -> i64 {
    let customer = node.customer().await;
    node.line_with_phone(customer, &node.package(10).await, "1012345678").await;
    customer
}

fn inquire(node: &Node, month: &str) -> Request {
    node.post("/bills/inquiry", json!({"lineNumber": "010-1234-5678", "inquiryMonth": month}))
}

/// On a busy machine even a prompt source can miss the three seconds.
async fn outcome(node: &Node, reply: Reply) -> Value {
    let path = format!("/bills/inquiry/{}", reply.ok()["requestId"].as_str().unwrap());
    eventually(|| async { Some(node.get(&path).await.ok()).filter(|data| data["status"] != "PROCESSING") }).await
}

#[tokio::test]
async fn concurrent_misses_share_one_call_and_a_failure_is_not_cached() {
    let source = Outside::start(Answer::raw(404, "")).await;
    let node = Node::with([("BILL_SOURCE_URL", source.url())]).await;
    line(&node).await;
    let missing = outcome(&node, inquire(&node, "2027-01").await).await;
    assert_eq!(
        (&missing["status"], &missing["errorMessage"]),
        (&json!("FAILED"), &json!("the line has no bill for 2027-01"))
    );

    source.answer(Answer::json(200, bill()).after(Duration::from_millis(300)));
    for reply in join_all((0..5).map(|_| inquire(&node, "2027-01").into_future())).await {
        assert_eq!(outcome(&node, reply).await["billInfo"], bill());
    }
    assert_eq!(
        Vec::from_iter(source.calls().into_iter().map(|call| call.path)),
        ["/?lineNumber=010-1234-5678&month=2027-01"; 2]
    );
    let mut sources = column(&node.get("/bills/history?status=completed").await.ok()["items"], "source");
    sources.sort_by_key(Value::to_string);
    assert_eq!(sources, ["BILL_SOURCE", "CACHE", "CACHE", "CACHE", "CACHE"]);
    assert_eq!(inquire(&node, "2027-02").await.body["error"]["detail"], "inquiryMonth: must not be in the future");
}

#[tokio::test]
async fn the_breaker_opens_after_five_failures_and_closes_when_the_source_is_back() {
    let source = Outside::start(Answer::raw(200, "rubbish")).await;
    let node = Node::with([("BILL_SOURCE_URL", source.url())]).await;
    line(&node).await;
    for _ in 0..5 {
        assert_eq!(outcome(&node, inquire(&node, "2027-01").await).await["status"], "FAILED");
    }
    let refused = inquire(&node, "2027-01").key("ask").await;
    assert_eq!(refused.refused(503, "SERVICE_UNAVAILABLE").body["error"]["code"], "SERVICE_UNAVAILABLE");
    assert_eq!(source.calls().len(), 5);

    // So far only one line has failed, so another is still asked about.
    let breakers = async || node.get("admin/status").await.ok()["breakers"].take();
    assert_eq!(breakers().await, json!([{"system": "bill_source", "open": false}]));
    node.line_with_phone(node.customer().await, &node.package(10).await, "01099990002").await;
    for _ in 0..2 {
        let other = node.post("/bills/inquiry", json!({"lineNumber": "010-9999-0002"})).await;
        assert_eq!(outcome(&node, other).await["status"], "FAILED");
    }
    assert_eq!(breakers().await, json!([{"system": "bill_source", "open": true}]));

    source.answer(Answer::json(200, bill()));
    eventually(|| async { inquire(&node, "2027-01").key("ask").await.body["data"]["status"] == "COMPLETED" }).await;
}

#[tokio::test]
async fn a_slow_inquiry_gets_202_survives_a_crash_and_reaches_the_callback_signed() {
    let (source, callback) = (Outside::start(Answer::hang()).await, Outside::start(Answer::raw(400, "")).await);
    let secret = format!("whsec_{}", STANDARD.encode("a key for this test"));
    let node = Node::with([
        ("BILL_SOURCE_URL", source.url()),
        ("INQUIRY_CALLBACK_URL", callback.url()),
        ("WEBHOOK_SECRET", &secret),
    ])
    .await;
    line(&node).await;
    let accepted = inquire(&node, "2027-01").await;
    assert_eq!(
        (accepted.status, &node.get(accepted.header("Location").unwrap()).await.ok()["status"]),
        (202, &json!("PROCESSING"))
    );

    node.kill();
    source.answer(Answer::json(200, bill()));
    node.restart().await;
    let completed = outcome(&node, accepted).await;
    eventually(|| async { callback.calls().len() >= 2 }).await;
    callback.answer(Answer::raw(204, ""));
    eventually(|| async { node.get("/bills/history").await.ok()["items"][0]["callbackPending"] == false }).await;

    let call = callback.calls().pop().unwrap();
    let [id, timestamp, signature] =
        ["webhook-id", "webhook-timestamp", "webhook-signature"].map(|name| call.headers[name].to_str().unwrap());
    let signed = hmac_sha256("a key for this test", &[format!("{id}.{timestamp}.").as_bytes(), &call.bytes].concat());
    assert_eq!(
        (&call.body, json!(id), signature),
        (&completed, completed["requestId"].clone(), &*format!("v1,{}", STANDARD.encode(signed)))
    );
}

#[tokio::test]
async fn the_menu_offers_twelve_months_and_history_filters_by_local_day() {
    let source = Outside::start(Answer::json(200, bill())).await;
    let node = Node::with([("BILL_SOURCE_URL", source.url()), ("TIME_ZONE", "Asia/Seoul")]).await;
    let (customer, stranger) = (line(&node).await, node.customer().await);
    let menu = async || node.get("/bills/menu").customer(customer).await.ok();
    assert_eq!(
        menu().await["customerInfo"],
        json!({"customerId": customer.to_string(), "lineNumber": "010-1234-5678"})
    );
    assert_eq!(menu().await["availableMonths"], json!(["2027-01"]));
    node.get("/bills/menu").await.refused(400, "VALIDATION_ERROR");

    for now in ["2028-03-08T14:59:59Z", "2028-03-08T15:00:00Z", "2028-03-09T15:00:00Z"] {
        node.clock(now).await;
        outcome(&node, inquire(&node, "2027-01").await).await;
    }
    let months = menu().await["availableMonths"].as_array().unwrap().clone();
    assert_eq!((months.len(), &months[0], &months[11]), (12, &json!("2027-04"), &json!("2028-03")));
    for whose in ["", "&lineNumber=01012345678", &format!("&customerId={customer}")] {
        let day = node.get(format!("/bills/history?startDate=2028-03-09&endDate=2028-03-09{whose}")).await.ok();
        assert_eq!(
            (column(&day["items"], "requestTime"), &day["pagination"]["totalItems"]),
            (vec![json!("2028-03-08T15:00:00Z")], &json!(1))
        );
    }
    let pagination = json!({"currentPage": 2, "totalPages": 3, "totalItems": 3, "pageSize": 1, "hasNext": true, "hasPrevious": true});
    assert_eq!(node.get("/bills/history?page=2&size=1").customer(customer).await.ok()["pagination"], pagination);
    assert_eq!(node.get("/bills/history?status=PROCESSING").await.ok()["pagination"]["totalItems"], 0);
    assert_eq!(node.get("/bills/history").customer(stranger).await.ok()["items"], json!([]));
    assert_eq!(node.get("/bills/inquiry/REQ_1").await.body["error"]["code"], "NOT_FOUND");
}
