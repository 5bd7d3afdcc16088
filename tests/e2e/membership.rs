//! Membership: the order of its checks, the approval service, channels and history.

use serde_json::json;

use crate::harness::*;

fn step(node: &Node, path: &str, channel: i64, tier: &str) -> Request {
    node.post(path, json!({"phone": "1012345678", "channelId": channel, "type": tier}))
}

fn draw(random: i64) -> Answer {
    Answer::json(200, json!([{"status": "success", "min": 0, "max": 1, "random": random}]))
}

#[tokio::test]
async fn the_rules_are_checked_in_order_before_the_approval_service_is_asked() {
    let approval = Outside::start(draw(1)).await;
    let node = Node::with([("APPROVAL_URL", approval.url())]).await;
    step(&node, "subscribe", 99, "BASIC").await.refused(400, "UNKNOWN_CHANNEL");
    step(&node, "subscribe", 7, "BASIC").await.refused(404, "MEMBER_NOT_FOUND");
    node.post("members", json!({"phone": "+82 10-1234-5678"})).await.ok();
    node.post("members", json!({"phone": "01012345678"})).await.refused(409, "MEMBER_EXISTS");
    step(&node, "subscribe", 1, "GOLD").await.refused(400, "VALIDATION_ERROR");
    step(&node, "subscribe", 7, "NONE").await.refused(403, "CHANNEL_NOT_ALLOWED");
    step(&node, "subscribe/cancel", 3, "NONE").await.refused(403, "CHANNEL_NOT_ALLOWED");
    step(&node, "subscribe/cancel", 7, "PREMIUM").await.refused(404, "NEVER_SUBSCRIBED");
    step(&node, "subscribe", 1, "NONE").await.refused(400, "INVALID_TIER_STEP");
    assert!(approval.calls().is_empty());

    for _ in 0..2 {
        let taken = step(&node, "subscribe", 3, "premium").key("up").await;
        assert_eq!(taken.body, json!({"phone": "1012345678", "channelId": 3, "subscribeType": "PREMIUM"}));
    }
    assert_eq!(approval.calls().len(), 1);
    step(&node, "subscribe/cancel", 9, "BASIC").await.ok();
    let row = |channel, name, direction, from, to| {
        json!({"phone": "1012345678", "channelId": channel, "channelName": name, "type": direction,
               "previousType": from, "subscribeType": to, "changedAt": "2027-01-10T12:00:00Z"})
    };
    assert_eq!(
        node.get("subscribe-history?phone=010-1234-5678").await.body["content"],
        json!([row(9, "EMAIL", "CANCEL", "PREMIUM", "BASIC"), row(3, "NAVER", "SUBSCRIBE", "NONE", "PREMIUM")])
    );
    let second = node.get("subscribe-history?phone=+821012345678&page=1&size=1").await.body;
    assert_eq!(
        (&second["page"], &second["content"][0]["channelId"]),
        (&json!({"size": 1, "number": 1, "totalElements": 2, "totalPages": 2}), &json!(3))
    );
}

#[tokio::test]
async fn any_answer_but_a_yes_changes_nothing() {
    let approval = Outside::start(draw(0)).await;
    let node = Node::with([("APPROVAL_URL", approval.url())]).await;
    node.post("members", json!({"phone": "1012345678"})).await.ok();
    for answer in [
        Answer::json(200, json!([{"status": "error", "code": "5", "reason": "too many requests"}])),
        draw(2),
        Answer::raw(200, vec![b' '; 100_000]),
        Answer::raw(500, ""),
        Answer::raw(302, ""),
    ] {
        approval.answer(answer);
        step(&node, "subscribe", 1, "BASIC").await.refused(503, "APPROVAL_UNAVAILABLE");
        approval.answer(draw(0));
        step(&node, "subscribe", 1, "BASIC").await.refused(500, "APPROVAL_DECLINED");
    }
    assert_eq!(node.get("subscribe-history?phone=1012345678").await.body["content"], json!([]));

    // A server error is tried again.
    let mut answers = [Answer::raw(503, ""), draw(1)].into_iter();
    approval.answer_with(move |_| answers.next().unwrap());
    step(&node, "subscribe", 1, "BASIC").await.ok();
}

#[tokio::test]
async fn channels_are_added_and_changed_and_history_keeps_the_name_of_the_time() {
    let node = Node::start().await;
    node.line_with_phone(node.customer().await, &node.package(1).await, "01012345678").await;
    let channel = |name, can_cancel| json!({"name": name, "canSubscribe": true, "canCancel": can_cancel});
    node.post("channels", channel("naver", false)).await.refused(409, "CHANNEL_NAME_TAKEN");
    assert_eq!(node.post("channels", channel("KIOSK", false)).await.ok()["channelId"], 10);
    step(&node, "subscribe", 10, "BASIC").await.ok();
    step(&node, "subscribe/cancel", 10, "NONE").await.refused(403, "CHANNEL_NOT_ALLOWED");
    node.put("channels/10", channel("SHOP", true)).await.ok();
    node.put("channels/11", channel("NEW", true)).await.refused(404, "CHANNEL_NOT_FOUND");
    step(&node, "subscribe/cancel", 10, "NONE").await.ok();

    assert_eq!(
        column(&node.get("subscribe-history?phone=1012345678").await.body["content"], "channelName"),
        ["SHOP", "KIOSK"]
    );
    let names = ["HOMEPAGE", "MOBILE_APP", "NAVER", "SKT", "KT", "LGU_PLUS", "CALL_CENTER", "CHAT", "EMAIL", "SHOP"];
    assert_eq!(column(&node.get("channels").await.ok()["items"], "name"), names);
}
