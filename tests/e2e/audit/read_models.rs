//! Every table of every read model is compared with a replay, or the output says why not.

use nix::sys::signal::Signal;
use serde_json::json;

use crate::harness::*;

/// Release 1's demo, and then what came after it, so that every table has a row.
async fn busy_node() -> Node {
    let (database, network) = (new_database().await, Outside::start(Answer::json(200, json!({"code": 0}))).await);
    let demo = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/1/database.sql")).unwrap();
    database.connect().await.batch_execute(&demo).await.unwrap();
    let node = Node::with([("DATABASE_URL", &database.url), ("PROVISIONING_URL", network.url())]).await;
    node.projected().await;
    node.books_story().await;
    let customer = node.customer().await;
    node.post(format!("customers/{customer}/credits"), json!({"name": "Welcome", "amount": 1})).await.ok();
    let order = json!({"customerId": customer, "productId": node.product(0, "PLAN", json!({})).await});
    let plan = node.created("subscriptions", order, "subscriptionId").await;
    node.post(format!("subscriptions/{plan}/change"), json!({"quantity": 2})).await.ok();
    let line = node.line(customer, &node.package(0).await).await;
    network.answer(Answer::raw(409, ""));
    node.post(format!("users/{line}/suspend"), json!({})).await.ok();
    eventually(|| async { !node.events("line.notice_failed").await.is_empty() }).await;
    node.projected().await;
    node.kill();
    node
}

/// What makes a value of a type another.
fn changed(column: &str, data_type: &str) -> String {
    match data_type {
        "text" => format!("{column} || ' '"),
        "boolean" => format!("not {column}"),
        "date" | "timestamp with time zone" => format!("{column} + interval '100 years'"),
        "bigint" | "integer" | "smallint" | "numeric" => format!("{column} + 30000"),
        other => panic!("say here how to change a {other}"),
    }
}

#[tokio::test]
async fn an_edited_and_a_deleted_row_are_found_in_every_table_of_every_read_model() {
    let node = busy_node().await;
    let db = node.db().await;
    let verified = node.audit(&["verify", "--strict"]).await;
    let last_columns = "
        select distinct on (1) tablename::text, quote_ident(column_name), data_type::text
        from pg_tables join information_schema.columns on (table_schema, table_name) = (schemaname, tablename)
        where schemaname::text = $1 and is_nullable = 'NO' order by 1, ordinal_position desc";
    let mut emptied = Vec::new();
    for projection in projections::ALL {
        let (name, schema) = (projection.name, projection.schema());
        assert!(verified.passed().contains(name), "{verified:?}");
        let tables = db.query(last_columns, &[&schema]).await.unwrap();
        let all = db.query("select from pg_tables where schemaname::text = $1", &[&schema]).await.unwrap();
        assert!(!all.is_empty() && tables.len() == all.len(), "{schema} has a table without a required column");
        for row in tables {
            let (table, column) = (format!("{schema}.{}", row.get::<_, &str>(0)), row.get(1));
            let edit = format!(
                "create temporary table kept as select * from {table};
                 update {table} set {column} = {} where ctid = (select min(ctid) from {table})",
                changed(column, row.get(2))
            );
            db.batch_execute(&edit).await.unwrap();
            assert!(!db.query("select from kept", &[]).await.unwrap().is_empty(), "the story leaves {table} empty");
            let found = node.audit(&["verify"]).await;
            found.failed_with(&format!("the {name} read model differs from the replay: {table} "));
            assert_eq!(found.stderr.matches("differs from the replay").count(), 1, "{found:?}");
            let undo = format!("delete from {table}; insert into {table} select * from kept; drop table kept");
            db.batch_execute(&undo).await.unwrap();
            emptied.push(table);
        }
    }

    for table in &emptied {
        db.batch_execute(&format!("delete from {table} where ctid = (select max(ctid) from {table})")).await.unwrap();
    }
    let found = node.audit(&["verify"]).await;
    emptied.iter().for_each(|table| found.failed_with(&format!("{table} lacks the row {{")));
    let quick = node.audit(&["verify", "--skip-read-models"]).await;
    assert!(quick.passed().contains("not compared: the read models, because of --skip-read-models"));
    node.cli(&["projections", "rebuild"]).await.passed();
    node.audit(&["verify", "--strict"]).await.passed();
}

