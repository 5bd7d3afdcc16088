//! Keys for servers.

use serde_json::{Value, json};

use crate::harness::*;

#[tokio::test]
async fn a_key_is_shown_once_has_its_role_and_ends_on_every_node() {
    let node = Node::start().await;
    let other = node.beside([("ROLES", "api")]).await;
    let make = || node.post("api-keys", json!({"name": "backend", "role": "SERVICE"})).key("make");
    let made = make().await.ok();
    let (id, key) = (&made["keyId"], made["key"].as_str().unwrap());
    assert_eq!(make().await.ok(), merged(made.clone(), json!({"key": null})));
    assert_eq!(column(&node.get("api-keys").role("AUDITOR").await.ok()["items"], "key"), [Value::Null]);

    other.post("customers", json!({"name": "Example Trading"})).token(key).await.ok();
    assert_eq!(node.events("account.opened").await[0]["actor"], format!("api-key:{id}"));
    other.post("api-keys", json!({"name": "more", "role": "ADMIN"})).token(key).await.refused(403, "FORBIDDEN");
    other.get("customers").token(&format!("{key}x")).await.refused(401, "UNAUTHORIZED");
    node.post("api-keys", json!({"name": "app", "role": "CUSTOMER"})).await.says(400, "role");

    node.delete(format!("api-keys/{id}")).await.ok();
    eventually(|| async { other.get("customers").token(key).await.status == 401 }).await;
    node.delete(format!("api-keys/{id}")).await.refused(404, "API_KEY_NOT_FOUND");
    node.assert_keeps_quiet_about(&[key]).await;
    other.assert_keeps_quiet_about(&[key]).await;
}

#[tokio::test]
async fn a_tail_ends_with_its_key() {
    let node = Node::start().await;
    let made = node.post("api-keys", json!({"name": "archive", "role": "AUDITOR"})).await.ok();
    let tail = node.get("audit/tail").token(made["key"].as_str().unwrap()).stream().await.unwrap();
    assert_eq!(tail.status(), 200);
    node.delete(format!("api-keys/{}", made["keyId"])).await.ok();
    assert!(tail.text().await.unwrap().starts_with("retry: "));
}
