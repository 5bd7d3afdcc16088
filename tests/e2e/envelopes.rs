//! Every kind of bad request, in each contract's envelope and language.

use reqwest::Method;
use serde_json::json;

use crate::harness::*;

/// A command of each contract, and the fields that its errors always have.
const CONTRACTS: [(&str, &[&str]); 5] = [
    ("/api/v1/accounts", &["code", "message", "requestId", "timestamp"]),
    ("/api/v1/subscribe", &["error", "httpMethod", "message", "path", "timestamp"]),
    ("/bills/inquiry", &["error", "success"]),
    ("/api/v1/subscriptions/export", &["message", "success"]),
    ("/v1/fee-items", &["error", "message", "path", "status", "timestamp"]),
];

#[tokio::test]
async fn each_contract_keeps_its_envelope_for_errors_that_no_handler_sees() {
    let node = Node::start().await;
    for (path, fields) in CONTRACTS {
        let post = || node.post(path, json!({}));
        for (request, status, code) in [
            (post().anonymous(), 401, "UNAUTHORIZED"),
            (post().role("AUDITOR"), 403, "FORBIDDEN"),
            (node.get(format!("{path}/no/such/route")), 404, "NOT_FOUND"),
            (node.request(Method::TRACE, path), 405, "METHOD_NOT_ALLOWED"),
            (post().raw(vec![b' '; (2 << 20) + 1]), 413, "PAYLOAD_TOO_LARGE"),
            (post().raw("{\"a\": "), 400, "VALIDATION_ERROR"),
            (post().raw("[]"), 400, "VALIDATION_ERROR"),
            (post().raw(b"{\"a\": \"\xff\"}"), 400, "VALIDATION_ERROR"),
            (post().raw(format!("{{\"a\": {}{}}}", "[".repeat(40), "]".repeat(40))), 400, "VALIDATION_ERROR"),
            (post().key(&"k".repeat(256)), 400, "VALIDATION_ERROR"),
        ] {
            let reply = request.await;
            let keys = reply.refused(status, code).body.as_object().unwrap().keys();
            let always = Vec::from_iter(keys.filter(|key| !["detail", "details", "errors"].contains(&key.as_str())));
            assert_eq!(always, fields, "{reply:?}");
            if let Some(number) = reply.body.get("code") {
                assert_eq!(*number, if status == 400 { 40001 } else { 90_000 + u32::from(status) });
            }
        }
    }
}

#[tokio::test]
async fn bad_input_is_refused_with_its_field_and_its_fault() {
    let node = Node::start().await;
    let customer = |change| node.post("customers/individual", merged(node.customer_request(), change));
    for (request, field, problem) in [
        (customer(json!({"name": null})), "name", "is required"),
        (customer(json!({"name": " \t"})), "name", "must not be empty"),
        (customer(json!({"name": "가".repeat(201)})), "name", "must have at most 200 characters"),
        (customer(json!({"address": {"city": "a\0b"}})), "address.city", "must not contain a NUL character"),
        (customer(json!({"idType": "CARD"})), "idType", "must be one of ID_CARD, PASSPORT, OTHER"),
        (customer(json!({"birthDate": "2027-01-11"})), "birthDate", "must not be in the future"),
        (node.get("customers/seven"), "customerId", "must be a whole number"),
        (node.get("customers?pageSize=101"), "pageSize", "must be from 1 to 100"),
        (node.get("customers?page=100001"), "page", "must be from 1 to 100000"),
        (node.get("products/a%00b"), "productId", "must not contain a NUL character"),
        (node.get("users"), "phoneNumber", "is required"),
        (
            node.get("accounts/1/balance?asOf=2027-01-10"),
            "asOf",
            "must be a time with its offset, such as 2027-01-10T12:00:00Z",
        ),
    ] {
        assert_eq!(request.await.body["errors"], json!([{"field": field, "message": problem}]));
    }
}

#[tokio::test]
async fn text_stays_text_and_ordinary_variants_of_a_body_are_read() {
    let node = Node::start().await;
    let name = "'); drop table events; -- <b>{s}</b> \u{1100}\u{1161}";
    let body =
        format!("\u{feff} {}", json!({"data": merged(node.customer_request(), json!({"name": format!(" {name} ")}))}));
    let created = node.post("customers/individual", json!({})).raw(body).header("X-Request-ID", "trace-7").await;
    assert_eq!((created.header("X-Request-ID"), &created.body["requestId"]), (Some("trace-7"), &json!("trace-7")));
    let id = created.ok()["customerId"].to_string();
    let shown = node.get(format!("customers/{id}?reveal=true&page=")).await.ok();
    assert_eq!(shown["profile"]["name"], "'); drop table events; -- <b>{s}</b> 가");
    node.post("accounts", json!({"customerId": id, "accountType": " prepaid"})).await.ok();
}

#[tokio::test]
async fn messages_follow_accept_language() {
    let node = Node::start().await;
    for (language, message) in
        [("de", "There is no such account"), ("ko-KR, en;q=0.5", "존재하지 않는 계정입니다"), ("zh-CN", "账户不存在")]
    {
        assert_eq!(node.deduct(999_999, 1).header("Accept-Language", language).await.body["message"], message);
    }
}
