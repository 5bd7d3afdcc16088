//! Tokens as identity providers make them.

use serde_json::{Value, json};

use crate::harness::*;

/// The role that a token has, as far as what it may do shows.
async fn role_of(node: &Node, claims: Value) -> &'static str {
    let token = token(claims);
    for (role, path) in
        [("ADMIN", "webhooks"), ("AUDITOR", "audit/events"), ("STAFF", "customers"), ("CUSTOMER", "products")]
    {
        if node.get(path).token(&token).await.status == 200 {
            return role;
        }
    }
    "none"
}

#[tokio::test]
async fn the_role_is_found_where_each_provider_puts_it() {
    let mut node = Node::prepare([]).await;
    for (claim, claims) in [
        ("roles", json!({"roles": ["Other", "EMPLOYEE"]})),
        ("realm_access.roles", json!({"realm_access": {"roles": ["offline_access", "employee"]}})),
        (
            "resource_access.billing.example.roles",
            json!({"resource_access": {"billing.example": {"roles": ["EMPLOYEE"]}}}),
        ),
        ("cognito:groups", json!({"cognito:groups": ["CUSTOMER", "EMPLOYEE"]})),
        ("https://example.com/roles", json!({"https://example.com/roles": "EMPLOYEE"})),
    ] {
        node.set("JWT_ROLE_CLAIM", claim);
        node.restart().await;
        assert_eq!(role_of(&node, merged(claims, json!({"role": "ADMIN"}))).await, "STAFF", "{claim}");
        node.get("customers").await.says(403, claim);
    }
}

#[tokio::test]
async fn with_a_map_only_its_names_count_and_of_several_the_highest() {
    let node =
        Node::with([("JWT_ROLE_CLAIM", "groups"), ("JWT_ROLE_MAP", "billing-admins=ADMIN, finance=auditor")]).await;
    for (groups, role) in [
        (json!(["finance", "billing-admins"]), "ADMIN"),
        (json!(["finance", 7, null]), "AUDITOR"),
        (json!(["admin", "ADMIN"]), "none"),
        (json!([]), "none"),
    ] {
        assert_eq!(role_of(&node, json!({"groups": groups})).await, role, "{groups}");
    }
    let printed = node.cli(&["token", "--role", "admin", "--sub", "someone"]).await.stdout;
    node.get("webhooks").token(printed.trim()).await.ok();
}

#[tokio::test]
async fn with_a_key_set_a_token_for_some_audience_needs_that_audience_to_be_set() {
    let issuer = Outside::start(Answer::json(200, json!({"keys": []}))).await;
    let mut node = Node::with([("JWKS_URL", issuer.url())]).await;
    let for_another = token(json!({"role": "ADMIN", "aud": "payroll"}));
    node.get("customers").await.ok();
    node.get("customers").token(&for_another).await.says(401, "LEDGERLINE_JWT_AUDIENCE");

    node.set("JWT_AUDIENCE", "*");
    node.restart().await;
    node.get("customers").await.ok();
    node.get("customers").token(&for_another).await.ok();
}
