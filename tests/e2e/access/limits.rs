//! Rate limits. Each test's bucket refills slower than the test runs.

use serde_json::json;

use crate::harness::*;

async fn statuses<const N: usize>(request: impl Fn(usize) -> Request) -> [u16; N] {
    let mut statuses = [0; N];
    for (index, status) in statuses.iter_mut().enumerate() {
        *status = request(index).await.status;
    }
    statuses
}

#[tokio::test]
async fn each_user_has_a_bucket_and_a_service_has_none() {
    let node = Node::with([("RATE_LIMIT_USER", "2")]).await;
    assert_eq!(statuses(|_| node.get("channels")).await, [200, 200, 429]);
    let limited = node.get("/bills/history").await;
    assert!(
        (1..=31).contains(&limited.refused(429, "RATE_LIMITED").header("Retry-After").unwrap().parse::<u32>().unwrap())
    );
    assert_eq!(limited.body["success"], false);
    assert_eq!(statuses(|_| node.get("channels").token(&token(json!({"role": "ADMIN", "sub": "other"})))).await, [200]);
    assert_eq!(statuses(|_| node.get("channels").role("SERVICE")).await, [200; 4]);
}

#[tokio::test]
async fn an_address_is_limited_for_anonymous_and_customer_calls_whatever_it_claims() {
    let node = Node::with([("RATE_LIMIT_IP", "2")]).await;
    let claiming = |index| node.get("channels").header("X-Forwarded-For", format!("192.0.2.{index}"));
    assert_eq!(
        statuses(|index| if index == 0 { claiming(index).anonymous() } else { claiming(index).customer(7) }).await,
        [401, 200, 429]
    );
    assert_eq!([node.get("channels").await.status, node.get("/healthz").anonymous().await.status], [200; 2]);
}

#[tokio::test]
async fn behind_a_listed_proxy_the_address_is_the_one_that_the_proxy_saw() {
    let node = Node::with([("RATE_LIMIT_IP", "1"), ("TRUSTED_PROXIES", "127.0.0.1,198.51.100.0/24")]).await;
    let chains = ["192.0.2.1", "192.0.2.2", "192.0.2.9, 192.0.2.1, 198.51.100.7", "2001:db8::1", "2001:db8::2"];
    assert_eq!(
        statuses(|index| node.get("channels").anonymous().header("X-Forwarded-For", chains[index])).await,
        [401, 401, 429, 401, 429]
    );
}

#[tokio::test]
async fn a_port_that_the_proxy_adds_is_dropped() {
    let node = Node::with([("RATE_LIMIT_IP", "1"), ("TRUSTED_PROXIES", "127.0.0.1")]).await;
    let hops =
        ["192.0.2.1:1000", "192.0.2.2:1000", "192.0.2.1:2000", "[2001:db8::1]:1000", "[2001:db8:1::1]", "2001:db8::1"];
    assert_eq!(
        statuses(|index| node.get("channels").anonymous().header("X-Forwarded-For", hops[index])).await,
        [401, 401, 429, 401, 401, 429]
    );
}

#[tokio::test]
async fn a_costly_route_has_a_lower_limit() {
    let node = Node::with([("RATE_LIMIT_USER", "100"), ("RATE_LIMIT_COSTLY", "1")]).await;
    let customer = node.customer().await;
    let export = || node.post("subscriptions/export", json!({})).customer(customer);
    export().await.ok();
    export().await.refused(429, "RATE_LIMITED");
    node.get("channels").customer(customer).await.ok();
}
