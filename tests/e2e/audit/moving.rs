//! Export and import.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use super::{Story, new_path};
use crate::harness::{Answer, Node, Output, Outside, dec, eventually, money, new_database};

async fn python_verifier(file: &str) -> Output {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/verify/verify.py");
    let output = tokio::process::Command::new("python3").args(["-I", script, file]).output().await.unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Output { code: output.status.code().unwrap(), stdout, stderr }
}

impl Node {
    async fn exported(&self, flags: &[&str]) -> String {
        let file = new_path();
        self.audit(&[&["export", &file], flags].concat()).await.passed();
        file
    }

    async fn rows_of(&self, select: &str) -> Vec<String> {
        let rows = self.db().await.query(&format!("select kept::text from ({select}) kept order by 1"), &[]).await;
        rows.unwrap().iter().map(|row| row.get(0)).collect()
    }
}

#[tokio::test]
async fn an_import_gives_a_working_system_with_the_same_answers() {
    let node = Node::start().await;
    let Story { customer, account, line, transaction_id, record, .. } = node.audit_story().await;
    let others = "insert into relay_checkpoints (name, position) values ('ledgerline', 20);
                  insert into customer_secrets values (1, sha256('any'));
                  insert into export_chunks values (1, 2, 0, '\\x00ff')";
    node.db().await.batch_execute(others).await.unwrap();
    let file = node.exported(&["--personal-data"]).await;
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);

    let read_database = new_database().await;
    let copy = Node::prepare([("READ_DATABASE_URL", &read_database.url), ("ROLES", "api")]).await;
    copy.audit(&["import", &file, "--streams-in-memory", "3"]).await.passed();
    for table in [
        &format!("(select {} from events) log", store::EVENT_COLUMNS),
        "(select position, key from events where key is not null union all select * from event_keys) keys",
        "snapshots",
        "idempotency",
        "personal_data",
        "customer_secrets",
        "export_chunks",
        "relay_checkpoints",
    ] {
        let select = format!("select * from {table}");
        let rows = node.rows_of(&select).await;
        assert!(!rows.is_empty() && copy.rows_of(&select).await == rows, "{table}");
    }
    let timers = "select stream, job, due from timers";
    assert_eq!(copy.rows_of(timers).await, node.rows_of(timers).await);

    // No projector runs yet, so these answers come from what the import filled.
    copy.restart().await;
    for path in [
        format!("customers/{customer}"),
        format!("users/{line}"),
        format!("accounts/{account}/balance"),
        format!("accounts/{account}/transactions"),
        format!("usage?subject=user:{line}&month=2027-01"),
    ] {
        assert_eq!(copy.get(&path).await.ok(), node.get(&path).await.ok(), "{path}");
    }

    let copy = copy.beside([("ROLES", "")]).await;
    assert_eq!(copy.post("usage-records", record).await.ok()["duplicates"], 1);
    let refund = json!({"transactionId": transaction_id, "amount": 26});
    copy.post(format!("accounts/{account}/refund"), refund).await.refused(409, "REFUND_EXCEEDED");
    copy.clock("2027-01-21T00:00:00Z").await;
    assert_eq!(copy.history("type=account.hold_ended").await.len(), 1);
    copy.audit(&["verify"]).await.passed();
    copy.audit(&["import", &file]).await.failed_with("the database has events");
}

