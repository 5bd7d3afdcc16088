//! Following the log as server-sent events.

use serde_json::{Value, json};

use super::position;
use crate::harness::{Node, Request, eventually, token};

struct Tail {
    response: reqwest::Response,
    unread: Vec<u8>,
}

impl Tail {
    async fn open(request: Request) -> Self {
        let response = request.stream().await.unwrap();
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Self { response, unread: Vec::new() }
    }

    /// `None` at a clean end.
    async fn block(&mut self) -> Option<String> {
        loop {
            if let Some(end) = self.unread.windows(2).position(|pair| pair == b"\n\n") {
                return Some(String::from_utf8(self.unread.drain(..end + 2).collect()).unwrap());
            }
            self.unread.extend(self.response.chunk().await.unwrap()?);
        }
    }

    async fn event(&mut self) -> Option<Value> {
        loop {
            if let Some((id, data)) = self.block().await?.split_once("\ndata: ") {
                let event = serde_json::from_str(data).unwrap();
                assert_eq!(id, format!("id: {}", position(&event)));
                return Some(event);
            }
        }
    }
}

#[tokio::test]
async fn a_tail_follows_its_filter_ends_with_the_node_and_resumes_without_a_gap() {
    let node = Node::start().await;
    let account = node.account(node.customer().await, 10).await;
    let path = "audit/tail?type=account.recharged&limit=1";
    let mut tail = Tail::open(node.get(path).role("AUDITOR")).await;
    node.deduct(account, 1).await.ok();
    let seen = node.recharge(account, 2).await.position();
    assert_eq!(tail.event().await, node.history("type=account.recharged").await.pop());

    assert!(node.terminate().await.success());
    assert_eq!(tail.event().await, None);
    node.restart().await;
    let missed = [node.recharge(account, 3).await.position(), node.recharge(account, 4).await.position()];
    let mut tail = Tail::open(node.get(format!("{path}&after=0")).header("Last-Event-ID", seen.to_string())).await;
    for due in missed {
        assert_eq!(position(&tail.event().await.unwrap()), due);
    }
    assert_eq!(node.get(path).header("Last-Event-ID", "soon").await.status, 400);
}

#[tokio::test]
async fn a_quiet_tail_beats_and_none_outlives_its_token() {
    let node = Node::start().await;
    let mut lasting = Tail::open(node.get("audit/tail")).await;
    let brief = token(json!({"role": "AUDITOR", "exp": chrono::Utc::now().timestamp() + 6}));
    let mut expiring = Tail::open(node.get("audit/tail").token(&brief)).await;
    assert_eq!(expiring.event().await, None);
    assert!(lasting.block().await.unwrap().starts_with("retry: 1000\nid: "));
    assert_eq!(lasting.block().await.unwrap(), ": heartbeat\n\n");
}

#[tokio::test]
async fn tails_are_bounded_and_one_that_leaves_frees_its_place() {
    let node = Node::start().await;
    let mut tails = Vec::new();
    for _ in 0..64 {
        tails.push(Tail::open(node.get("audit/tail")).await);
    }
    node.get("audit/tail").await.refused(503, "SERVICE_UNAVAILABLE");
    tails.pop();
    eventually(|| async { node.get("audit/tail").stream().await.unwrap().status() == 200 }).await;
}
