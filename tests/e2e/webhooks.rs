//! The log's events at an application's URL.

use serde_json::{Value, json};

use crate::harness::*;

const LOOPBACK: (&str, &str) = ("WEBHOOK_ALLOW", "127.0.0.0/8");

struct Receiver {
    server: Outside,
    path: String,
    secret: String,
}

fn answer(status: u16) -> Answer {
    Answer::json(status, json!({}))
}

/// Whether the official library accepts a call, under each secret.
pub async fn verdicts(call: &Call, secrets: &[&str]) -> Vec<bool> {
    let headers = call.headers.iter().map(|(name, value)| (name.as_str(), value.to_str().unwrap()));
    let (body, headers) = (String::from_utf8(call.bytes.clone()).unwrap(), Value::from_iter(headers).to_string());
    let arguments = [&["-B", "tests/e2e/webhooks/verify.py", &body, &headers], secrets].concat();
    run_script("python", &arguments, &[]).await.unwrap().lines().map(|line| line == "valid").collect()
}

impl Receiver {
    async fn of(node: &Node, types: &[&str], first: Answer) -> Self {
        let server = Outside::start(first).await;
        let made = node
            .post("webhooks", json!({"url": format!("{}/hook?token=t0p-s3cret", server.url()), "types": types}))
            .await;
        let secret = made.ok()["secret"].as_str().unwrap().to_owned();
        Self { server, path: made.header("location").unwrap().to_owned(), secret }
    }

    /// In the order of the calls, where one that is repeated at once counts once.
    fn amounts(&self) -> Vec<i64> {
        let calls = self.server.calls();
        let mut amounts =
            Vec::from_iter(calls.iter().map(|call| money(&call.body["data"]["amount"]).try_into().unwrap()));
        amounts.dedup();
        amounts
    }

    async fn caught_up(&self, node: &Node) {
        eventually(|| async { node.get(&self.path).await.ok()["lag"] == 0 }).await;
    }

    async fn failure(&self, node: &Node) -> Value {
        eventually(|| async { Some(node.get(&self.path).await.ok()["lastError"].take()).filter(Value::is_object) })
            .await
    }

    fn act(&self, node: &Node, action: &str, body: Value) -> Request {
        node.post(format!("{}/{action}", self.path), body)
    }
}

async fn with_account() -> (Node, i64) {
    let node = Node::with([LOOPBACK]).await;
    let account = node.account(node.customer().await, 100).await;
    (node, account)
}

#[tokio::test]
async fn later_events_of_the_chosen_types_arrive_as_the_official_library_expects() {
    let (node, account) = with_account().await;
    let receiver = Receiver::of(&node, &["account.*", "bill.issued"], answer(204)).await;
    node.recharge(account, 1).await.ok();
    node.customer().await;
    node.deduct(account, 2).await.ok();
    receiver.caught_up(&node).await;
    assert_eq!(receiver.amounts(), [1, 2]);

    let call = &receiver.server.calls()[0];
    assert_eq!(
        (&call.body, call.path.as_str()),
        (&node.events("account.recharged").await[1], "/hook?token=t0p-s3cret")
    );
    assert_eq!(call.body["id"], call.headers["webhook-id"].to_str().unwrap());
    assert_eq!(verdicts(call, &[&receiver.secret, "whsec_b3RoZXI="]).await, [true, false]);

    let rotated = receiver.act(&node, "rotate-secret", json!({})).key("rotate").await.ok()["secret"].take();
    let secrets = [rotated.as_str().unwrap(), &receiver.secret];
    let signed_after = async |amount| {
        node.recharge(account, amount).await.ok();
        receiver.caught_up(&node).await;
        verdicts(&receiver.server.calls().pop().unwrap(), &secrets).await
    };
    assert_eq!(signed_after(3).await, [true, true]);
    node.db().await.batch_execute("update webhook_secrets set created_at = now() - interval '25 hours'").await.unwrap();
    node.restart().await;
    assert_eq!(signed_after(4).await, [true, false]);

    assert!(!node.get("webhooks").await.text.contains("whsec_"));
    node.assert_keeps_quiet_about(&[secrets[0], secrets[1], "t0p-s3cret"]).await;
    node.delete(&receiver.path).await.ok();
    node.get(&receiver.path).await.refused(404, "WEBHOOK_NOT_FOUND");
    assert!(node.db().await.query("select from webhook_secrets", &[]).await.unwrap().is_empty());
}

