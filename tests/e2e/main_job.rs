//! The five commands, from HTTP through the log to the read models and to Kafka.

use std::collections::BTreeMap;

use futures_util::future::join_all;
use serde_json::{Value, json};

use crate::harness::*;

#[tokio::test]
async fn all_five_commands_reach_the_read_models_and_the_broker_in_stream_order() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    let bill = json!({"productName": "Basic", "billingMonth": "2027-01", "totalAmount": 1000});
    let source = Outside::start(Answer::json(200, bill)).await;
    let settings =
        [("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix), ("BILL_SOURCE_URL", source.url())];
    let node = Node::with(settings).await;
    let customer = node.customer().await;
    let line = node.line_with_phone(customer, &node.package(10).await, "010-1234-5678").await;
    let account = node.account(customer, 0).await;
    let step = |tier| json!({"phone": "01012345678", "channelId": 1, "type": tier});

    node.post("subscribe", step("PREMIUM")).await.ok();
    node.post("subscribe/cancel", step("BASIC")).await.ok();
    join_all((0..20).map(|_| node.recharge(account, 5).into_future())).await;
    node.deduct(account, "0.10").header("X-Request-ID", "trace-1").header("X-Channel", "web").await.ok();
    node.record([usage(format!("user:{line}"), "voice", "2027-01-10T12:00:00Z", json!({"quantity": 3}))]).await;
    let last = node.post("/bills/inquiry", json!({"lineNumber": "010-1234-5678"})).await.position();

    assert_eq!(node.get("subscribe-history?phone=1012345678").await.ok()["page"]["totalElements"], 2);
    assert_eq!(node.get(format!("accounts/{account}/transactions")).await.ok()["total"], 21);
    assert_eq!(node.get("/bills/history").await.ok()["items"][0]["resultSummary"], "Basic, 10.00 USD");
    assert_eq!(node.get(format!("usage?subject=user:{line}")).await.ok()["meters"][0]["quantity"], 3);

    let messages = kafka.read(&prefix, |messages| messages.len() as i64 >= last).await;
    let (mut versions, mut by_position) = (BTreeMap::new(), BTreeMap::new());
    for message in &messages {
        let event = message.json();
        assert_eq!(message.topic, format!("{prefix}.{}", event["type"].as_str().unwrap().split('.').next().unwrap()));
        assert_eq!(
            (&event["subject"], &*message.headers["content-type"]),
            (&json!(message.key), "application/cloudevents+json")
        );
        let version = versions.entry(&message.key).or_insert(0);
        *version += 1;
        assert_eq!(event["streamversion"], *version, "{event}");
        by_position.insert(event["sequence"].as_str().unwrap().to_owned(), event);
    }
    assert_eq!(Vec::from_iter(by_position.keys().cloned()), Vec::from_iter((1..=last).map(|n| format!("{n:020}"))));
    let of_type =
        |name: &str| by_position.values().find(|event| event["type"] == name).unwrap_or_else(|| panic!("no {name}"));
    for name in ["member.subscribed", "member.cancelled", "account.recharged", "inquiry.requested", "usage.recorded"] {
        assert_eq!(of_type(name)["customerid"], customer.to_string(), "{name}");
    }
    let deducted = of_type("account.deducted");
    let facts =
        ["/specversion", "/actor", "/channel", "/requestid", "/data/amount", "/data/balanceAfter", "/data/currency"];
    assert_eq!(
        facts.map(|path| deducted.pointer(path).unwrap()),
        ["1.0", "admin", "WEB", "trace-1", "0.10", "99.90", "USD"]
    );
}

#[tokio::test]
async fn a_retry_gets_the_first_answer_from_any_node_and_after_a_crash() {
    let node = Node::start().await;
    let other = node.beside([("ROLES", "api")]).await;
    let account = node.account(node.customer().await, 0).await;

    let racing =
        (0..20).map(|n| if n % 2 == 0 { &node } else { &other }.recharge(account, 100).key("top-up").into_future());
    let answers = join_all(racing).await;
    assert_eq!(answers.iter().filter(|reply| reply.header("Idempotent-Replayed").is_none()).count(), 1);
    node.restart().await;
    let again = node.recharge(account, 100).key("top-up").await;
    assert!(answers.iter().all(|first| (first.ok(), first.position()) == (again.ok(), again.position())));

    node.recharge(account, 200).key("top-up").await.refused(422, "IDEMPOTENCY_KEY_REUSED");
    node.recharge(account, 1).key("top-up").role("SERVICE").await.ok();
    assert_eq!(other.balance(account).await, dec("101"));
}

#[tokio::test]
async fn a_refusal_is_not_remembered_and_an_expired_key_is_pruned() {
    let node = Node::start().await;
    let account = node.account(node.customer().await, 0).await;
    node.deduct(account, 5).key("old").await.refused(409, "INSUFFICIENT_BALANCE");
    node.recharge(account, 10).key("young").await.ok();
    let position = node.deduct(account, 5).key("old").await.position();

    let db = node.db().await;
    let age =
        "update idempotency set created_at = now() - interval '1 hour' * case position when $1 then 169 else 167 end";
    db.execute(age, &[&position]).await.unwrap();
    node.restart().await;
    eventually(|| async { db.query("select from idempotency", &[]).await.unwrap().len() == 1 }).await;
    assert_eq!(node.recharge(account, 10).key("young").await.header("Idempotent-Replayed"), Some("true"));
}

#[tokio::test]
async fn a_query_waits_for_its_read_model_unless_it_is_told_not_to() {
    let node = Node::with([("ROLES", "api")]).await;
    let projector = node.beside([("ROLES", "projector")]).await;
    let account = node.account(node.customer().await, 10).await;
    assert_eq!(node.balance(account).await, dec("10"));
    projector.get(format!("accounts/{account}/balance")).await.refused(404, "NOT_FOUND");

    projector.kill();
    node.recharge(account, 1).await.ok();
    let balance = || node.get(format!("accounts/{account}/balance"));
    assert_eq!(balance().await.refused(503, "READ_MODEL_BEHIND").header("Retry-After"), Some("1"));
    assert_eq!(money(&balance().header("X-Consistency", "eventual").await.ok()["balance"]), dec("10"));
    let status = node.cli(&["projections", "status"]).await.stdout;
    assert!(status.lines().any(|line| line.starts_with("accounts") && line.ends_with(" 1")), "{status}");
    assert!(node.get("/metrics").await.text.contains("ledgerline_projection_lag{projection=\"accounts\"} 1\n"));

    projector.restart().await;
    assert_eq!(node.balance(account).await, dec("11"));
}

#[tokio::test]
async fn an_event_that_cannot_be_projected_stops_that_read_model_alone_until_it_can() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let account = node.account(customer, 10).await;
    let db = node.db().await;
    db.batch_execute("alter table read_accounts.transactions add constraint small check (amount < 50)").await.unwrap();

    node.recharge(account, 99).await.ok();
    node.get(format!("accounts/{account}/balance")).await.refused(503, "READ_MODEL_BEHIND");
    node.get(format!("customers/{customer}")).await.ok();
    let status = node.cli(&["projections", "status"]).await;
    assert_eq!((status.code, status.stdout.matches("stopped: ").count()), (1, 1), "{status:?}");
    assert!(node.log().contains("a projection has stopped"));

    assert_eq!(node.cli(&["projections", "rebuild", "accounts"]).await.code, 0);
    assert_eq!(node.balance(account).await, dec("109"));
    node.recharge(account, 1).await.ok();
    eventually(|| async {
        node.get(format!("accounts/{account}/balance")).await.body["data"]["balance"] == json!(110.0)
    })
    .await;
}

