//! The console and the demo. What happens in a browser is in `tests/console`.

mod browser;
pub mod demo;
mod previews;
mod reads;
mod session;

use crate::harness::Node;

#[tokio::test]
async fn pages_and_files_come_from_the_binary_under_a_strict_policy() {
    let node = Node::start().await;
    for (path, media_type) in [
        ("/", "text/html; charset=utf-8"),
        ("/usage", "text/html; charset=utf-8"),
        ("/customers/7/timeline", "text/html; charset=utf-8"),
        ("/console/pages/usage/page.js", "text/javascript; charset=utf-8"),
        ("/console/styles/base.css", "text/css; charset=utf-8"),
        ("/console/icon.svg", "image/svg+xml"),
    ] {
        let reply = node.get(path).anonymous().await;
        assert_eq!((reply.status, reply.header("Content-Type")), (200, Some(media_type)), "{path}");
        let policy = reply.header("Content-Security-Policy").unwrap();
        assert!(policy.starts_with("default-src 'none';") && policy.contains("frame-ancestors 'none'"), "{policy}");
        assert!(!policy.contains("unsafe") && !policy.contains("http"), "{policy}");

        let again = node.get(path).anonymous().header("If-None-Match", reply.header("ETag").unwrap()).await;
        assert_eq!((again.status, again.text.as_str()), (304, ""), "{path}");
    }
    for path in ["/console/missing.js", "/console/..%2FCargo.toml", "/console/wire.d.ts"] {
        assert_eq!(node.get(path).anonymous().await.status, 404, "{path}");
    }
    let moved = node.get("/subscription?customerId=7").anonymous().await;
    assert_eq!((moved.status, moved.header("Location")), (308, Some("/usage?customerId=7")));
}
