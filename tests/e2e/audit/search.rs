//! The history by stream, customer, type and time, and past states.

use serde_json::{Value, json};

use super::position;
use crate::harness::Node;

#[tokio::test]
async fn every_combination_of_filters_finds_what_reading_it_all_would() {
    let node = Node::start().await;
    let story = node.audit_story().await;
    let other = node.account(node.customer().await, 7).await;
    node.clock("2027-01-17T00:00:00Z").await;
    for account in [story.account, other, story.account] {
        node.recharge(account, 2).await.ok();
    }
    let all = node.history("limit=1000").await;
    assert!(all.iter().map(position).eq(1..=all.len() as i64));

    let (stream, customer) = (format!("account-{}", story.account), story.customer.to_string());
    let (from, to) = ("2027-01-15T00:00:00.000000Z", "2027-01-17T00:00:00.000000Z");
    let filters = [
        ("stream", "subject", stream.as_str()),
        ("customerId", "customerid", &customer),
        ("type", "type", "account.recharged"),
        ("from", "time", from),
        ("to", "time", to),
    ];
    for set in 1..1 << filters.len() {
        let chosen = Vec::from_iter((0..filters.len()).filter(|bit| set >> bit & 1 == 1).map(|bit| filters[bit]));
        let meets = |event: &&Value| {
            chosen.iter().all(|(name, member, value)| match *name {
                "from" => event[member].as_str() >= Some(value),
                "to" => event[member].as_str() < Some(value),
                _ => event[member] == *value,
            })
        };
        let expected = Vec::from_iter(all.iter().filter(meets).cloned());
        let query = String::from_iter(chosen.iter().map(|(name, _, value)| format!("{name}={value}&")));
        assert!(!expected.is_empty(), "{query}");
        assert_eq!(node.history(&format!("{query}limit={}", expected.len().div_ceil(3))).await, expected, "{query}");
    }

    let last = all.last().unwrap();
    assert_eq!([&last["actor"], &last["role"], &last["channel"]], ["admin", "ADMIN", "APP"]);
    assert!(!json!(all).to_string().contains("Distinctive"));
}

#[tokio::test]
async fn filters_that_are_common_but_seldom_meet_are_searched_in_bounded_steps() {
    let node = Node::with([("ROLES", "api")]).await;
    let fill = "
        insert into events
        select n, '2027-02-01', case when n % 2 = 0 or n = 209999 then 7 end, n, 1, 'filler-1',
               'filler.' || n % 2, 'test', 'SYSTEM', null, null, '{}', sha256('')
        from generate_series((select max(position) + 1 from events), 210000) n";
    node.db().await.batch_execute(fill).await.unwrap();

    let first = node.get("audit/events?customerId=7&type=filler.1").await.ok();
    assert!(first["items"] == json!([]) && first["next"].as_i64() > Some(100_000), "{first}");
    let found = node.history("customerId=7&type=filler.1").await;
    assert_eq!(Vec::from_iter(found.iter().map(position)), [209_999]);
}

#[tokio::test]
async fn a_type_is_paged_in_order_wherever_its_rows_lie() {
    let node = Node::with([("ROLES", "api")]).await;
    let fill = "
        insert into events
        select n, '2027-02-01', null, n, 1, 'filler-1', 'filler.' || n % 7, 'test', 'SYSTEM', null, null, '{}', sha256('')
        from generate_series((select max(position) + 1 from events), 3500) n order by md5(n::text)";
    node.db().await.batch_execute(fill).await.unwrap();

    for after in [700, 1023, 1024, 2040, 3400] {
        let page = node.get(format!("audit/events?type=filler.0&after={after}&limit=200")).await.ok();
        let expected = Vec::from_iter((after + 1..=3500).filter(|position| position % 7 == 0).take(200));
        assert_eq!(Vec::from_iter(page["items"].as_array().unwrap().iter().map(position)), expected);
    }
}

#[tokio::test]
async fn an_aggregate_is_shown_as_of_any_time_or_position() {
    let node = Node::start().await;
    let story = node.audit_story().await;
    for _ in 0..70 {
        node.recharge(story.account, 1).await.ok();
    }
    let state = |query: String| node.get(format!("audit/streams/account-{}/state?{query}", story.account));
    for (query, version, balance) in [
        (format!("position={}", story.deduction - 1), 2, "100.00"),
        (format!("position={}", story.deduction), 3, "70.00"),
        ("at=2027-01-14T23:59:59.999999Z".into(), 5, "75.00"),
        (format!("position={}", story.head + 58), 64, "134.00"),
        (format!("position={}", story.head + 59), 65, "135.00"),
        ("at=2027-01-15T09:00:00+09:00".into(), 76, "146.00"),
        (String::new(), 76, "146.00"),
    ] {
        let past = state(query.clone()).role("AUDITOR").await.ok();
        assert_eq!((&past["version"], &past["state"]["balance"]), (&json!(version), &json!(balance)), "{query}");
    }
    state(format!("position={}", story.account - 1)).await.refused(404, "STREAM_NOT_FOUND");
    state("at=2020-01-01T00:00:00Z".into()).await.refused(404, "STREAM_NOT_FOUND");
    node.get("audit/streams/nothing/state").await.refused(404, "STREAM_NOT_FOUND");
}

#[tokio::test]
async fn the_log_is_for_auditors_and_bad_input_is_named() {
    let node = Node::start().await;
    for path in ["audit/events", "audit/tail", "audit/streams/deployment-main/state"] {
        assert_eq!(node.get(path).anonymous().await.status, 401);
        for request in [node.get(path).role("EMPLOYEE"), node.get(path).role("SERVICE"), node.get(path).customer(1)] {
            request.await.refused(403, "FORBIDDEN");
        }
    }
    for (path, field) in [
        ("events?limit=0", "limit"),
        ("events?limit=1001", "limit"),
        ("events?after=-1", "after"),
        ("events?stream=a%00", "stream"),
        ("events?customer=1", "customer"),
        ("events?from=yesterday", "from"),
        ("tail?from=2027-01-02T00:00:00Z&to=2027-01-01T00:00:00Z", "to"),
        ("streams/a%00/state", "stream"),
        ("streams/deployment-main/state?position=999999", "position"),
        ("streams/deployment-main/state?position=1&at=2027-01-02T00:00:00Z", "position"),
    ] {
        let reply = node.get(format!("audit/{path}")).await;
        assert_eq!((reply.status, &reply.body["errors"][0]["field"]), (400, &json!(field)), "{reply:?}");
    }
    for query in ["type=%27%20or%20true--", "after=9223372036854775807", "customerId=-1"] {
        let page = node.get(format!("audit/events?{query}")).await.ok();
        assert_eq!((&page["items"], &page["next"]), (&json!([]), &Value::Null), "{query}");
    }
}
