//! Sessions.

use serde_json::{Value, json};

use super::{outcome, prepaid, voice};
use crate::billing::plans::Company;
use crate::harness::{Request, merged, money};

/// Such as `120` or `120, final`.
fn grant(answer: &Value) -> String {
    format!("{}{}", answer["granted"]["quantity"], if answer["final"] == true { ", final" } else { "" })
}

impl Company {
    fn opening(&self, seconds: u32, fields: Value) -> Value {
        let id = &self.call(0)["id"];
        let body = json!({"source": "switch", "id": id, "subject": self.subject(), "type": "voice", "requested": {"quantity": seconds}});
        merged(body, fields)
    }

    pub(super) fn open(&self, seconds: u32) -> Request {
        self.node.post("usage-sessions", self.opening(seconds, json!({})))
    }

    async fn update(&self, session: &Value, used: u32, requested: u32) -> String {
        let body = json!({"used": {"quantity": used}, "requested": {"quantity": requested}});
        grant(&self.node.post(format!("usage-sessions/{}/update", session["sessionId"]), body).await.ok())
    }

    pub(super) async fn end(&self, session: &Value, used: u32) -> String {
        let body = json!({"used": {"quantity": used}});
        outcome(self.node.post(format!("usage-sessions/{}/end", session["sessionId"]), body).await.ok())
    }

    async fn frozen(&self) -> String {
        let balance = self.node.get(format!("accounts/{}/balance", self.account)).await.ok();
        money(&balance["frozenBalance"]).normalize().to_string()
    }
}

fn by_the_second() -> Value {
    voice("0.60", json!({"per": 60, "increments": [60, 1], "recordFee": "0.20"}))
}

#[tokio::test]
async fn a_call_gets_what_the_money_covers_and_pays_for_what_it_used() {
    let (it, _) = prepaid("1.40", by_the_second()).await;
    let opening = it.opening(600, json!({}));
    let call = it.node.post("usage-sessions", opening.clone()).await.ok();
    assert_eq!([grant(&call), it.frozen().await], ["120, final", "1.4"]);
    assert_eq!(it.node.post("usage-sessions", opening.clone()).await.ok(), call);
    it.node.post("usage-sessions", merged(opening, json!({"type": "data"}))).await.refused(409, "RECORD_CONFLICT");
    it.open(1).await.refused(409, "INSUFFICIENT_BALANCE");
    it.charge(1).await.refused(409, "INSUFFICIENT_BALANCE");
    assert_eq!(it.node.deduct(it.account, "0.01").await.status, 409);
    it.check().await;

    assert_eq!(
        [it.end(&call, 45).await, it.end(&call, 45).await, it.frozen().await],
        ["0.8 of 0.6", "0.8 of 0.6", "0"]
    );
    assert_eq!(it.update(&call, 30, 600).await, "45, final", "an update that the end has overtaken");
    assert_eq!(it.node.previewed(&it.path).await, "USAGE 0.8");
    it.check().await;
}

#[tokio::test]
async fn totals_never_fall_and_use_beyond_the_grant_counts() {
    let (it, _) = prepaid("10", voice("0.1", json!({}))).await;
    let call = it.open(30).await.ok();
    assert_eq!([it.update(&call, 25, 60).await, it.update(&call, 10, 40).await, it.frozen().await], ["60", "60", "6"]);
    assert_eq!(it.update(&call, 60, 200).await, "100, final");
    it.node.recharge(it.account, 2).await.ok();
    assert_eq!(it.update(&call, 90, 200).await, "120, final");
    assert_eq!(it.end(&call, 150).await, "15 of 0");
    assert_eq!(money(&it.entitlements().await["owed"]), 3.into());
    it.check().await;
}

#[tokio::test]
async fn parallel_sessions_share_neither_allowance_nor_limit_nor_money() {
    let (it, _) = prepaid("20", voice("1", json!({"included": 100, "limit": 130}))).await;
    let (first, second) = (it.open(70).await.ok(), it.open(70).await.ok());
    assert_eq!([grant(&first), grant(&second), it.frozen().await], ["70", "50, final", "20"]);
    it.node.record([it.call(110)]).await;
    assert_eq!((it.holds().await, money(&it.entitlements().await["owed"])), ("20".into(), 10.into()));

    assert_eq!([it.end(&first, 0).await, it.end(&second, 5).await], ["0 of 0", "5 of 5"]);
    it.node.recharge(it.account, 100).await.ok();
    assert_eq!(grant(&it.open(70).await.ok()), "15, final");
    it.open(70).await.refused(409, "LIMIT_REACHED");
    it.check().await;
}

