//! PostgreSQL goes away, or does not do what it was asked.

use super::{SYNC_AND_COMMIT, behind_proxy, within};
use crate::harness::*;

#[tokio::test]
async fn while_postgres_is_down_requests_get_a_prompt_503_and_then_the_process_recovers() {
    let postgres = Postgres::private();
    let node = Node::with([("DATABASE_URL", &postgres.new_database().await.url)]).await;
    let account = node.account(node.customer().await, 10).await;

    postgres.crash();
    for (what, request) in
        [("a command", node.recharge(account, 1)), ("a query", node.get(format!("accounts/{account}/balance")))]
    {
        let reply = within(0, &format!("{what} without PostgreSQL"), request).await;
        assert_eq!(reply.refused(503, "SERVICE_UNAVAILABLE").header("Retry-After"), Some("1"));
    }
    assert_eq!((node.get("/readyz").await.status, node.get("/healthz").await.status), (503, 200));
    assert!(node.get("/metrics").await.text.contains("ledgerline_database_up 0\n"));

    let starting = node.like([]);
    tokio::join!(starting.restart(), async {
        eventually(|| async { starting.log().contains("waiting for the database") }).await;
        postgres.restart().await;
    });
    node.recharge(account, 5).await.ok();
    assert_eq!((node.balance(account).await, starting.balance(account).await), (dec("15"), dec("15")));
}

#[tokio::test]
async fn a_database_that_stops_answering_is_given_up_on() {
    let database = new_database().await;
    let direct = Node::with([("DATABASE_URL", &database.url)]).await;
    let (node, proxy) = behind_proxy(&direct, &database, "api").await;
    let account = node.account(node.customer().await, 10).await;

    proxy.stall();
    let (command, query) = tokio::join!(
        within(10, "a command to a silent PostgreSQL", node.recharge(account, 1)),
        within(2, "a query to a silent PostgreSQL", node.get(format!("accounts/{account}/balance"))),
    );
    assert_eq!((command.status, query.status), (503, 503));
    // A new connection gets no answer either.
    assert_eq!(within(3, "connecting to a silent PostgreSQL", node.recharge(account, 1)).await.status, 503);

    proxy.heal();
    node.recharge(account, 5).await.ok();
    assert_eq!(direct.balance(account).await, dec("15"));
}

#[tokio::test]
async fn a_commit_whose_answer_is_lost_counts_once() {
    let database = new_database().await;
    let direct = Node::with([("DATABASE_URL", &database.url)]).await;
    let (node, proxy) = behind_proxy(&direct, &database, "api").await;
    let account = node.account(node.customer().await, 10).await;

    proxy.cut_after(SYNC_AND_COMMIT);
    node.deduct(account, 7).key("lost").await.refused(503, "SERVICE_UNAVAILABLE");
    // The node's cache has not heard of the deduction, and must not be believed.
    node.deduct(account, 7).await.refused(409, "INSUFFICIENT_BALANCE");
    assert_eq!(node.deduct(account, 7).key("lost").await.header("Idempotent-Replayed"), Some("true"));
    assert_eq!(node.balance(account).await, dec("3"));
}

/// PostgreSQL answers the COMMIT of an aborted transaction with success.
#[tokio::test]
async fn a_batch_whose_last_statement_fails_is_not_acknowledged_and_claims_no_id() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let (account, db) = (node.account(customer, 10).await, node.db().await);
    let record =
        usage(format!("customer:{customer}"), "voice", "2027-01-10T12:00:00Z", serde_json::json!({"quantity": 1}));
    let requests = || [node.recharge(account, 5).key("money"), node.post("usage-records", record.clone()).key("usage")];

    db.batch_execute("alter table idempotency add constraint never check (false) not valid").await.unwrap();
    for request in requests() {
        assert_eq!(request.await.status, 500);
    }
    db.batch_execute("alter table idempotency drop constraint never").await.unwrap();
    let [recharge, record] = requests();
    assert_eq!((money(&recharge.await.ok()["balanceAfter"]), &record.await.ok()["accepted"]), (dec("15"), &1.into()));
}

