//! What each released format stored still opens, verifies, gives the same answers, and goes on working.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::in_repository;
use crate::console::demo::Dev;
use crate::harness::*;

fn formats() -> Vec<PathBuf> {
    let folders =
        Vec::from_iter(fs::read_dir(in_repository("tests/formats")).unwrap().map(|entry| entry.unwrap().path()));
    assert!(!folders.is_empty());
    folders
}

/// A later release may add fields, and nothing else.
fn holds(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(name, then)| now.get(name).is_some_and(|now| holds(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| holds(now, then))
        }
        _ => now == then,
    }
}

async fn succeeds(node: &Node, arguments: &[&str]) {
    let output = node.cli(arguments).await;
    assert_eq!(output.code, 0, "{output:?}");
}

async fn answers_as_before_and_goes_on(node: &Node, folder: &Path) {
    node.restart().await;
    node.projected().await;
    succeeds(node, &["audit", "verify"]).await;
    node.check_books().await;
    let answers: BTreeMap<String, Value> =
        serde_json::from_slice(&fs::read(folder.join("answers.json")).unwrap()).unwrap();
    for (path, then) in &answers {
        let now = node.get(path).await.ok();
        assert!(holds(&now, then), "{path}\n now: {now}\nthen: {then}");
    }

    let runs = answers["billing/runs"]["total"].as_i64().unwrap();
    let now: domain::Instant = answers["deployment"]["now"].as_str().unwrap().parse().unwrap();
    node.clock(&(now + chrono::TimeDelta::days(30)).to_string()).await;
    let later = node.get("billing/runs").await.ok();
    assert_eq!((&later["total"], &later["items"][0]["failed"]), (&json!(runs + 1), &json!(0)));
    node.check_books().await;
    succeeds(node, &["audit", "verify"]).await;
}

#[tokio::test]
async fn each_released_database_opens() {
    for folder in formats() {
        let database = new_database().await;
        database
            .connect()
            .await
            .batch_execute(&fs::read_to_string(folder.join("database.sql")).unwrap())
            .await
            .unwrap();
        answers_as_before_and_goes_on(&Node::prepare([("DATABASE_URL", &database.url)]).await, &folder).await;
    }
}

#[tokio::test]
async fn each_released_export_opens() {
    for folder in formats() {
        let (node, file) = (Node::prepare([]).await, folder.join("log.ndjson"));
        succeeds(&node, &["audit", "verify", "--file", file.to_str().unwrap()]).await;
        succeeds(&node, &["audit", "import", file.to_str().unwrap()]).await;
        answers_as_before_and_goes_on(&node, &folder).await;
    }
}

/// Every query about every customer of the demo.
async fn answers(node: &Node) -> BTreeMap<String, Value> {
    let mut answers = BTreeMap::new();
    let mut ask = async |path: String| {
        let answer = node.get(&path).await.ok();
        answers.insert(path, answer.clone());
        answer["items"].as_array().cloned().unwrap_or_default()
    };
    for path in ["products", "channels", "meters", "ai-models", "billing/runs", "/v1/fee-items", "/bills/history"] {
        ask(path.into()).await;
    }
    for path in ["billing/policy", "tax-rates", "billing/debtors", "billing/bills?pageSize=100"] {
        ask(path.into()).await;
    }
    for report in ["trial-balance", "revenue", "tax", "ageing", "mrr"] {
        ask(format!("reports/{report}?asOf=2027-03")).await;
    }
    for customer in column(&ask("customers".into()).await.into(), "customerId") {
        ask(format!("subscriptions/usage?customerId={customer}")).await;
        ask(format!("customers/{customer}/credits")).await;
        ask(format!("customers/{customer}/plan-changes")).await;
        for account in column(&ask(format!("customers/{customer}/accounts")).await.into(), "accountId") {
            ask(format!("accounts/{account}/transactions?pageSize=100")).await;
            ask(format!("accounts/{account}/balance?asOf=2027-02-15T00:00:00Z")).await;
        }
        let lines = column(&ask(format!("customers/{customer}/users")).await.into(), "userId");
        for (kind, id) in lines.iter().map(|line| ("user", line)).chain([("customer", &customer)]) {
            ask(format!("subscriptions?{kind}Id={id}")).await;
            ask(format!("usage?subject={kind}:{id}&month=2027-02")).await;
            ask(format!("entitlements?subject={kind}:{id}")).await;
            ask(format!("billing/{kind}s/{id}/agreements")).await;
            for bill in column(&ask(format!("billing/{kind}s/{id}/bills")).await.into(), "billId") {
                ask(format!("billing/bills/{bill}/explanation")).await;
            }
        }
    }
    answers.insert("deployment".into(), merged(node.get("deployment").await.ok(), json!({"version": null})));
    answers
}

#[tokio::test]
#[ignore = "writes tests/formats/$FORMAT, once, when that format is released"]
async fn freeze_a_format() {
    let folder = in_repository("tests/formats").join(std::env::var("FORMAT").unwrap());
    fs::create_dir(&folder).expect("a format that has not been frozen");
    let dev = Dev::demo().await;
    let lines =
        Vec::from_iter(answers(&dev.node).await.iter().map(|(path, answer)| format!("{}: {answer}", json!(path))));
    fs::write(folder.join("answers.json"), format!("{{\n{}\n}}\n", lines.join(",\n"))).unwrap();

    let (url, export) = (dev.database_url(), folder.join("log.ndjson"));
    succeeds(&dev.node, &["audit", "export", export.to_str().unwrap(), "--personal-data", "--database-url", &url])
        .await;
    let dump = Postgres::shared()
        .program("pg_dump")
        .args(["--no-owner", "--no-privileges", "--rows-per-insert=1000", &url])
        .output()
        .unwrap();
    assert!(dump.status.success(), "{dump:?}");
    // Without psql's own commands, the dump is plain SQL that any client can run.
    let sql = String::from_utf8(dump.stdout).unwrap();
    fs::write(
        folder.join("database.sql"),
        String::from_iter(sql.split_inclusive('\n').filter(|line| !line.starts_with('\\'))),
    )
    .unwrap();
}