#[tokio::test]
async fn personal_data_stays_behind_unless_it_is_asked_for() {
    let node = Node::start().await;
    let request = json!({"name": "Distinctive Name", "idType": "PASSPORT", "idNumber": "Z7654321"});
    let customer = node.post("customers/individual", request).key("a").await.ok()["customerId"].as_i64().unwrap();
    let account = node.account(customer, 10).await;
    node.deduct(account, 1).key("b").await.ok();
    let file = node.exported(&[]).await;
    let text = fs::read_to_string(&file).unwrap();
    assert!(!text.contains("Distinctive") && !text.contains("Z7654321"));
    assert_eq!(text.matches(r#"{"table":"idempotency""#).count(), 1);

    let copy = Node::prepare([]).await;
    copy.audit(&["import", &file]).await.passed();
    copy.restart().await;
    let shown = copy.get(format!("customers/{customer}?reveal=true")).await.ok();
    assert!(shown["customerId"] == customer && shown["profile"].is_null(), "{shown}");
    assert_eq!(copy.deduct(account, 1).key("b").await.header("Idempotent-Replayed"), Some("true"));
    assert_eq!(copy.balance(account).await, dec("9"));
}

#[tokio::test]
async fn an_imported_system_delivers_what_was_pending_and_nothing_else() {
    let (before, after) =
        (Outside::start(Answer::json(200, json!({}))).await, Outside::start(Answer::json(200, json!({}))).await);
    let node = Node::with([("PROVISIONING_URL", before.url())]).await;
    let line = node.line(node.customer().await, &node.package(30).await).await;
    let pending = || node.rows_of("select * from timers where job = 'notify_network'");
    node.post(format!("users/{line}/suspend"), json!({})).await.ok();
    eventually(|| async { pending().await.is_empty() }).await;
    before.answer(Answer::json(503, json!({})));
    node.post(format!("users/{line}/resume"), json!({})).await.ok();

    let copy = Node::prepare([("PROVISIONING_URL", after.url())]).await;
    copy.audit(&["import", &node.exported(&[]).await]).await.passed();
    copy.restart().await;
    eventually(|| async { copy.rows_of("select * from timers where job = 'notify_network'").await.is_empty() }).await;
    let paths = Vec::from_iter(after.calls().into_iter().map(|call| call.path));
    assert!(!paths.is_empty() && paths.iter().all(|path| path.ends_with("/resume")), "{paths:?}");
}

#[tokio::test]
async fn an_export_verifies_with_no_database_and_in_python() {
    let mut node = Node::start().await;
    let Story { account, head, .. } = node.audit_story().await;
    let file = node.exported(&["--personal-data"]).await;
    let (text, page) = (fs::read_to_string(&file).unwrap(), node.get("audit/events?limit=1000").await);
    assert!(page.text.contains(&Vec::from_iter(text.lines().take(head as usize)).join(",")));

    let report: Value = serde_json::from_str(python_verifier(&file).await.passed()).unwrap();
    assert_eq!(report["events"], head);
    assert_eq!(money(&report["balances"][format!("account-{account}")]), node.balance(account).await);

    node.forge("delete from events where position = 3", false).await;
    node.audit(&["export", &file]).await.found(3, "missing");
    node.set("DATABASE_URL", "");
    assert!(node.audit(&["verify", "--file", &file]).await.passed().contains(report["hash"].as_str().unwrap()));
}

#[tokio::test]
async fn a_damaged_file_is_found_by_both_verifiers_and_refused_whole() {
    let (node, copy) = (Node::start().await, Node::prepare([]).await);
    let Story { deduction: at, head, .. } = node.audit_story().await;
    let file = node.exported(&["--personal-data"]).await;
    let text = fs::read_to_string(&file).unwrap();
    let edited = |edit: &dyn Fn(&mut Vec<&str>, usize)| {
        let mut lines = Vec::from_iter(text.split_inclusive('\n'));
        edit(&mut lines, at as usize - 1);
        lines.concat()
    };
    for (damaged, position) in [
        (text.replace("quote", "quota"), at),
        (text.replace(r#""type":"account.deducted""#, r#""type": "account.deducted""#), at),
        (edited(&|lines, index| lines[index] = ""), at),
        (edited(&|lines, index| lines.swap(index, index + 1)), at),
        (edited(&|lines, index| lines.truncate(index)), at),
        (edited(&|lines, _| lines[head as usize - 1] = ""), head),
        (text.replace("Distinctive", "Distinctivo"), head + 1),
        (text[..text.len() - 1].to_owned(), head + 1),
        (text.repeat(2), head + 1),
        (String::new(), 1),
    ] {
        let path = new_path();
        fs::write(&path, damaged).unwrap();
        python_verifier(&path).await.found(position, "");
        copy.audit(&["verify", "--file", &path]).await.found(position, "");
        copy.audit(&["import", &path]).await.found(position, "nothing was imported");
    }
    let left = "select 1 from events union all select 1 from event_keys union all select 1 from personal_data";
    assert_eq!(copy.rows_of(left).await, [""; 0]);
    copy.audit(&["import", &file]).await.passed();
}