#[tokio::test]
async fn a_stream_is_read_in_order_wherever_its_rows_lie() {
    let node = Node::start().await;
    let account = node.account(node.customer().await, 0).await;
    for amount in 1..=5 {
        node.recharge(account, amount).await.ok();
    }
    let reverse =
        "create index backwards on events (position desc); cluster events using backwards; drop index backwards";
    node.db().await.batch_execute(reverse).await.unwrap();

    node.restart().await;
    assert_eq!(money(&node.deduct(account, 15).await.ok()["balanceAfter"]), dec("0"));
    assert_eq!(node.cli(&["projections", "rebuild"]).await.code, 0);
    assert_eq!(node.balance(account).await, dec("0"));
}

#[tokio::test]
async fn plans_made_on_small_tables_scan_none_of_them() {
    let node = Node::prepare([]).await;
    let db = node.db().await;
    // With statistics that call the tables empty, a scan is the planner's first choice. Building an index counts as one.
    db.batch_execute("vacuum analyze").await.unwrap();
    let scans = async || {
        let others =
            "select from pg_stat_activity where datname = current_database() and application_name = 'ledgerline'";
        eventually(|| async { db.query(others, &[]).await.unwrap().is_empty() }).await;
        let sql = "select sum(seq_scan)::bigint, sum(idx_scan)::bigint from pg_stat_user_tables
                   where relname in ('events', 'event_keys', 'idempotency', 'snapshots', 'transactions', 'states')";
        let row = db.query_one(sql, &[]).await.unwrap();
        (row.get::<_, i64>(0), row.get::<_, i64>(1))
    };
    let before = scans().await;

    node.restart().await;
    let account = node.account(node.customer().await, 0).await;
    for number in 0..10 {
        node.recharge(account, 1).key(&number.to_string()).await.ok();
        node.get(format!("accounts/{account}/transactions")).await.ok();
    }
    node.terminate().await;
    let after = scans().await;
    assert!(after.0 == before.0 && after.1 > before.1 + 20, "scans and index scans went from {before:?} to {after:?}");
}

#[tokio::test]
async fn a_key_is_told_from_those_that_begin_alike_and_only_its_newest_event_is_read() {
    let node = Node::with([("ROLES", "api")]).await;
    let subject = format!("customer:{}", node.customer().await);
    let [common, rare] =
        [(); 2].map(|()| usage(&subject, "voice", "2027-01-01T00:00:00Z", serde_json::json!({"quantity": 1})));
    node.record([common.clone(), rare.clone()]).await;
    node.terminate().await;

    // 5,000 more events with the first record's key, and one whose key differs from the second's in its last byte.
    let fill = "
        with keyed as (select * from events where key is not null order by position)
        insert into events
        select (select max(position) from events) + n, time, customer_id, n, 1, 'usage-filler', type, actor, role, null, null,
               data, hash, case when n > 1 then key
                           else (select set_byte(key, 15, 255 - get_byte(key, 15)) from keyed offset 1) end
        from (select * from keyed limit 1) first, generate_series(1, 5001) n;
        analyze events";
    let db = node.db().await;
    db.batch_execute(fill).await.unwrap();

    node.restart().await;
    assert_eq!(node.post("usage-records", serde_json::json!([common, rare])).await.ok()["duplicates"], 2);
    node.terminate().await;
    let read = eventually(|| async {
        let sql = "select idx_tup_read from pg_stat_user_indexes where indexrelname = 'events_by_key'";
        let others =
            "select from pg_stat_activity where datname = current_database() and application_name = 'ledgerline'";
        let is_counted = db.query(others, &[]).await.unwrap().is_empty();
        Some(db.query_one(sql, &[]).await.unwrap().get::<_, i64>(0)).filter(|read| is_counted && *read >= 3)
    })
    .await;
    assert!(read < 100, "{read} entries were read");
}
