//! Exports: what they hold, who gets them, and what crosses them while they are built.

use std::collections::BTreeMap;
use std::io::{Cursor, read_to_string};

use rust_decimal::Decimal;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::pick;
use crate::harness::{Node, dec, eventually, merged, usage};

const NOW: &str = "2027-01-10T12:00:00Z";

struct Archive(BTreeMap<String, String>);

impl Archive {
    fn json(&self, table: &str) -> Vec<Value> {
        serde_json::from_str(&self.0[&format!("{table}.json")]).unwrap()
    }

    fn column(&self, table: &str, name: &str) -> Vec<String> {
        let text = self.0[&format!("{table}.csv")].strip_prefix('\u{feff}').expect("a byte-order mark");
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let index = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
        reader.records().map(|row| row.unwrap()[index].to_owned()).collect()
    }
}

impl Node {
    /// Returns the export's path.
    async fn ask_for_export(&self, customer: i64) -> String {
        let asked = self.post("subscriptions/export", json!({"export_type": "all"})).customer(customer).await.ok();
        assert_eq!(asked["status"], "pending");
        format!("subscriptions/export/{}", asked["id"])
    }

    async fn export_reaches(&self, export: &str, status: &str) {
        eventually(|| async { self.get(export).await.ok()["status"] == status }).await;
    }

    async fn unzip(&self, export: &str, customer: i64) -> Archive {
        self.export_reaches(export, "completed").await;
        let download = self.get(format!("{export}/download")).customer(customer).await;
        assert_eq!((download.status, download.header("content-type")), (200, Some("application/zip")));
        let mut zip = zip::ZipArchive::new(Cursor::new(download.bytes)).unwrap();
        let read = |index| {
            let file = zip.by_index(index).ok()?;
            Some((file.enclosed_name().unwrap().display().to_string(), read_to_string(file).unwrap()))
        };
        Archive((0..).map_while(read).collect())
    }

    async fn rows_in(&self, rows: &str) -> i64 {
        self.db().await.query_one(&format!("select count(*) from {rows}"), &[]).await.unwrap().get(0)
    }

    /// Stops every archive before its first chunk of content, until the client is dropped.
    async fn hold_archives(&self) -> tokio_postgres::Client {
        let gate = "
            create function gate() returns trigger language plpgsql
                as 'begin perform pg_advisory_xact_lock_shared(7); return new; end' set lock_timeout = 0;
            create trigger gate before insert on export_chunks for each row when (new.number = 1) execute function gate();
            select pg_advisory_lock(7)";
        let client = self.db().await;
        client.batch_execute(gate).await.unwrap();
        client
    }

    async fn an_archive_is_held(&self) {
        let waiting = "pg_stat_activity where datname = current_database() and wait_event = 'advisory'
                       and query like '%insert into export_chunks%'";
        eventually(|| async { self.rows_in(waiting).await > 0 }).await;
    }
}

