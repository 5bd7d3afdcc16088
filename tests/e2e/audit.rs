//! What auditors rely on: the history, its proof, and carrying it elsewhere.

mod books;
mod checkpoints;
mod live;
mod moving;
mod read_models;
mod search;
mod tail;
mod tampering;

use serde_json::{Value, json};

use crate::harness::{Node, Output, scratch_folder, usage};

/// A little of everything, and the positions of some of its events.
struct Story {
    customer: i64,
    account: i64,
    line: i64,
    /// Of 30, from 100; 5 of it came back.
    deduction: i64,
    transaction_id: Value,
    /// Of 6, until the 20th.
    hold: i64,
    /// The first of 70, which give their stream a snapshot.
    record: Value,
    head: i64,
}

impl Node {
    async fn audit_story(&self) -> Story {
        let customer = self.customer_with(json!({"name": "Distinctive Name"})).await;
        let (account, package) = (self.account(customer, 100).await, self.package(30).await);
        let line = self.line(customer, &package).await;
        let body = json!({"amount": 30, "reason": "a \"quote\", a \\ and 한글,\"id\":\""});
        let deduction = self.post(format!("accounts/{account}/deduct"), body).key("once").await;
        let transaction_id = deduction.ok()["transactionId"].clone();
        self.post(format!("accounts/{account}/refund"), json!({"transactionId": transaction_id, "amount": 5}))
            .await
            .ok();
        let body = json!({"amount": 6, "expiresAt": "2027-01-20T00:00:00Z"});
        let hold = self.post(format!("accounts/{account}/holds"), body).await.position();
        let record = |_| usage(format!("user:{line}"), "sms", "2027-01-10T12:00:00Z", json!({"quantity": 1}));
        let records = Vec::from_iter((0..70).map(record));
        self.record(records.clone()).await;
        self.clock("2027-01-15T00:00:00Z").await;
        let head = self.recharge(account, 1).await.position();
        self.projected().await;
        let (deduction, record) = (deduction.position(), records[0].clone());
        Story { customer, account, line, deduction, transaction_id, hold, record, head }
    }

    /// Runs `ledgerline audit`.
    async fn audit(&self, arguments: &[&str]) -> Output {
        self.cli(&[&["audit"], arguments].concat()).await
    }

    /// Every event that a query finds, page after page.
    async fn history(&self, query: &str) -> Vec<Value> {
        let (mut events, mut after) = (Vec::new(), json!(0));
        while !after.is_null() {
            let page = self.get(format!("audit/events?after={after}&{query}")).role("AUDITOR").await.ok();
            events.extend(page["items"].as_array().unwrap().clone());
            after = page["next"].clone();
        }
        events
    }

    /// What an administrator of the database can do: change it, and make the chain fit again.
    async fn forge(&self, sql: &str, recompute: bool) {
        let db = self.db().await;
        db.batch_execute(&format!("alter table events disable trigger all; {sql}")).await.unwrap();
        if recompute {
            let (log, mut hash) = (store::Log::new(self.setting("DATABASE_URL"), 1).unwrap(), store::Hash::default());
            for event in log.stored_after(0, 10_000).await.unwrap() {
                hash = event.chained_hash(&hash);
                let sql = "update events set hash = $1 where position = $2";
                db.execute(sql, &[&hash.as_slice(), &event.position]).await.unwrap();
            }
        }
    }
}

impl Output {
    #[track_caller]
    fn passed(&self) -> &str {
        assert_eq!(self.code, 0, "{self:?}");
        &self.stdout
    }

    #[track_caller]
    fn failed_with(&self, words: &str) {
        assert!(self.code == 1 && self.stderr.contains(words), "expected {words:?}: {self:?}");
    }

    #[track_caller]
    fn found(&self, position: i64, words: &str) {
        self.failed_with(&format!("first bad position {position}: "));
        self.failed_with(words);
    }
}

fn position(event: &Value) -> i64 {
    event["sequence"].as_str().unwrap().parse().unwrap()
}

fn new_path() -> String {
    scratch_folder().join("file").display().to_string()
}
