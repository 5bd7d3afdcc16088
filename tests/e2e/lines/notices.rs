//! Telling the network what becomes of a line.

use serde_json::json;

use super::accept;
use crate::harness::*;

/// What the network was told of a line, without repeats.
fn told(network: &Outside, line: i64) -> Vec<String> {
    let about = |call: Call| {
        let action = call.path.split_once(&format!("/users/{line}/"))?.1.to_owned();
        Some(call.body["packageId"].as_str().map_or(action.clone(), |package| format!("{action} {package}")))
    };
    let mut actions = Vec::from_iter(network.calls().into_iter().filter_map(about));
    actions.dedup();
    actions
}

async fn step(node: &Node, line: i64, action: &str) -> Reply {
    node.post(format!("users/{line}/{action}"), json!({})).await
}

#[tokio::test]
async fn notices_survive_a_restart_arrive_in_order_and_hold_up_no_other_line() {
    let network = Outside::start(accept()).await;
    let node = Node::with([("PROVISIONING_URL", network.url())]).await;
    let (customer, package) = (node.customer().await, node.package(10).await);
    let (stuck, free) = (node.line(customer, &package).await, node.line(customer, &package).await);
    let is_stuck = move |call: &Call| call.path.ends_with(&format!("/{stuck}/suspend"));
    network.answer_with(move |call| if is_stuck(call) { Answer::raw(503, "") } else { accept() });
    for (line, action) in
        [(stuck, "suspend"), (stuck, "resume"), (stuck, "terminate"), (free, "suspend"), (free, "resume")]
    {
        step(&node, line, action).await.ok();
    }
    eventually(|| async {
        told(&network, free) == ["activate", "suspend", "resume"] && told(&network, stuck).len() > 1
    })
    .await;
    assert_eq!(told(&network, stuck), ["activate", "suspend"]);

    node.kill();
    network.answer(accept());
    node.restart().await;
    eventually(|| async { node.events("line.network_notified").await.len() == 7 }).await;
    assert_eq!(told(&network, stuck), ["activate", "suspend", "resume", "terminate"]);
}

#[tokio::test]
async fn each_change_of_package_is_told_and_a_network_need_not_know_the_route() {
    let network = Outside::start(accept()).await;
    network.answer_with(|call| match call.path.rsplit('/').next() {
        Some("activate") => Answer::raw(404, ""),
        Some("change-package") => Answer::raw(405, ""),
        _ => accept(),
    });
    let node = Node::with([("PROVISIONING_URL", network.url())]).await;
    let (first, second) = (node.package(0).await, node.package(0).await);
    let line = node.line(node.customer().await, &first).await;
    for (package, when) in [(&second, "IMMEDIATE"), (&first, "NEXT_MONTH")] {
        let change = json!({"newPackageId": package, "effectiveType": when});
        node.post(format!("users/{line}/change-package"), change).await.ok();
    }
    node.clock("2027-02-01T00:00:00Z").await;
    eventually(|| async { node.events("line.network_notified").await.len() == 3 }).await;
    let changes = [second, first].map(|package| format!("change-package {package}"));
    assert_eq!(told(&network, line), ["activate", &changes[0], &changes[1]]);
    assert_eq!(node.get("admin/failed-notices").await.ok()["total"], 0);
}

#[tokio::test]
async fn a_refused_notice_is_listed_lets_the_rest_go_on_and_can_be_made_up_for() {
    let network = Outside::start(accept()).await;
    let node = Node::with([("PROVISIONING_URL", network.url())]).await;
    let package = node.package(0).await;
    let line = node.line(node.customer().await, &package).await;
    network.answer_with(|call| match call.path.rsplit('/').next() {
        Some("resume") => Answer::raw(409, ""),
        Some("suspend") => Answer::json(200, json!({"code": 20402})),
        _ => accept(),
    });
    for action in ["suspend", "resume"] {
        step(&node, line, action).await.ok();
    }
    eventually(|| async { node.events("line.notice_failed").await.len() == 2 }).await;
    let failed = node.get("admin/failed-notices").await.ok()["items"].take();
    assert_eq!(column(&failed, "action"), ["RESUME", "SUSPEND"]);
    assert_eq!(column(&failed, "cause"), ["it answered 409 Conflict", "it answered with code 20402"]);

    network.answer(accept());
    step(&node, line, "notices").await.ok();
    eventually(|| async { node.events("line.network_notified").await.len() == 4 }).await;
    assert_eq!(told(&network, line)[3..], [&format!("change-package {package}"), "activate", "resume"]);
}

#[tokio::test]
async fn a_silent_network_bounds_a_lines_notices_but_not_a_bar_or_its_end() {
    let network = Outside::start(accept()).await;
    let node = Node::with([("PROVISIONING_URL", network.url()), ("ROLES", "api,projector")]).await;
    let line = node.line(node.customer().await, &node.package(0).await).await;
    for action in ["suspend", "resume"].into_iter().cycle().take(99) {
        step(&node, line, action).await.ok();
    }
    step(&node, line, "resume").await.refused(409, "NETWORK_BEHIND");
    node.post(format!("users/{line}/suspend"), json!({"reason": "FRAUD"})).await.ok();
    step(&node, line, "terminate").await.ok();
}

#[tokio::test]
async fn failing_notices_of_one_customers_lines_keep_nobody_else_from_opening_one() {
    let network = Outside::start(accept()).await;
    network.answer_with(|call| if call.path.ends_with("/activate") { Answer::raw(502, "") } else { accept() });
    let node = Node::with([("PROVISIONING_URL", network.url()), ("ROLES", "api,projector")]).await;
    let (customer, package) = (node.customer().await, node.package(0).await);
    for _ in 0..5 {
        node.line(customer, &package).await;
    }
    let worker = node.beside([("ROLES", "api,worker")]).await;
    eventually(|| async { worker.log().matches("a job failed").count() >= 10 }).await;
    worker.post("users", node.line_request(node.customer().await, &package, "01012340000")).await.ok();
}
