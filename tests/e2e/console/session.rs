//! The session cookie, and what it takes for it to count.

use serde_json::json;

use crate::harness::{Node, Request, dec, token};

const SESSION: &str = "/console/session";

struct Session {
    cookie: String,
    csrf_token: String,
}

impl Session {
    async fn of(node: &Node, token: &str) -> Self {
        let reply = node.post(SESSION, json!({})).token(token).await;
        let csrf_token = reply.ok()["csrfToken"].as_str().unwrap().into();
        Self { cookie: reply.header("Set-Cookie").unwrap().split(';').next().unwrap().into(), csrf_token }
    }

    /// As a browser sends it by itself, among the cookies of other applications.
    fn cookie_alone(&self, request: Request) -> Request {
        request.anonymous().header("Cookie", format!("theme=어두움; {}; ledgerline_session_2=x", self.cookie))
    }

    fn sends(&self, request: Request) -> Request {
        self.cookie_alone(request).header("X-CSRF-Token", &self.csrf_token)
    }
}

#[tokio::test]
async fn the_cookie_is_out_of_scripts_reach_and_lasts_as_long_as_its_token() {
    let node = Node::start().await;
    let token = token(json!({"role": "EMPLOYEE", "sub": "clerk"}));
    for (origin, ending) in [(node.url(), "SameSite=Strict"), ("https://billing.example", "SameSite=Strict; Secure")] {
        let reply = node.post(SESSION, json!({})).token(&token).header("Origin", origin).await;
        let cookie = reply.header("Set-Cookie").unwrap();
        assert!(cookie.contains("; HttpOnly;") && cookie.ends_with(ending), "{cookie}");
        let seconds = cookie.split("; ").find_map(|part| part.strip_prefix("Max-Age=")).unwrap();
        assert!((3000..=3600).contains(&seconds.parse::<i64>().unwrap()), "{cookie}");
        assert!(!reply.text.contains(&token));
    }

    assert_eq!(node.get(SESSION).anonymous().await.status, 204);
    let session = Session::of(&node, &token).await;
    let known = session.cookie_alone(node.get(SESSION)).await.ok();
    assert_eq!(
        known,
        json!({"subject": "clerk", "role": "EMPLOYEE", "customerId": null, "csrfToken": session.csrf_token})
    );

    session.cookie_alone(node.delete(SESSION)).await.refused(403, "FORBIDDEN");
    let ended = session.sends(node.delete(SESSION)).await;
    assert!(ended.header("Set-Cookie").unwrap().starts_with("ledgerline_session=; Path=/; Max-Age=0;"), "{ended:?}");
    assert!(!node.log().contains(&token));
}

#[tokio::test]
async fn the_cookie_counts_only_with_its_own_csrf_token_and_gives_only_its_own_rights() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let account = node.account(customer, 10).await;
    let clerk = Session::of(&node, &token(json!({"role": "EMPLOYEE"}))).await;
    let owner = Session::of(&node, &token(json!({"role": "CUSTOMER", "customer_id": customer}))).await;

    for request in [node.deduct(account, 1), node.get(format!("customers/{customer}?reveal=true"))] {
        clerk.cookie_alone(request.clone()).await.refused(403, "FORBIDDEN");
        clerk.cookie_alone(request.clone()).header("X-CSRF-Token", &owner.csrf_token).await.refused(403, "FORBIDDEN");
        owner.sends(request.clone()).await.refused(403, "FORBIDDEN");
        clerk.sends(request).await.ok();
    }
    assert_eq!(node.balance(account).await, dec("9"));
}

#[tokio::test]
async fn a_bad_token_gets_no_cookie() {
    let node = Node::start().await;
    for (token, status, code) in [
        ("nonsense".to_owned(), 401, "UNAUTHORIZED"),
        (token(json!({"role": "ADMIN", "exp": 1})), 401, "UNAUTHORIZED"),
        (token(json!({"role": "GUEST"})), 403, "FORBIDDEN"),
        (token(json!({"role": "ADMIN", "padding": "x".repeat(4000)})), 400, "VALIDATION_ERROR"),
    ] {
        let reply = node.post(SESSION, json!({})).token(&token).await;
        assert_eq!(reply.refused(status, code).header("Set-Cookie"), None);
    }
}

#[tokio::test]
async fn every_attempt_to_sign_in_counts_against_the_address() {
    let node = Node::with([("RATE_LIMIT_IP", "1")]).await;
    node.post(SESSION, json!({})).token("nonsense").await.refused(401, "UNAUTHORIZED");
    node.post(SESSION, json!({})).role("ADMIN").await.refused(429, "RATE_LIMITED");
}
