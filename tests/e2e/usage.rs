//! Usage records over HTTP: how they arrive, and whose and which month's they are.

mod data;
mod meters;

use rust_decimal::Decimal;
use serde_json::{Value, json};

use crate::harness::{Node, Request, dec, merged, money, usage};

const NOW: &str = "2027-01-10T12:00:00Z";

impl Node {
    /// A meter's value for a month; 0 if it has none.
    async fn metered(&self, subject: &str, month: &str, meter: &str) -> Decimal {
        let read = self.get(format!("usage?subject={subject}&month={month}")).await.ok();
        let found = read["meters"].as_array().unwrap().iter().find(|row| row["meter"] == meter);
        found.map(|row| money(&row["quantity"])).unwrap_or_default()
    }

    fn submit_usage(&self, body: Value) -> Request {
        self.post("usage-records", body)
    }

    /// What became of one record: `accepted`, `duplicate`, or the code of its rejection.
    async fn fate_of(&self, record: Value) -> String {
        let intake = self.submit_usage(record).await.ok();
        let counted = if intake["accepted"] == 1 { "accepted" } else { "duplicate" };
        intake["rejected"][0]["code"].as_str().unwrap_or(counted).to_owned()
    }

    fn void_usage(&self, record: &Value) -> Request {
        self.post("usage-records/void", json!({"source": record["source"], "id": record["id"]}))
    }
}

fn quantity(subject: &str, meter: &str, time: &str, quantity: impl serde::Serialize) -> Value {
    usage(subject, meter, time, json!({"quantity": quantity}))
}

async fn node_with_a_customer() -> (Node, String) {
    let node = Node::start().await;
    let subject = format!("customer:{}", node.customer().await);
    (node, subject)
}

#[tokio::test]
async fn records_arrive_in_structured_batch_and_binary_mode() {
    let (node, subject) = node_with_a_customer().await;
    let voice = |minutes: &str| quantity(&subject, "voice", NOW, minutes);
    let structured =
        node.submit_usage(voice("0.1")).header("content-type", "application/cloudevents+json; charset=utf-8");
    let batch = node
        .submit_usage(json!([voice("0.2"), voice("10")]))
        .header("content-type", "application/cloudevents-batch+json");
    let attributes = [
        ("specversion", "1.0"),
        ("source", "tests"),
        ("id", "%EC%95%88%20+1"),
        ("type", "voice"),
        ("subject", &subject),
        ("time", NOW),
    ];
    let with_attribute = |request: Request, (name, value)| request.header(&format!("ce-{name}"), value);
    let binary = attributes.into_iter().fold(node.submit_usage(json!({"quantity": 100})), with_attribute);
    for (request, accepted) in [(structured, 1), (batch, 2), (binary, 1)] {
        assert_eq!(request.await.ok(), json!({"accepted": accepted, "duplicates": 0, "rejected": []}));
    }
    assert_eq!(node.fate_of(merged(voice("100"), json!({"id": "안 +1"}))).await, "duplicate");
    assert_eq!(node.metered(&subject, "2027-01", "voice").await, dec("110.3"));
}

#[tokio::test]
async fn each_bad_record_is_rejected_with_its_cause_and_the_rest_count() {
    let (node, subject) = node_with_a_customer().await;
    let faults = [
        (json!({"specversion": "0.3"}), "VALIDATION_ERROR", "specversion"),
        (json!({"id": null}), "VALIDATION_ERROR", "id"),
        (json!({"id": "a\0b"}), "VALIDATION_ERROR", "id"),
        (json!({"subject": "line 7"}), "VALIDATION_ERROR", "subject"),
        (json!({"time": "2027-01-10 12:00"}), "VALIDATION_ERROR", "time"),
        (json!({"data": {"quantity": -1}}), "VALIDATION_ERROR", "quantity"),
        (json!({"data": {"quantity": "0.0000000001"}}), "VALIDATION_ERROR", "decimals"),
        (json!({"type": "ai_tokens"}), "VALIDATION_ERROR", "promptTokens"),
        (
            json!({"type": "ai_tokens", "data": {"model": "m", "promptTokens": 1, "cachedTokens": 2}}),
            "VALIDATION_ERROR",
            "cachedTokens",
        ),
        (json!({"type": "steam"}), "METER_NOT_FOUND", "steam"),
        (json!({"subject": "customer:999999"}), "CUSTOMER_NOT_FOUND", "customer"),
        (json!({"time": "2027-01-11T12:00:01Z"}), "RECORD_IN_FUTURE", "ahead"),
    ];
    let good = || quantity(&subject, "sms", "2027-01-11T12:00:00Z", 1);
    let batch = Vec::from_iter(faults.iter().map(|(fault, ..)| merged(good(), fault.clone())).chain([good()]));
    let intake = node.submit_usage(json!(batch)).await.ok();
    for (index, (fault, code, cause)) in faults.iter().enumerate() {
        let rejection = &intake["rejected"][index];
        assert_eq!((&rejection["index"], &rejection["code"]), (&json!(index), &json!(code)), "{fault}");
        assert!(rejection["message"].as_str().unwrap().contains(cause), "{fault}: {rejection}");
    }
    node.submit_usage(json!(vec![good(); 1001])).await.refused(400, "VALIDATION_ERROR");
    node.submit_usage(good()).customer(1).await.refused(403, "FORBIDDEN");
    assert_eq!(node.metered(&subject, "2027-01", "sms").await, dec("1"));
}

