//! `ledgerline dev --demo`.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::harness::{Node, Output, Process, Signal, eventually, scratch_folder};

/// `ledgerline dev` on a data folder of its own.
pub struct Dev {
    /// Lends its port, its settings and its requests. It never runs itself.
    pub node: Node,
    process: Process,
    folder: PathBuf,
}

impl Dev {
    pub async fn demo() -> Self {
        let dev = Self::new().await;
        dev.restart(&["--demo"]).await;
        dev
    }

    async fn new() -> Self {
        // Killed outright, it would leave its PostgreSQL running.
        let process = Process::new(Signal::SIGTERM);
        Self { node: Node::prepare([("TEST_CLOCK", "")]).await, process, folder: scratch_folder() }
    }

    fn spawn(&self, flags: &[&str]) {
        self.process.start(self.node.command().arg("dev").args(flags).arg("--data-dir").arg(&self.folder));
    }

    async fn restart(&self, flags: &[&str]) {
        let greetings = || self.process.log().matches("#token=").count();
        let expected = greetings() + if flags.contains(&"--demo") { 2 } else { 1 };
        self.spawn(flags);
        eventually(|| async {
            self.process.assert_running();
            greetings() == expected && self.process.log().ends_with("\n\n")
        })
        .await;
    }

    /// Starts the demo, and sends the signal once its first customer has joined.
    async fn interrupt(&self, signal: Signal) {
        self.spawn(&["--demo"]);
        eventually(|| async {
            self.process.assert_running();
            let customers = self.node.get("customers").try_send().await;
            customers.is_ok_and(|reply| reply.body["data"]["total"].as_i64() > Some(0))
        })
        .await;
        self.process.signal(signal);
        eventually(|| async { self.process.status() }).await;
    }

    async fn refusal(&self, flags: &[&str]) -> String {
        self.process.kill();
        let arguments = [&["dev", "--demo", "--data-dir", self.folder.to_str().unwrap()], flags].concat();
        let Output { code, stderr, .. } = self.node.cli(&arguments).await;
        assert_eq!(code, 1, "{stderr}");
        stderr
    }

    /// The printed links that sign in: the admin's, then the customer's.
    pub fn links(&self) -> Vec<String> {
        self.process.log().lines().filter(|line| line.contains("#token=")).map(|line| line.trim().into()).collect()
    }

    /// The private database, while it runs.
    pub fn database_url(&self) -> String {
        let read = |name: &str| fs::read_to_string(self.folder.join("postgres").join(name)).unwrap();
        let (password, server) = (read("password"), read("cluster/postmaster.pid"));
        format!("postgres://ledgerline:{password}@127.0.0.1:{}/ledgerline", server.lines().nth(3).unwrap())
    }

    async fn items(&self, path: impl AsRef<str>) -> Vec<Value> {
        self.node.get(path).await.ok()["items"].as_array().unwrap().clone()
    }

    async fn events(&self) -> Vec<Value> {
        let (mut events, mut after) = (Vec::new(), json!(0));
        while !after.is_null() {
            let mut page = self.node.get(format!("audit/events?limit=1000&after={after}")).await.ok();
            events.append(page["items"].as_array_mut().unwrap());
            after = page["next"].take();
        }
        events
    }
}

fn texts<'a>(values: impl Iterator<Item = &'a Value>) -> Vec<&'a str> {
    Vec::from_iter(BTreeSet::from_iter(values.map(|value| value.as_str().unwrap())))
}

/// Without the real time that an inquiry took, and what follows from it: the hashes, and the size of the export.
fn untimed(event: &Value) -> Value {
    let mut event = event.clone();
    event["id"].take();
    event.pointer_mut("/data/lookup/durationMs").map(Value::take);
    event.pointer_mut("/data/bytes").map(Value::take);
    event
}

async fn assert_some_of_everything(dev: &Dev) {
    let mut bills = Vec::new();
    for customer in dev.items("customers").await {
        let id = &customer["customerId"];
        bills.extend(dev.items(format!("billing/customers/{id}/bills")).await);
        for line in dev.items(format!("customers/{id}/users")).await {
            bills.extend(dev.items(format!("billing/users/{}/bills", line["userId"])).await);
        }
    }
    assert_eq!(texts(bills.iter().map(|bill| &bill["month"])), ["2027-01", "2027-02", "2027-03"]);
    assert_eq!(texts(bills.iter().map(|bill| &bill["status"])), ["OVERDUE", "PAID", "UNPAID", "VOID"]);
    let lines = bills.iter().flat_map(|bill| bill["lines"].as_array().unwrap());
    assert_eq!(
        texts(lines.map(|line| &line["kind"])).join(" "),
        "ADD_ON ADJUSTMENT DISCOUNT FEE_ITEM INSTALLMENT MEMBERSHIP PACKAGE PLAN TERMINATION USAGE VAT"
    );
    let inquiries = dev.items("/bills/history").await;
    assert_eq!(texts(inquiries.iter().map(|inquiry| &inquiry["status"])), ["COMPLETED"]);
    assert_eq!(dev.events().await.last().unwrap()["type"], "export.completed");
}

#[tokio::test]
async fn the_demo_has_some_of_everything_and_is_the_same_however_often_it_is_started_or_killed() {
    let whole = Dev::demo().await;
    assert_some_of_everything(&whole).await;
    whole.node.check_books().await;
    let events = whole.events().await;
    let verified = whole.node.cli(&["audit", "verify", "--database-url", &whole.database_url()]).await;
    assert_eq!(verified.code, 0, "{verified:?}");
    whole.restart(&["--demo"]).await;
    assert_eq!(whole.events().await, events);

    let killed = Dev::new().await;
    killed.interrupt(Signal::SIGKILL).await;
    killed.restart(&["--demo"]).await;
    let again = killed.events().await;
    assert_eq!(again.len(), events.len());
    for (again, first) in again.iter().zip(&events) {
        assert_eq!(untimed(again), untimed(first));
    }
}

#[tokio::test]
async fn the_demo_never_clears_or_joins_data_that_is_not_its_own() {
    let dev = Dev::new().await;
    assert!(dev.refusal(&["--currency", "KRW"]).await.contains("the demo has its own currency"));
    let outside = ["--identity-url", dev.node.url()];
    assert!(dev.refusal(&outside).await.contains("to no outside system"));

    dev.interrupt(Signal::SIGINT).await;
    assert!(dev.process.status().unwrap().success(), "{}", dev.process.log());
    dev.restart(&[]).await;
    let own = dev.node.customer().await;
    assert!(dev.refusal(&[]).await.contains("holds data that is not the demo's"));
    dev.restart(&[]).await;
    assert_eq!(dev.node.get(format!("customers/{own}")).await.ok()["customerId"], json!(own));
}
