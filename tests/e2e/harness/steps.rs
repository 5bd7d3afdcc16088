//! The steps that stories are told in. An amount is anything that serialises as one: `10`, `"9.99"`, a `Decimal`.

use rust_decimal::Decimal;
use serde::Serialize;
use serde_json::{Value, json};

use super::node::Node;
use super::process::{scratch_folder, serial};
use super::reply::{column, money};
use super::request::Request;
use super::wait::eventually;

impl Node {
    pub async fn customer(&self) -> i64 {
        self.customer_with(json!({})).await
    }

    pub async fn customer_with(&self, fields: Value) -> i64 {
        self.created("customers/individual", merged(self.customer_request(), fields), "customerId").await
    }

    pub fn customer_request(&self) -> Value {
        json!({
            "name": "Sample Customer", "idType": "PASSPORT", "idNumber": format!("X{:08}", serial()),
            "gender": "FEMALE", "birthDate": "1985-06-15", "contactPhone": "01055550100", "email": "sample@example.com",
        })
    }

    pub async fn product(&self, fee: impl Serialize, kind: &str, fields: Value) -> String {
        let id = format!("PRODUCT-{}", serial());
        let product = json!({"productId": id, "productName": id, "type": kind, "monthlyFee": fee});
        self.post("products", merged(product, fields.clone())).await.ok();
        fields["productId"].as_str().map_or(id, Into::into)
    }

    pub async fn package(&self, fee: impl Serialize) -> String {
        self.product(fee, "PACKAGE", json!({})).await
    }

    /// The body that opens a line, with a SIM of its own.
    pub fn line_request(&self, customer: i64, package: &str, phone: &str) -> Value {
        let n = serial();
        let sim = json!({"iccid": format!("8982{n:016}"), "imsi": format!("45008{n:010}"), "cardType": "5G"});
        json!({"customerId": customer, "packageId": package, "phoneNumber": phone, "userType": "INDIVIDUAL", "simCard": sim})
    }

    /// An active line with a number of its own.
    pub async fn line(&self, customer: i64, package: &str) -> i64 {
        self.line_with_phone(customer, package, &format!("0107{:07}", serial())).await
    }

    pub async fn line_with_phone(&self, customer: i64, package: &str, phone: &str) -> i64 {
        let line = self.created("users", self.line_request(customer, package, phone), "userId").await;
        self.post(format!("users/{line}/activate"), json!({})).await.ok();
        line
    }

    /// A prepaid account.
    pub async fn account(&self, customer: i64, balance: impl Serialize) -> i64 {
        let balance = json!(balance);
        let request = json!({"customerId": customer, "accountType": "PREPAID"});
        let account = self.created("accounts", request, "accountId").await;
        if !money(&balance).is_zero() {
            self.recharge(account, balance).await.ok();
        }
        account
    }

    pub fn recharge(&self, account: i64, amount: impl Serialize) -> Request {
        let body = json!({"amount": amount, "paymentMethod": "ALIPAY", "channel": "APP"});
        self.post(format!("accounts/{account}/recharge"), body)
    }

    pub fn deduct(&self, account: i64, amount: impl Serialize) -> Request {
        self.post(format!("accounts/{account}/deduct"), json!({"amount": amount, "reason": "service charge"}))
    }

    pub async fn balance(&self, account: i64) -> Decimal {
        money(&self.get(format!("accounts/{account}/balance")).await.ok()["balance"])
    }

    /// Moves the test clock forward, which does all that falls due on the way.
    pub async fn clock(&self, instant: &str) {
        self.post("admin/clock", json!({"now": instant})).await.ok();
    }

    /// Sends usage records, none of which may be rejected.
    pub async fn record(&self, records: impl IntoIterator<Item = Value>) {
        for batch in Vec::from_iter(records).chunks(1000) {
            assert_eq!(self.post("usage-records", json!(batch)).await.ok()["rejected"], json!([]));
        }
    }

    /// A metric of this process, with its labels as they are printed. One that it does not have is 0.
    pub async fn metric(&self, name: &str) -> i64 {
        let text = self.get("/metrics").await.text;
        text.lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(' '))
            .map_or(0, |value| value.parse().unwrap())
    }

    /// Waits until every read model has caught up.
    pub async fn projected(&self) {
        let lags = async || column(&self.get("admin/status").await.ok()["projections"], "lag");
        eventually(|| async { lags().await.iter().all(|lag| lag == 0) }).await;
    }

    /// The log's events of one type, oldest first.
    pub async fn events(&self, event_type: &str) -> Vec<Value> {
        let sql = format!("select {} from events where type = $1 order by position", store::EVENT_COLUMNS);
        let rows = self.db().await.query(&sql, &[&event_type]).await.unwrap();
        rows.iter().map(|row| store::Event::from_row(row).unwrap().cloud_event().parse().unwrap()).collect()
    }

    /// Asserts that none of these is in an event, in the log's export, in an answer that is kept for retries, or in a log line.
    pub async fn assert_keeps_quiet_about(&self, secrets: &[&str]) {
        let sql = "select concat((select string_agg(events::text, '') from events),
                                 (select string_agg(idempotency::text, '') from idempotency))";
        let stored: String = self.db().await.query_one(sql, &[]).await.unwrap().get(0);
        let file = scratch_folder().join("log.ndjson");
        assert_eq!(self.cli(&["audit", "export", "--personal-data", file.to_str().unwrap()]).await.code, 0);
        let exported = std::fs::read_to_string(file).unwrap();
        for (place, text) in [("the database", stored), ("the export", exported), ("a log line", self.log())] {
            for secret in secrets {
                assert!(!text.contains(secret) && !text.contains(&hex::encode(secret)), "{place} has {secret}");
            }
        }
    }

    /// Lets workers take over unfinished requests now, as they would some seconds later.
    pub async fn end_graces(&self) {
        self.db().await.batch_execute("update timers set retry_at = now() where attempts = 0").await.unwrap();
    }

    pub async fn created(&self, path: &str, body: Value, id: &str) -> i64 {
        let data = self.post(path, body).await.ok();
        data[id].as_i64().unwrap_or_else(|| panic!("no numeric {id} in {data}"))
    }
}

/// A usage record with an id of its own.
pub fn usage(subject: impl AsRef<str>, meter: &str, time: &str, data: Value) -> Value {
    json!({
        "specversion": "1.0", "source": "tests", "id": format!("record-{}", serial()),
        "subject": subject.as_ref(), "type": meter, "time": time, "data": data,
    })
}

/// `base` with the fields of `changes`, where null removes one.
pub fn merged(mut base: Value, changes: Value) -> Value {
    let fields = base.as_object_mut().unwrap();
    fields.extend(changes.as_object().expect("a JSON object").clone());
    fields.retain(|_, value| !value.is_null());
    base
}
