//! Calls from a browser app on another origin.

use reqwest::Method;

use crate::harness::*;

const APP: &str = "https://app.example.com";
const ALLOWED: &str = "access-control-allow-origin";

fn preflight(node: &Node, origin: &str) -> Request {
    let asking = node.request(Method::OPTIONS, "customers/1").anonymous().header("Origin", origin);
    asking
        .header("Access-Control-Request-Method", "PUT")
        .header("Access-Control-Request-Headers", "authorization,prefer")
}

#[tokio::test]
async fn a_listed_origin_may_send_tokens_and_read_our_headers() {
    let mut node = Node::with([("CORS_ORIGINS", "https://APP.example.com/, http://localhost:3000")]).await;
    let allowed = preflight(&node, APP).await;
    assert_eq!((allowed.status, allowed.header(ALLOWED)), (200, Some(APP)));
    assert_eq!(allowed.header("access-control-allow-headers"), Some("authorization,prefer"));
    assert_eq!(allowed.header("access-control-allow-credentials"), None);

    // A refusal must be readable too.
    for request in [node.get("customers"), node.get("customers").anonymous(), node.get("nothing")] {
        let reply = request.header("Origin", APP).await;
        assert_eq!(reply.header(ALLOWED), Some(APP), "{reply:?}");
        assert!(reply.header("access-control-expose-headers").unwrap().contains("x-error-code"));
    }
    assert_eq!(preflight(&node, "https://app.example.com.example.org").await.header(ALLOWED), None);

    node.set("CORS_ORIGINS", "");
    node.restart().await;
    assert_eq!(preflight(&node, APP).await.header(ALLOWED), None);
}