#[tokio::test]
async fn a_silent_one_ends_and_a_late_end_counts_what_is_missing_as_one_record() {
    let (it, _) = prepaid("10", by_the_second()).await;
    let opening = it.opening(300, json!({"ttlSeconds": 60}));
    let call = it.node.post("usage-sessions", opening.clone()).await.ok();
    it.node.clock("2027-04-01T00:00:50Z").await;
    it.update(&call, 20, 300).await;
    it.node.clock("2027-04-01T00:01:49Z").await;
    assert_eq!(it.frozen().await, "3.2");
    it.node.clock("2027-04-01T00:01:50Z").await;
    assert_eq!([it.frozen().await, it.holds().await], ["0", "9.2"]);

    assert_eq!([it.end(&call, 50).await, it.end(&call, 90).await], ["0.8 of 9.2", "1.1 of 8.9"]);
    let month = it.node.get(format!("usage?subject={}", it.subject())).await.ok();
    assert_eq!(month["meters"], json!([{"meter": "voice", "quantity": 90, "records": 1}]));
    it.node.void_record(&opening).await;
    assert_eq!([it.holds().await, it.end(&call, 99).await], ["10", "1.1 of 10"]);
    it.check().await;
}

#[tokio::test]
async fn it_gets_no_more_once_its_spell_or_cycle_is_over_and_is_priced_by_its_start() {
    let (it, held) = prepaid("100", voice("1", json!({}))).await;
    let open = async || it.node.post("usage-sessions", it.opening(10, json!({"ttlSeconds": 86_400}))).await.ok();
    let first = open().await;
    it.node.clock("2027-04-01T00:01:00Z").await;
    let dearer = it.real_time(0, json!({"rates": voice("3", json!({}))})).await;
    it.own(format!("{held}/change"), json!({"productId": dearer})).await.ok();
    assert_eq!([it.update(&first, 5, 20).await, it.end(&first, 10).await], ["10, final", "10 of 90"]);

    it.node.clock("2027-04-30T23:59:00Z").await;
    let second = open().await;
    it.node.clock("2027-05-01T02:00:00Z").await;
    assert_eq!([it.update(&second, 5, 10).await, it.frozen().await], ["10, final", "30"]);
    assert_eq!([it.end(&second, 8).await, it.frozen().await], ["24 of 66", "0"]);
    it.node.clock("2027-06-01T02:00:00Z").await;
    assert_eq!((it.charges().await, it.holds().await), (vec!["USAGE 10".into(), "ADJUSTMENT 24".into()], "66".into()));
    it.check().await;
}

#[tokio::test]
async fn tokens_are_granted_whole_or_not_at_all() {
    let (it, _) = prepaid("1", json!([{"meter": "ai_tokens", "included": 0}])).await;
    it.node.put("ai-models/coder", json!({"promptUsdPerMillion": 2, "completionUsdPerMillion": 8})).await.ok();
    let tokens = |completion: u32| json!({"model": "coder", "promptTokens": 100_000, "completionTokens": completion});
    let open = |completion| {
        it.node.post("usage-sessions", it.opening(0, json!({"type": "ai_tokens", "requested": tokens(completion)})))
    };
    open(101_000).await.refused(409, "INSUFFICIENT_BALANCE");
    let answer = open(100_000).await.ok();
    assert_eq!((&answer["granted"], it.frozen().await), (&tokens(100_000), "1".into()));

    let path = format!("usage-sessions/{}", answer["sessionId"]);
    let more = it.node.post(format!("{path}/update"), json!({"requested": tokens(200_000)})).await.ok();
    assert_eq!((&more["granted"], &more["final"]), (&tokens(100_000), &json!(true)));
    let used = json!({"used": {"promptTokens": 100_000, "completionTokens": 10_000}});
    assert_eq!(outcome(it.node.post(format!("{path}/end"), used).await.ok()), "0.28 of 0.72");
    assert_eq!(it.node.get(&path).customer(it.customer).await.ok()["status"], "ENDED");
}

#[tokio::test]
async fn a_wrong_message_is_refused_by_its_field() {
    let (it, _) = prepaid("10", voice("1", json!({}))).await;
    for (fields, named) in [
        (json!({"requested": null}), "requested"),
        (json!({"requested": {"quantity": 0}}), "above 0"),
        (json!({"requested": {"quantity": -1}}), "requested.quantity"),
        (json!({"requested": 60}), "requested"),
        (json!({"requested": {"promptTokens": 1}}), "must have a quantity"),
        (json!({"type": "ai_tokens", "requested": {"promptTokens": 1}}), "requested.model"),
        (json!({"type": "users"}), "SUM"),
        (json!({"ttlSeconds": 0}), "ttlSeconds"),
        (json!({"subject": "nobody"}), "subject"),
    ] {
        let refusal = it.node.post("usage-sessions", it.opening(1, fields)).await;
        assert!(refusal.refused(400, "VALIDATION_ERROR").text.contains(named), "{named}: {}", refusal.text);
    }
    let call = it.open(1).await.ok();
    it.node.post(format!("usage-sessions/{}/end", call["sessionId"]), json!({})).await.refused(400, "VALIDATION_ERROR");
    it.node.post("usage-sessions/1/update", json!({})).await.refused(404, "SESSION_NOT_FOUND");
}
