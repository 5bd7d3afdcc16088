//! Behind PgBouncer. `make soak` also runs the whole fault test through it.

use futures_util::future::join_all;
use serde_json::json;

use crate::harness::*;

async fn everything_works_in(mode: &str) -> Database {
    let (pooler, database) = (Pooler::before(Postgres::shared(), mode).await, new_database().await);
    let node = Node::with([("DATABASE_URL", &database.url_through(pooler.port))]).await;
    let other = node.beside([]).await;
    let customer = node.customer().await;
    let (account, line) = (node.account(customer, 0).await, node.line(customer, &node.package(10).await).await);
    for reply in join_all((0..100).map(|n| [&node, &other][n % 2].recharge(account, 1).into_future())).await {
        reply.ok();
    }
    node.record([usage(format!("user:{line}"), "voice", "2027-01-10T12:00:00Z", json!({"quantity": 3}))]).await;
    other.get(format!("entitlements?subject=user:{line}")).await.ok();
    node.clock("2027-02-01T02:00:00Z").await;
    assert_eq!(other.get("billing/bills").await.ok()["items"][0]["status"], "PAID");
    assert_eq!(node.balance(account).await, other.balance(account).await);

    let file = scratch_folder().join("log.ndjson").display().to_string();
    for arguments in [&["projections", "rebuild"][..], &["audit", "verify", "--strict"], &["audit", "export", &file]] {
        let done = node.cli(arguments).await;
        assert_eq!(done.code, 0, "{done:?}");
    }
    let copy = Node::prepare([("DATABASE_URL", &new_database().await.url_through(pooler.port))]).await;
    let imported = copy.cli(&["audit", "import", &file]).await;
    assert_eq!(imported.code, 0, "{imported:?}");

    for process in [node, other] {
        assert!(process.terminate().await.success());
    }
    assert_server_connections_are_clean(&database.url_through(pooler.port)).await;
    database
}

/// Thirty open transactions have every connection of the pool.
async fn assert_server_connections_are_clean(url: &str) {
    let mut held = Vec::new();
    for _ in 0..30 {
        let (client, connection) = tokio_postgres::connect(url, tokio_postgres::NoTls).await.unwrap();
        tokio::spawn(connection);
        let left = "begin;
            select name from pg_prepared_statements
            union all select name from pg_settings where source = 'session'
                and name not in ('application_name', 'client_encoding', 'DateStyle', 'TimeZone') and name not like 'transaction%'
            union all select relname from pg_class where relnamespace = pg_my_temp_schema()";
        let answer = client.simple_query(left).await.unwrap();
        assert!(!answer.iter().any(|it| matches!(it, tokio_postgres::SimpleQueryMessage::Row(_))), "{answer:?}");
        held.push(client);
    }
}

#[tokio::test]
async fn everything_works_in_session_mode() {
    everything_works_in("session").await;
}

#[tokio::test]
async fn everything_works_in_transaction_mode_and_leaves_nothing_in_a_session() {
    let database = everything_works_in("transaction").await;

    let pooler = Pooler::before(Postgres::shared(), "transaction").await;
    let auditor = Node::prepare([("DATABASE_URL", &database.url_through(pooler.port))]).await;
    database.connect().await.batch_execute("update read_accounts.transactions set amount = 2").await.unwrap();
    let verified = auditor.cli(&["audit", "verify"]).await;
    assert!(verified.code == 1 && verified.stderr.contains("read_accounts.transactions"), "{verified:?}");
}

#[tokio::test]
async fn the_url_has_the_last_word_on_whether_it_leads_to_a_pooler() {
    let (pooler, database) = (Pooler::before(Postgres::shared(), "session").await, new_database().await);
    let (node, pooled) = (Node::prepare([("DATABASE_URL", &database.url)]).await, database.url_through(pooler.port));
    for (url, finding) in [
        (database.url.clone(), "connected directly"),
        (format!("{}?pgbouncer=true", database.url), "through a pooler"),
        (format!("{pooled}?pgbouncer=false"), "connected directly"),
        (pooled, "through a pooler"),
    ] {
        let said = node.like([("DATABASE_URL", &url)]).cli(&["doctor"]).await.stdout;
        assert!(said.contains(finding), "{url}: {said}");
    }
}
