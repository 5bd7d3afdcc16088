//! SIGTERM, and clients that leave.

use std::time::Duration;

use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::within;
use crate::harness::*;

async fn half_a_request(node: &Node) -> TcpStream {
    let mut client = TcpStream::connect(("127.0.0.1", node.port())).await.unwrap();
    client.write_all(b"POST /api/v1/accounts HTTP/1.1\r\nHost: ledgerline\r\nContent-Le").await.unwrap();
    client
}

#[tokio::test]
async fn sigterm_finishes_the_request_in_flight_and_does_not_wait_for_half_a_request() {
    let identity = Outside::start(Answer::json(200, json!({"approved": true})).after(Duration::from_secs(1))).await;
    let node = Node::with([("IDENTITY_URL", identity.url())]).await;
    let _dawdler = half_a_request(&node).await;
    let in_flight = tokio::spawn(node.post("customers/individual", node.customer_request()).into_future());
    eventually(|| async { !identity.calls().is_empty() }).await;

    assert!(within(10, "SIGTERM with half-sent headers", node.terminate()).await.success());
    assert_eq!(in_flight.await.unwrap().status, 201);
}

#[tokio::test]
async fn half_a_request_is_dropped_after_fifteen_seconds() {
    let node = Node::start().await;
    let mut dawdler = half_a_request(&node).await;
    within(15, "half-sent headers", dawdler.read_to_end(&mut Vec::new())).await.unwrap();
}

#[tokio::test]
async fn an_opening_is_finished_though_its_client_has_left() {
    let network = Outside::start(Answer::json(200, json!({"code": 0})).after(Duration::from_millis(500))).await;
    // No worker, which would finish it too.
    let node = Node::with([("PROVISIONING_URL", network.url()), ("ROLES", "api,projector")]).await;
    let request = node.line_request(node.customer().await, &node.package(10).await, "01011112222");
    let client = tokio::spawn(node.post("users", request).into_future());
    eventually(|| async { !network.calls().is_empty() }).await;
    client.abort();
    eventually(|| async { node.events("line.opened").await.len() == 1 }).await;
}