#[tokio::test]
async fn an_export_holds_all_of_a_customers_data_and_nobody_elses() {
    let node = Node::start().await;
    let (package, phone) = (node.package(30).await, "01012345678");
    let subscribe = async |tier| {
        node.post("subscribe", json!({"phone": phone, "channelId": 1, "type": tier})).await.ok();
    };
    let earlier = node.customer_with(json!({"name": "Earlier Holder"})).await;
    let given_up = node.line_with_phone(earlier, &package, phone).await;
    subscribe("PREMIUM").await;
    node.post(format!("users/{given_up}/terminate"), json!({})).await.ok();

    node.post("members", json!({"phone": phone})).await.ok();
    subscribe("BASIC").await;
    let customer = node.customer_with(json!({"name": "=홍길동, \"張\""})).await;
    let line = node.line_with_phone(customer, &package, phone).await;
    let account = node.account(customer, "500.50").await;
    node.post(format!("accounts/{account}/deduct"), json!({"amount": 20, "reason": "@SUM(A1)"})).await.ok();
    node.put_on_plan(customer, "IMMEDIATE", json!({"productName": "Standard"})).await;
    let data = |minutes| json!({"quantity": minutes, "dimensions": {"to": "=82"}});
    let calls = ["3.5", "4"].map(|minutes| usage(format!("user:{line}"), "voice", NOW, data(minutes)));
    node.record(calls.clone()).await;
    node.post("usage-records/void", json!({"source": "tests", "id": calls[1]["id"]})).await.ok();
    node.post("/bills/inquiry", json!({"lineNumber": "010-1234-5678"})).customer(customer).await;
    node.clock("2027-02-02T00:00:00Z").await;

    let archive = node.unzip(&node.ask_for_export(customer).await, customer).await;
    assert_eq!(archive.json("profile")[0]["name"], "=홍길동, \"張\"");
    assert_eq!(pick(&archive.json("lines")[0], "userId phoneNumber"), json!([line, phone]));
    for (table, column, cells) in [
        ("profile", "name", &["'=홍길동, \"張\""][..]),
        ("lines", "phoneNumber", &["'01012345678"]),
        ("profile", "customerType", &["INDIVIDUAL"]),
        ("accounts", "accountType", &["PREPAID"]),
        ("accounts", "currency", &["USD"]),
        ("subscriptions", "quantity", &["1"]),
        ("bills", "kind", &["CYCLE"]),
        ("bill_lines", "periodStart", &["2027-01-10"]),
        ("transactions", "amount", &["500.50", "-20.00"]),
        ("subscriptions", "productName", &["Standard"]),
        ("membership", "tier", &["NONE", "BASIC", "BASIC"]),
        ("inquiries", "step", &["REQUESTED"]),
        ("usage", "quantity", &["3.5", "4"]),
        ("usage", "dimensions", &[r#"{"to":"=82"}"#]),
        ("usage", "voided", &["false", "true"]),
        ("events", "type", &["customer.registered"]),
    ] {
        let found = archive.column(table, column);
        assert_eq!(found[..cells.len().min(found.len())], *cells, "{table}.{column}");
        assert_eq!(found.len(), archive.json(table).len(), "{table}");
    }
    let sum = |table, column| archive.column(table, column).iter().map(|cell| dec(cell)).sum::<Decimal>();
    // 22 of January's 31 days, of a package at 30 and a plan at 79.
    assert_eq!([sum("bills", "total"), sum("bills", "paid"), sum("bill_lines", "amount")], [dec("77.35"); 3]);
    assert_eq!(archive.column("transactions", "description")[1], "'@SUM(A1)");
    assert_eq!(node.balance(account).await, sum("transactions", "amount"));
    assert!(archive.json("events").iter().all(|event| event["customerid"] == customer.to_string().as_str()));
    assert!(archive.0.values().all(|file| !file.contains("Earlier Holder") && !file.contains("PREMIUM")));
}

#[tokio::test]
async fn an_export_is_its_customers_is_revealed_to_staff_and_expires() {
    let node = Node::with([("ROLES", "api,projector")]).await;
    let (customer, stranger) = (node.customer().await, node.customer().await);
    let export = node.ask_for_export(customer).await;
    let download = format!("{export}/download");
    node.get(&download).customer(customer).await.refused(409, "EXPORT_NOT_READY");
    node.post("subscriptions/export", json!({"export_type": "some"}))
        .customer(customer)
        .await
        .refused(400, "VALIDATION_ERROR");
    for path in [&export, &download] {
        node.get(path).customer(stranger).await.refused(403, "FORBIDDEN");
    }

    let _worker = node.beside([("ROLES", "worker")]).await;
    node.unzip(&export, customer).await;
    assert_eq!(node.rows_in("events where type = 'customer.revealed'").await, 0);
    assert_eq!(node.get(&download).role("EMPLOYEE").await.status, 200);
    assert_eq!(node.rows_in("events where type = 'customer.revealed' and actor = 'employee'").await, 1);

    node.clock("2027-01-17T12:00:00Z").await;
    node.export_reaches(&export, "expired").await;
    node.get(&download).await.refused(404, "EXPORT_NOT_FOUND");
    assert_eq!(node.rows_in("export_chunks").await, 0);
}

#[tokio::test]
async fn erasure_removes_finished_exports_and_those_being_built() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let finished = node.ask_for_export(customer).await;
    node.export_reaches(&finished, "completed").await;
    let gate = node.hold_archives().await;
    let running = node.ask_for_export(customer).await;
    node.an_archive_is_held().await;

    node.delete(format!("customers/{customer}/personal-data")).await.ok();
    drop(gate);
    eventually(|| async { node.rows_in("events where type = 'export.failed'").await == 1 }).await;
    assert_eq!(node.rows_in("export_chunks").await, 0);
    for export in [finished, running] {
        node.get(&export).await.refused(404, "EXPORT_NOT_FOUND");
        node.get(format!("{export}/download")).await.refused(404, "EXPORT_NOT_FOUND");
    }
    node.post("subscriptions/export", json!({})).customer(customer).await.refused(409, "CUSTOMER_ERASED");
}

#[tokio::test]
async fn workers_that_overlap_or_die_leave_one_whole_archive() {
    let node = Node::with([("ROLES", "api,projector")]).await;
    let customer = node.customer().await;
    // Ids that do not compress, so that the archive has several chunks.
    let id = |n: u32| json!({"id": hex::encode(Sha256::digest(n.to_be_bytes()))});
    let sms = |n| merged(usage(format!("customer:{customer}"), "sms", NOW, json!({"quantity": 1})), id(n));
    node.record((0..2100).map(sms)).await;
    let gate = node.hold_archives().await;
    let export = node.ask_for_export(customer).await;
    let first = node.beside([("ROLES", "worker")]).await;
    node.an_archive_is_held().await;

    // The first worker's lease runs out, as it would after a long pause.
    let _second = node.beside([("ROLES", "worker")]).await;
    eventually(|| async {
        gate.batch_execute("update timers set retry_at = now() where job = 'build_export'").await.unwrap();
        node.rows_in("pg_stat_activity where datname = current_database() and wait_event = 'transactionid' and query like '%into export_chunks%'").await > 0
    })
    .await;
    first.kill();
    drop(gate);

    let archive = node.unzip(&export, customer).await;
    assert_eq!((archive.json("usage").len(), archive.column("usage", "id").len()), (2100, 2100));
    assert!(node.rows_in("export_chunks where number > 1").await > 0);
    assert_eq!(node.rows_in("events where type = 'export.completed'").await, 1);
}

#[tokio::test]
async fn exports_have_a_lower_rate_limit() {
    let node = Node::with([("RATE_LIMIT_USER", "1000"), ("RATE_LIMIT_COSTLY", "1")]).await;
    let customer = node.customer().await;
    node.ask_for_export(customer).await;
    node.post("subscriptions/export", json!({})).customer(customer).await.refused(429, "RATE_LIMITED");
    node.overview(customer).await;
}