#[tokio::test]
async fn a_repeat_counts_once_for_ever_and_other_content_is_a_conflict() {
    let (node, subject) = node_with_a_customer().await;
    let record = quantity(&subject, "data", NOW, 5);
    let twice = || node.submit_usage(json!([record, record])).into_future();
    let intakes = futures_util::future::join_all([twice(), twice(), twice()]).await;
    assert_eq!(intakes.iter().map(|intake| intake.ok()["accepted"].as_i64().unwrap()).sum::<i64>(), 1);

    node.restart().await;
    node.clock("2027-06-01T00:00:00Z").await;
    for (change, fate) in [
        (json!({"data": {"quantity": "5.00"}, "time": "2027-01-10T21:00:00+09:00"}), "duplicate"),
        (json!({"data": {"quantity": 6}}), "RECORD_CONFLICT"),
        (json!({"type": "sms"}), "RECORD_CONFLICT"),
        (json!({"time": "2027-02-10T12:00:00Z"}), "RECORD_CONFLICT"),
        (json!({"source": "another"}), "accepted"),
    ] {
        assert_eq!(node.fate_of(merged(record.clone(), change.clone())).await, fate, "{change}");
    }
    assert_eq!(node.metered(&subject, "2027-01", "data").await, dec("10"));
}

#[tokio::test]
async fn a_record_that_was_not_written_claims_no_id() {
    let (node, subject) = node_with_a_customer().await;
    let (record, database) = (quantity(&subject, "water", NOW, 2), node.db().await);
    assert_eq!(node.fate_of(record.clone()).await, "METER_NOT_FOUND");
    node.post("meters", json!({"name": "water", "unit": "m3", "aggregation": "SUM"})).await.ok();

    let fault = "alter table events add constraint fault check (type <> 'usage.recorded')";
    database.batch_execute(fault).await.unwrap();
    assert!(node.submit_usage(record.clone()).await.status >= 500);
    database.batch_execute("alter table events drop constraint fault").await.unwrap();

    assert_eq!(node.fate_of(record).await, "accepted");
    assert_eq!(node.metered(&subject, "2027-01", "water").await, dec("2"));
}

#[tokio::test]
async fn a_record_belongs_to_the_local_month_of_its_own_time() {
    let node = Node::with([("TIME_ZONE", "Asia/Seoul")]).await;
    let subject = format!("customer:{}", node.customer().await);
    node.clock("2027-03-05T00:00:00Z").await;
    let sms = |time, count| quantity(&subject, "sms", time, count);
    node.record([sms("2027-01-31T14:59:59.999Z", 1), sms("2027-01-31T15:00:00Z", 20)]).await;
    node.record([merged(sms(NOW, 300), json!({"time": null}))]).await;
    for (month, count) in [("2027-01", "1"), ("2027-02", "20"), ("2027-03", "300")] {
        assert_eq!(node.metered(&subject, month, "sms").await, dec(count), "{month}");
    }
}

#[tokio::test]
async fn a_reissued_numbers_records_go_to_whoever_had_it_at_the_time() {
    let node = Node::start().await;
    let (package, first, second) = (node.package(30).await, node.customer().await, node.customer().await);
    let old = node.line_with_phone(first, &package, "01012345678").await;
    node.clock("2027-01-15T00:00:00Z").await;
    node.post(format!("users/{old}/terminate"), json!({})).await.ok();
    node.clock("2027-01-20T00:00:00Z").await;
    let new = node.line_with_phone(second, &package, "01012345678").await;

    let (old, new) = (format!("user:{old}"), format!("user:{new}"));
    for (subject, time, minutes, fate) in [
        (&*old, "2027-01-10T11:59:59Z", 1, "RECORD_OUTSIDE_LINE_LIFE"),
        (&old, "2027-01-14T23:59:59Z", 2, "accepted"),
        (&old, "2027-01-15T00:00:00Z", 4, "RECORD_OUTSIDE_LINE_LIFE"),
        ("phone:+82 10 1234 5678", NOW, 8, "accepted"),
        ("phone:010-1234-5678", "2027-01-17T00:00:00Z", 16, "RECORD_OUTSIDE_LINE_LIFE"),
        ("phone:010-1234-5678", "2027-01-20T00:00:00Z", 32, "accepted"),
        ("phone:010-9999-9999", NOW, 64, "LINE_NOT_FOUND"),
    ] {
        assert_eq!(node.fate_of(quantity(subject, "voice", time, minutes)).await, fate, "{subject} {time}");
    }
    assert_eq!(node.metered(&old, "2027-01", "voice").await, dec("10"));
    assert_eq!(node.metered(&new, "2027-01", "voice").await, dec("32"));
    node.get(format!("usage?subject={old}")).customer(second).await.refused(403, "FORBIDDEN");
}