#[tokio::test]
async fn a_dead_endpoint_loses_nothing_and_holds_up_no_other() {
    let (node, account) = with_account().await;
    let other_worker = node.beside([("ROLES", "worker")]).await;
    let dead = Receiver::of(&node, &["account.recharged"], answer(503)).await;
    let silent = Receiver::of(&node, &["account.recharged"], Answer::hang()).await;
    let alive = Receiver::of(&node, &["account.recharged"], answer(200)).await;
    let first = node.recharge(account, 1).await.position();
    for amount in 2..=5 {
        node.recharge(account, amount).await.ok();
    }
    alive.caught_up(&node).await;
    assert_eq!(alive.amounts(), [1, 2, 3, 4, 5]);
    let failure = dead.failure(&node).await;
    assert_eq!(
        (&failure["position"], &failure["message"]),
        (&json!(first), &json!("it answered 503 Service Unavailable"))
    );
    assert!(node.metric("ledgerline_webhooks_failing").await >= 1);

    for process in [&node, &other_worker] {
        process.kill();
    }
    for receiver in [&dead, &silent] {
        receiver.server.answer(answer(200));
    }
    node.restart().await;
    for receiver in [&dead, &silent] {
        receiver.caught_up(&node).await;
        assert_eq!(
            (receiver.amounts(), &node.get(&receiver.path).await.ok()["lastError"]),
            (vec![1, 2, 3, 4, 5], &Value::Null)
        );
    }
    node.assert_keeps_quiet_about(&["t0p-s3cret"]).await;
}

#[tokio::test]
async fn an_operator_skips_what_is_refused_and_replays_it_later() {
    let (node, account) = with_account().await;
    let receiver = Receiver::of(&node, &["account.recharged"], answer(200)).await;
    receiver.act(&node, "skip", json!({})).await.refused(409, "NOTHING_TO_SKIP");
    receiver.server.answer_with(|call| answer(if call.body["data"]["amount"] == "2.00" { 422 } else { 200 }));
    for amount in 1..=3 {
        node.recharge(account, amount).await.ok();
    }
    let refused = receiver.failure(&node).await["position"].take();
    receiver.act(&node, "skip", json!({"position": 1})).await.refused(409, "NOTHING_TO_SKIP");
    receiver.act(&node, "skip", json!({"position": refused})).await.ok();
    receiver.caught_up(&node).await;
    assert_eq!(receiver.amounts(), [1, 2, 3]);

    receiver.server.answer(answer(200));
    receiver.act(&node, "replay", json!({"position": 1_000_000})).await.says(400, "position");
    receiver.act(&node, "replay", json!({"position": 1})).await.ok();
    receiver.caught_up(&node).await;
    assert_eq!(receiver.amounts(), [1, 2, 3, 100, 1, 2, 3]);
}

#[tokio::test]
async fn loopback_is_reached_only_while_it_is_allowed() {
    let (mut node, account) = with_account().await;
    let receiver = Receiver::of(&node, &["account.recharged"], answer(200)).await;
    let url = receiver.server.url();
    let add = |node: &Node, url: &str, kind: &str| node.post("webhooks", json!({"url": url, "types": [kind]}));
    add(&node, &url.replace("http", "ftp"), "*").await.says(400, "must be an http or https URL");
    add(&node, url, "account.recharge").await.says(400, "the nearest is account.recharged");

    node.set("WEBHOOK_ALLOW", "");
    node.restart().await;
    for url in [url, &url.replace("127.0.0.1", "localhost")] {
        add(&node, url, "*").await.says(400, "LEDGERLINE_WEBHOOK_ALLOW");
    }
    node.recharge(account, 1).await.ok();
    assert!(receiver.failure(&node).await["message"].to_string().contains("LEDGERLINE_WEBHOOK_ALLOW"));
    assert!(receiver.server.calls().is_empty());

    node.set("WEBHOOK_ALLOW", "127.0.0.1");
    node.restart().await;
    receiver.caught_up(&node).await;
    assert_eq!(receiver.amounts(), [1]);
}
