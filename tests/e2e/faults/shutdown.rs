//! SIGTERM, and clients that leave or linger.

use std::time::Duration;

use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::within;
use crate::harness::*;

const HALF_THE_HEADERS: &str = "POST /api/v1/accounts HTTP/1.1\r\nHost: ledgerline\r\nContent-Le";

async fn send(node: &Node, text: &str) -> TcpStream {
    let mut client = TcpStream::connect(("127.0.0.1", node.port())).await.unwrap();
    client.write_all(text.as_bytes()).await.unwrap();
    client
}

#[tokio::test]
async fn sigterm_finishes_the_request_in_flight_and_does_not_wait_for_half_a_request() {
    let identity = Outside::start(Answer::json(200, json!({"approved": true})).after(Duration::from_secs(1))).await;
    let node = Node::with([("IDENTITY_URL", identity.url())]).await;
    let _dawdler = send(&node, HALF_THE_HEADERS).await;
    let in_flight = tokio::spawn(node.post("customers/individual", node.customer_request()).into_future());
    eventually(|| async { !identity.calls().is_empty() }).await;

    assert!(within(10, "SIGTERM with half-sent headers", node.terminate()).await.success());
    assert_eq!(in_flight.await.unwrap().status, 201);
}

#[tokio::test]
async fn half_a_request_is_not_waited_for_for_ever() {
    let (node, token) = (Node::start().await, token(json!({"role": "ADMIN"})));
    let half_the_body = format!("{HALF_THE_HEADERS}ngth: 99\r\nAuthorization: Bearer {token}\r\n\r\n{{");
    let answer_to = async |text| {
        let mut answer = String::new();
        send(&node, text).await.read_to_string(&mut answer).await.unwrap();
        answer
    };
    let (_, answer) = tokio::join!(
        within(15, "half the headers", answer_to(HALF_THE_HEADERS)),
        within(10, "half the body", answer_to(&half_the_body)),
    );
    assert!(answer.starts_with("HTTP/1.1 408"), "{answer}");
}

#[tokio::test]
async fn an_idle_connection_is_kept_for_as_long_as_is_set() {
    const PROBE: &str = "GET /healthz HTTP/1.1\r\nHost: ledgerline\r\n\r\n";
    let node = Node::start().await;
    let hasty = node.beside([("IDLE_TIMEOUT", "1")]).await;
    let answers = async |mut client: TcpStream| {
        let mut text = String::new();
        client.read_to_string(&mut text).await.unwrap();
        text.matches("200 OK").count()
    };
    for (text, count) in [("", 0), (PROBE, 1)] {
        assert_eq!(within(1, "an idle connection", answers(send(&hasty, text).await)).await, count);
    }

    // Longer than a request's headers may take. A load balancer may also connect before it has a request.
    let idle = [(send(&node, "").await, 1), (send(&node, PROBE).await, 2)];
    tokio::time::sleep(Duration::from_secs(17)).await;
    for (mut client, count) in idle {
        client.write_all(PROBE.replace("Host", "Connection: close\r\nHost").as_bytes()).await.unwrap();
        assert_eq!(answers(client).await, count);
    }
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
