//! A database whose owner has given it other defaults, or fewer rights.

use tokio_postgres::Client;

use crate::harness::*;

/// Until a session of the program has waited for a lock for so many seconds.
async fn until_one_waits(db: &Client, seconds: i32) {
    let sql = "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'
               and query_start < clock_timestamp() - $1::int * interval '1 s'";
    eventually(|| async { !db.query(sql, &[&seconds]).await.unwrap().is_empty() }).await;
}

#[tokio::test]
async fn what_is_acknowledged_survives_a_crash_though_synchronous_commit_is_off() {
    let postgres = Postgres::private();
    let database = postgres.new_database().await;
    let node = Node::prepare([("DATABASE_URL", &database.url)]).await;
    postgres.set("wal_writer_delay", "10s").await;
    database.set("synchronous_commit", "off").await;
    node.restart().await;
    assert!(node.log().contains("PostgreSQL has fsync off"));

    let account = node.account(node.customer().await, 0).await;
    for _ in 0..5 {
        node.recharge(account, 1).await.ok();
    }
    postgres.crash();
    postgres.restart().await;
    assert_eq!(node.events("account.recharged").await.len(), 5);
}

#[tokio::test]
async fn a_missing_right_is_named_in_the_servers_words() {
    let (database, role) = (new_database().await, format!("guest{}", serial()));
    let sql = format!("create role {role} login; revoke create on schema public from public");
    database.connect().await.batch_execute(&sql).await.unwrap();
    let guest =
        Node::prepare([]).await.like([("DATABASE_URL", &database.url.replace("postgres@", &format!("{role}@")))]);
    let Output { code, stderr, .. } = guest.cli(&["migrate"]).await;
    assert!(code == 1 && stderr.contains("permission denied for schema public"), "{stderr}");
    assert!(guest.cli(&["doctor"]).await.stdout.contains("lacks CREATE on the database, CREATE on the schema public"));

    let sql = format!("alter database {} owner to {role}; grant create on schema public to {role}", database.name);
    database.connect().await.batch_execute(&sql).await.unwrap();
    assert_eq!(guest.cli(&["migrate"]).await.code, 0);
    assert!(guest.cli(&["doctor"]).await.stdout.contains("has the rights"));
}

#[tokio::test]
async fn a_serializable_default_fails_no_statement_that_waits_for_a_row() {
    let (kafka, pooler) = (Kafka::shared(), Pooler::before(Postgres::shared(), "transaction").await);
    for port in [Postgres::shared().port, pooler.port] {
        let database = new_database().await;
        let (holder, db) = (database.connect().await, database.connect().await);
        database.set("default_transaction_isolation", "serializable").await;
        let (url, prefix) = (database.url_through(port), kafka.prefix());
        let node =
            Node::with([("DATABASE_URL", &url), ("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix)])
                .await;
        let has_published = async |last: i64| {
            let sql = "select from relay_checkpoints where position >= $1";
            eventually(|| async { !db.query(sql, &[&last]).await.unwrap().is_empty() }).await;
        };
        has_published(1).await;

        holder.batch_execute("begin; update relay_checkpoints set name = name").await.unwrap();
        until_one_waits(&db, 0).await;
        holder.batch_execute("commit").await.unwrap();
        has_published(node.customer().await).await;
        assert!(!node.log().contains("could not serialize"), "{}", node.log());
    }
}

#[tokio::test]
async fn time_limits_do_not_end_an_audit() {
    if !Version::has_eighteen() {
        return;
    }
    let postgres = Postgres::private_of(Version::Eighteen);
    let database = postgres.new_database().await;
    let node = Node::with([("DATABASE_URL", &database.url)]).await;
    node.account(node.customer().await, 10).await;
    node.projected().await;
    node.kill();
    let (holder, db) = (database.connect().await, database.connect().await);
    for limit in ["transaction_timeout", "statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout"] {
        database.set(limit, "2s").await;
    }

    // One of the log's tables, and one that is compared with its replay.
    for table in ["snapshots", "read_accounts.transactions"] {
        holder.batch_execute(&format!("begin; lock table {table}")).await.unwrap();
        let (verified, ()) = tokio::join!(node.cli(&["audit", "verify", "--strict"]), async {
            until_one_waits(&db, 3).await;
            holder.batch_execute("commit").await.unwrap();
        });
        assert_eq!(verified.code, 0, "{verified:?}");
    }
}

#[tokio::test]
async fn a_node_is_not_ready_while_its_database_is_read_only() {
    let database = new_database().await;
    let node = Node::with([("DATABASE_URL", &database.url), ("ROLES", "api")]).await;
    let (customer, db) = (node.customer().await, database.connect().await);
    database.set("default_transaction_read_only", "on").await;
    let ours = "from pg_stat_activity where datname = current_database() and application_name = 'ledgerline'";
    db.batch_execute(&format!("select pg_terminate_backend(pid) {ours}")).await.unwrap();

    eventually(|| async { node.get("/readyz").await.text == "PostgreSQL is read-only\n" }).await;
    assert_eq!(node.get("/readyz").await.status, 503);
    assert!(node.get("/metrics").await.text.contains("ledgerline_database_writable 0\n"));

    database.set("default_transaction_read_only", "off").await;
    eventually(|| async { node.get("/readyz").await.status == 200 }).await;
    node.account(customer, 10).await;
}