#[tokio::test]
async fn the_log_refuses_to_be_rewritten() {
    let node = Node::start().await;
    for sql in ["update events set actor = 'x'", "delete from events", "truncate events"] {
        let error = node.db().await.batch_execute(sql).await.unwrap_err();
        assert!(error.as_db_error().unwrap().message().contains("append-only"), "{sql}");
    }
}

#[tokio::test]
async fn a_sandbox_clock_only_goes_forward_and_a_real_one_does_not_move() {
    let (sandbox, real) = (Node::start().await, Node::with([("TEST_CLOCK", "")]).await);
    sandbox.clock("2027-03-01T00:00:00+09:00").await;
    sandbox.post("admin/clock", json!({"now": "2027-02-01T00:00:00Z"})).await.refused(409, "CLOCK_GOES_BACK");
    sandbox.restart().await;
    assert_eq!(sandbox.get("deployment").await.ok()["now"], "2027-02-28T15:00:00Z");
    real.post("admin/clock", json!({"now": "2999-01-01T00:00:00Z"})).await.refused(409, "NOT_A_SANDBOX");
}

#[tokio::test]
async fn a_timer_fires_by_itself_on_real_time() {
    let node = Node::with([("TEST_CLOCK", "")]).await;
    let account = node.account(node.customer().await, 10).await;
    let hold = eventually(|| async {
        let soon = chrono::Utc::now() + chrono::TimeDelta::seconds(1);
        Some(node.post(format!("accounts/{account}/holds"), json!({"amount": 6, "expiresAt": soon})).await)
            .filter(|reply| reply.status == 201)
    });
    assert_eq!(money(&hold.await.ok()["frozenBalance"]), dec("6"));
    node.restart().await;
    let frozen = || async { node.get(format!("accounts/{account}/balance")).await.ok()["frozenBalance"].clone() };
    eventually(|| async { money(&frozen().await).is_zero() }).await;
}

