//! Too large, and too much.

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::within;
use crate::harness::*;

/// The last size that is admitted, the status for the next, and a request of any size.
type Limit<'a> = (usize, u16, &'a dyn Fn(usize) -> Request);

#[tokio::test]
async fn each_limit_admits_its_last_value_and_refuses_the_next_by_name() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let account = node.account(customer, 10_000).await;
    let recharge = || node.recharge(account, 1);
    let nested = |depth: usize| format!(r#"{{"amount":1,"x":{}{}}}"#, "[".repeat(depth - 1), "]".repeat(depth - 1));
    let deduct = |reason: String| node.deduct(account, 1).json(json!({"amount": 1, "reason": reason}));
    let record = |_| usage(format!("customer:{customer}"), "sms", "2027-01-10T12:00:00Z", json!({"quantity": 1}));
    let deductions = |count| json!({"deductions": vec![json!({"accountId": account, "amount": 1}); count]});
    let named = |name: String| merged(node.customer_request(), json!({"name": name}));

    let limits: [Limit; 10] = [
        (2 << 20, 413, &|bytes| recharge().raw(" ".repeat(bytes - 12) + r#"{"amount":1}"#)),
        (32, 400, &|depth| recharge().raw(nested(depth))),
        (100, 400, &|length| recharge().json(json!({"amount": 1, "paymentMethod": "가".repeat(length)}))),
        (200, 400, &|length| node.post("customers/individual", named("가".repeat(length)))),
        (500, 400, &|length| deduct("가".repeat(length))),
        (255, 400, &|length| recharge().key(&"k".repeat(length))),
        (100, 400, &|size| node.get(format!("accounts/{account}/transactions?pageSize={size}"))),
        (100_000, 400, &|page| node.get(format!("accounts/{account}/transactions?pageSize=100&page={page}"))),
        (1000, 400, &|count| node.post("usage-records", Value::from_iter((0..count).map(record)))),
        (1000, 400, &|count| node.post("billing/batch-deduct", deductions(count))),
    ];
    for (limit, status, request) in limits {
        eventually(|| async { Some(request(limit).await).filter(|reply| reply.status != 503) }).await.ok();
        let reply = within(0, &format!("refusing more than {limit}"), request(limit + 1)).await;
        assert!(reply.status == status && reply.text.replace(',', "").contains(&limit.to_string()), "{reply:?}");
    }
    let long = node.get("deployment").header("X-Padding", "x".repeat(64 << 10)).try_send().await;
    assert!(long.ok().is_none_or(|reply| reply.status == 431));
}

/// The most memory that the process has ever held, where the system tells.
fn peak_megabytes(node: &Node) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", node.pid())).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().trim_end_matches(" kB").parse::<u64>().ok()? / 1024)
}

async fn answer_to(port: u16, request: &[u8]) -> std::io::Result<String> {
    let (mut client, mut answer) = (TcpStream::connect(("127.0.0.1", port)).await?, String::new());
    client.write_all(request).await?;
    client.read_to_string(&mut answer).await.map(|_| answer)
}

/// Sends recharges with `padding` bytes each while the log is locked, until one is turned away.
async fn overload(clients: usize, padding: usize, megabytes: u64) {
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE).unwrap();
    setrlimit(Resource::RLIMIT_NOFILE, hard.min(10_240), hard).unwrap();
    let node = Node::start().await;
    let account = node.account(node.customer().await, 0).await;
    let (token, body) = (token(json!({"role": "SERVICE"})), " ".repeat(padding) + r#"{"amount":1}"#);
    let request = format!(
        "POST /api/v1/accounts/{account}/recharge HTTP/1.1\r\nHost: ledgerline\r\nConnection: close\r\n\
         Authorization: Bearer {token}\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    );

    // A table lock holds the writer up, and is not one that it can take away.
    let db = node.db().await;
    db.batch_execute("begin; lock events in exclusive mode").await.unwrap();
    let mut pending = FuturesUnordered::from_iter((0..clients).map(|_| answer_to(node.port(), request.as_bytes())));
    let mut answers = Vec::new();
    while let Some(answer) = pending.next().await {
        let answer = answer.unwrap();
        if answer.contains("x-error-code: OVERLOADED\r\n")
            && !answers.iter().any(|it: &String| it.contains("OVERLOADED"))
        {
            db.batch_execute("rollback").await.unwrap();
        }
        answers.push(answer);
    }

    let (accepted, turned_away): (Vec<_>, Vec<_>) = answers.iter().partition(|it| it.starts_with("HTTP/1.1 200"));
    let peak = peak_megabytes(&node);
    println!("{clients} clients, {padding} bytes: {} turned away, {peak:?} MB at most", turned_away.len());
    assert!(turned_away.iter().any(|answer| answer.contains("OVERLOADED")));
    for answer in turned_away {
        assert!(answer.starts_with("HTTP/1.1 503") && answer.contains("retry-after: 1\r\n"), "{answer}");
    }
    assert!(peak.is_none_or(|peak| peak < megabytes), "{peak:?} MB");
    assert_eq!(money(&node.recharge(account, 1).await.ok()["balanceBefore"]), accepted.len().into());
}

#[tokio::test]
async fn more_commands_than_the_queue_holds_get_503_and_the_rest_count_once() {
    overload(8000, 0, 600).await;
}

#[tokio::test]
async fn a_gigabyte_of_bodies_at_once_is_not_held_in_memory() {
    overload(500, 2_000_000, 400).await;
}
