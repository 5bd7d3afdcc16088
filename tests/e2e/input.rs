//! Nothing in a request is ignored in silence.

use serde_json::json;

use crate::harness::*;

const IGNORED: &str = "X-Ignored-Fields";
const NOW: &str = "2027-01-10T12:00:00Z";

#[tokio::test]
async fn a_released_route_names_what_it_ignores_and_refuses_it_under_strict_handling() {
    let node = Node::start().await;
    let rates = json!([{"meter": "voice", "unitPrice": 1, "includedUnits": 10000}]);
    let product =
        json!({"productId": "P", "productName": "P", "type": "PLAN", "monthlyFee": 1, "rates": rates, "메모\r\n": 1});
    for preference in ["handling=strict", "respond-async, Handling = \"strict\"; why=typos"] {
        let refused = node
            .post("products", merged(product.clone(), json!({"메모\r\n": null})))
            .header("Prefer", preference)
            .await;
        refused.says(400, "rates[0].includedUnits");
        refused.says(400, "the nearest known one is included");
    }
    let taken = node.post("products", json!({"data": product})).header("Prefer", "handling=lenient").await;
    assert_eq!((taken.status, taken.header(IGNORED)), (201, Some("rates[0].includedUnits, %EB%A9%94%EB%AA%A8%0D%0A")));

    let listed = node.get("products?colour=red&size=").await;
    assert_eq!((listed.status, listed.header(IGNORED)), (200, Some("colour")));
    node.get("products?colour=red").strict().await.says(400, "colour");
    node.get("/v1/fee-items?stauts=ACTIVE").strict().await.says(400, "the nearest known one is status");
    assert_eq!(node.get("products?type=PLAN").strict().await.header(IGNORED), None);
}

#[tokio::test]
async fn a_new_route_always_refuses_and_leaves_free_form_fields_alone() {
    let node = Node::start().await;
    node.post("customers", json!({"name": "Example", "externalID": "a"}))
        .await
        .says(400, "nearest known one is externalId");
    node.post("customers?dryRun=true", json!({"name": "Example"})).await.says(400, "dryRun");
    node.get("billing/bills?state=OVERDUE").await.says(400, "nearest known one is status");
    assert_eq!(node.get("customers").await.ok()["total"], 0);
    node.post("customers", json!({"name": "Example", "metadata": {"anything": "goes"}})).await.ok();
}

#[tokio::test]
async fn under_strict_handling_a_single_record_that_is_rejected_is_an_error() {
    let node = Node::start().await;
    let subject = format!("customer:{}", node.customer().await);
    let record = merged(usage(&subject, "calls", NOW, json!({"quantity": 1})), json!({"traceparent": "00-1"}));
    assert_eq!(node.post("usage-records", record.clone()).await.ok()["rejected"][0]["index"], 0);
    node.post("usage-records", json!([record])).strict().await.ok();
    let single = || node.post("usage-records", record.clone()).strict().key("record");
    single().await.refused(404, "METER_NOT_FOUND");

    node.post("meters", json!({"name": "calls", "unit": "call", "aggregation": "SUM"})).await.ok();
    assert_eq!(single().await.ok()["accepted"], 1);
    let slip = merged(record, json!({"time": null, "timestamp": NOW}));
    node.post("usage-records", slip).strict().await.says(400, "nearest known one is time");
}

#[tokio::test]
async fn headers_of_a_cloud_event_are_unquoted_and_must_be_utf_8() {
    let node = Node::start().await;
    let subject = format!("customer:{}", node.customer().await);
    let send = |id: &str| {
        let attributes =
            [("specversion", "\"1.0\""), ("source", "tests"), ("type", "voice"), ("subject", &subject), ("id", id)];
        let request = node.post("usage-records", json!({"quantity": 1})).strict();
        attributes.into_iter().fold(request, |request, (name, value)| request.header(&format!("ce-{name}"), value))
    };
    send(r#""a \"b\" %E2%82%AC+""#).await.ok();
    assert_eq!(node.events("usage.recorded").await[0]["data"]["record"]["id"], "a \"b\" €+");
    send("%C0%A0").await.says(400, "must be UTF-8");
}

#[tokio::test]
async fn an_unknown_setting_is_warned_of_without_its_value() {
    let node = Node::with([("JWT_AUDIANCE", "s3cret"), ("KAFKA_PROPERTY_LINGER_MS", "5")]).await;
    let log = node.log();
    let warnings = Vec::from_iter(log.lines().filter(|line| line.contains("LEDGERLINE_")));
    assert!(matches!(warnings[..], [one] if one.contains("JWT_AUDIANCE") && one.contains("JWT_AUDIENCE")), "{log}");
    assert!(!log.contains("s3cret"));
}

#[tokio::test]
async fn a_callbacks_secret_without_a_prefix_signs_as_the_official_library_reads_it() {
    let (receiver, secret) = (Outside::start(Answer::json(200, json!({}))).await, "c2VjcmV0LWZvci10ZXN0cw==");
    let node = Node::with([("INQUIRY_CALLBACK_URL", receiver.url()), ("WEBHOOK_SECRET", secret)]).await;
    node.line_with_phone(node.customer().await, &node.package(10).await, "01012345678").await;
    node.post("/bills/inquiry", json!({"lineNumber": "01012345678"})).await.ok();
    let call = eventually(|| async { receiver.calls().pop() }).await;
    assert_eq!(crate::webhooks::verdicts(&call, &[secret]).await, [true]);
}