#[tokio::test]
async fn a_start_with_wrong_settings_is_refused_with_its_cause() {
    let mut node = Node::with([("CURRENCY", "KRW"), ("TEST_CLOCK", "")]).await;
    node.kill();
    let unmigrated = new_database().await.url;
    for (setting, value, cause) in [
        ("CURRENCY", "USD", "founded with KRW, not USD"),
        ("TIME_ZONE", "Asia/Seoul", "founded with UTC, not Asia/Seoul"),
        ("COUNTRY_CODE", "86", "founded with 82, not 86"),
        ("TEST_CLOCK", "2027-01-01T00:00:00Z", "cannot become a sandbox"),
        ("JWT_SECRET", "", "set LEDGERLINE_JWT_SECRET"),
        ("JWT_SECRET", "hunter2", "32 bytes or more"),
        ("DATABASE_URL", &unmigrated, "run `ledgerline migrate`"),
        ("DATABASE_URL", "postgres://me:hunter2@127.0.0.1:port/x", "database URL cannot be read"),
        ("PAYMENT_URL", "hunter2", "LEDGERLINE_PAYMENT_URL must be an http or https URL"),
        ("ROLES", "relay", "LEDGERLINE_KAFKA_BROKERS is not set"),
    ] {
        let usual = ["JWT_SECRET", "DATABASE_URL"].contains(&setting).then(|| node.setting(setting).to_owned());
        node.set(setting, value);
        let Output { code, stderr, .. } = node.cli(&["serve"]).await;
        assert!(code == 1 && stderr.contains(cause) && !stderr.contains("hunter2"), "{setting}: {stderr}");
        node.set(setting, &usual.unwrap_or_default());
    }
    node.restart().await;
    assert_eq!(node.get("deployment").await.ok()["currency"], json!({"code": "KRW", "decimals": 0}));
}

#[tokio::test]
async fn several_migrations_at_once_take_turns_and_write_no_event() {
    let mut node = Node::prepare([]).await;
    node.set("DATABASE_URL", &new_database().await.url);
    let runs = join_all((0..4).map(|_| node.cli(&["migrate"]))).await;
    assert!(runs.iter().all(|run| run.code == 0), "{runs:?}");
    assert_eq!(runs.iter().filter(|run| run.stdout.contains("applied")).count(), 1);
    assert!(node.db().await.query("select from events", &[]).await.unwrap().is_empty());
}

#[tokio::test]
async fn logs_are_json_and_hold_neither_a_token_nor_a_person() {
    let node = Node::with([("LOG", "trace")]).await;
    let customer = node.customer_with(json!({"name": "Unmistakable", "idNumber": "Q7654321"})).await;
    node.line_with_phone(customer, &node.package(1).await, "01024681357").await;
    node.get("users?phoneNumber=01024681357&reveal=true").await.ok();
    assert!(node.terminate().await.success());
    let log = node.log();
    assert!(
        log.lines().all(|line| serde_json::from_str::<Value>(line).is_ok()) && log.contains("/api/v1/users"),
        "{log}"
    );
    for secret in ["Unmistakable", "Q7654321", "24681357", "eyJ", JWT_SECRET] {
        assert!(!log.contains(secret), "{secret}");
    }
}