#[tokio::test]
async fn an_edited_bill_is_named_also_in_a_read_model_that_has_stopped_or_lost_its_key() {
    let node = Node::start().await;
    let bill = node.books_story().await.paid_bill;
    node.projected().await;
    node.kill();
    let edit = format!("update read_bills.bills set invoice = replace(invoice, '100.00', '1.00') where id = {bill}");
    let words = format!(r#"read_bills.bills has another invoice in the row {{"id":{bill}}}"#);
    let db = node.db().await;
    for sql in [
        edit.as_str(),
        "update read_checkpoints set error = 'look away'",
        "alter table read_bills.bills drop constraint bills_pkey",
    ] {
        db.batch_execute(sql).await.unwrap();
        node.audit(&["verify"]).await.found(bill, &words);
    }
}

#[tokio::test]
async fn a_role_that_only_reads_proves_all_and_one_that_cannot_is_told_why() {
    let mut node = Node::start().await;
    node.books_story().await;
    node.projected().await;
    node.kill();
    let (db, role, url) = (node.db().await, format!("auditor{}", serial()), node.setting("DATABASE_URL").to_owned());
    let database = url.rsplit_once('/').unwrap().1;
    db.batch_execute(&format!("create role {role} login")).await.unwrap();
    for schema in projections::ALL.iter().map(|projection| projection.schema()).chain(["public".to_owned()]) {
        let grant = format!(
            "grant usage on schema {schema} to {role}; grant select on all tables in schema {schema} to {role}"
        );
        db.batch_execute(&grant).await.unwrap();
    }
    node.set("DATABASE_URL", &url.replace("postgres@", &format!("{role}@")));
    assert!(!node.audit(&["verify", "--strict"]).await.passed().contains("not compared"));

    for (limit, reason) in [
        (
            "update read_checkpoints set version = 99 where schema = 'read_lines'".to_owned(),
            "lines, because its tables",
        ),
        (format!("revoke select on read_bills.bills from {role}"), "bills, because this role may not read read_bills."),
        (
            format!("revoke temporary on database {database} from public"),
            "usage, because this role lacks the TEMPORARY",
        ),
        (
            format!("alter role {role} set default_transaction_read_only = on"),
            "usage, because this session is read-only",
        ),
    ] {
        db.batch_execute(&limit).await.unwrap();
        let verified = node.audit(&["verify"]).await;
        assert!(verified.passed().contains(&format!("not compared: {reason}")), "{verified:?}");
        assert!(verified.stderr.contains("warning: not every read model was compared"), "{verified:?}");
        node.audit(&["verify", "--strict"]).await.failed_with("not every read model was compared");
    }
}

#[tokio::test]
async fn a_run_that_is_killed_leaves_nothing_behind() {
    let node = Node::start().await;
    node.books_story().await;
    node.projected().await;
    node.kill();
    let (db, blocker) = (node.db().await, node.db().await);
    let count = async |sql: &str| db.query(sql, &[]).await.unwrap().len();
    let relations = count("select from pg_class").await;

    // It gets as far as comparing, and waits there.
    blocker.batch_execute("begin; lock table read_bills.bills").await.unwrap();
    let verifier = node.like([]);
    verifier.launch(&["audit", "verify"]);
    let waiting = "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
    eventually(|| async { count(waiting).await > 0 }).await;
    assert!(count("select from pg_class").await > relations);
    verifier.signal(Signal::SIGKILL);
    verifier.exited().await;
    blocker.batch_execute("rollback").await.unwrap();
    eventually(|| async { count("select from pg_class").await == relations }).await;
}
