//! The ids by which other systems know customers.

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::fault;
use crate::harness::*;

async fn holders(node: &Node, encoded: &str) -> Vec<Value> {
    column(&node.get(format!("customers?externalId={encoded}")).await.ok()["items"], "customerId")
}

fn token_for(claim: &str) -> String {
    token(json!({"role": "CUSTOMER", "customer_id": claim}))
}

#[tokio::test]
async fn of_many_customers_with_one_external_id_one_is_created() {
    let node = Node::start().await;
    let other = node.beside([]).await;
    let requests =
        (0..12).map(|n| [&node, &other][n % 2].post("customers", json!({"name": "A", "externalId": "acme"})));
    let (created, refused): (Vec<_>, Vec<_>) =
        join_all(requests.map(IntoFuture::into_future)).await.into_iter().partition(|reply| reply.status == 201);
    assert_eq!((created.len(), node.events("account.opened").await.len()), (1, 1));
    for reply in refused {
        reply.refused(409, "EXTERNAL_ID_TAKEN");
    }
}

#[tokio::test]
async fn external_ids_are_compared_exactly() {
    let node = Node::start().await;
    let spellings =
        [("acme", "acme"), ("ACME", "ACME"), ("é", "%C3%A9"), ("e\u{301}", "e%CC%81"), ("a-b:c/%'", "a-b:c/%25'")];
    for (id, encoded) in spellings {
        let (customer, _) = node.organization(json!({"externalId": id})).await;
        assert_eq!(holders(&node, encoded).await, [customer], "{id}");
    }
    assert!(holders(&node, "acm").await.is_empty());
    assert_eq!(fault(&node.get("customers?externalId=").await), "externalId must not be empty");
    assert_eq!(node.cli(&["audit", "verify"]).await.code, 0);
}

#[tokio::test]
async fn a_token_follows_its_external_id_at_once_on_every_node() {
    let node = Node::start().await;
    let other = node.beside([]).await;
    let (first, _) = node.organization(json!({"externalId": "acme"})).await;
    let second = node.customer().await;
    let name = |id, external: Value| node.put(format!("customers/{id}/billing"), json!({"externalId": external}));
    let acme = token_for("external:acme");
    let change = |id| other.put(format!("customers/{id}"), json!({"email": "a@example.com"})).token(&acme).key("same");
    let signed_in = async || other.post("/console/session", json!({})).token(&acme).await;

    change(first).await.ok();
    change(second).await.refused(422, "IDEMPOTENCY_KEY_REUSED");
    other.get(format!("customers/{second}")).token(&acme).await.refused(403, "FORBIDDEN");
    other.get("customers").token(&acme).await.refused(403, "FORBIDDEN");
    assert_eq!(signed_in().await.ok()["customerId"], first);
    name(second, json!("acme")).await.refused(409, "EXTERNAL_ID_TAKEN");
    name(first, json!("acme")).await.ok();

    name(first, json!("former")).await.ok();
    other.get(format!("customers/{first}")).token(&acme).await.refused(403, "FORBIDDEN");
    signed_in().await.refused(403, "FORBIDDEN");

    name(second, json!("acme")).await.ok();
    change(first).await.refused(403, "FORBIDDEN");
    assert_eq!(change(second).await.ok()["customerId"], second);
    assert_eq!(holders(&other, "acme").await, [second]);
    assert_eq!(name(second, Value::Null).await.ok()["externalId"], Value::Null);
    assert!(holders(&other, "acme").await.is_empty());
}

#[tokio::test]
async fn a_bare_number_in_a_token_is_always_our_own_id() {
    let node = Node::start().await;
    let first = node.customer().await;
    let (second, _) = node.organization(json!({"externalId": first.to_string()})).await;
    for (claim, own, foreign) in [(first.to_string(), first, second), (format!("external:{first}"), second, first)] {
        node.get(format!("customers/{own}")).token(&token_for(&claim)).await.ok();
        node.get(format!("customers/{foreign}")).token(&token_for(&claim)).await.refused(403, "FORBIDDEN");
    }
    node.get("products").token(&token_for("external:")).await.refused(403, "FORBIDDEN");
}
