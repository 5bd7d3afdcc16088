//! Lines: opening, provisioning, status changes, package changes and reissued numbers.

mod notices;

use futures_util::future::join_all;
use serde_json::json;

use crate::harness::*;

fn accept() -> Answer {
    Answer::json(200, json!({"code": 0}))
}

#[tokio::test]
async fn races_for_a_number_and_for_five_places_have_exactly_the_allowed_winners() {
    let network = Outside::start(accept()).await;
    for url in ["", network.url()] {
        let node = Node::with([("PROVISIONING_URL", url)]).await;
        let (other, package) = (node.beside([]).await, node.package(10).await);
        let race = async |requests: Vec<serde_json::Value>| {
            let sent = requests
                .into_iter()
                .zip([&node, &other].into_iter().cycle())
                .map(|(body, node)| node.post("users", body).into_future());
            let mut codes =
                Vec::from_iter(join_all(sent).await.iter().map(|reply| reply.body["code"].as_i64().unwrap()));
            codes.sort();
            codes
        };
        let customers = join_all((0..4).map(|_| node.customer())).await;
        let spellings = ["010-1111-2222", "+82 10 1111 2222", "1011112222"];
        let one_number =
            customers.iter().zip(spellings).map(|(customer, phone)| node.line_request(*customer, &package, phone));
        assert_eq!(race(one_number.collect()).await, [0, 20002, 20002]);
        let six_lines = (0..6).map(|n| node.line_request(customers[3], &package, &format!("0103333000{n}")));
        assert_eq!(race(six_lines.collect()).await, [0, 0, 0, 0, 0, 10003]);
    }
    assert_eq!(network.calls().len(), 6);
}

#[tokio::test]
async fn opening_names_what_is_missing_or_taken() {
    let node = Node::start().await;
    let (customer, package) = (node.customer().await, node.package(10).await);
    let first = node.line_request(customer, &package, "01011110001");
    let opened = node.post("users", first.clone()).await;
    assert_eq!(
        (opened.status, &opened.ok()["status"], &opened.ok()["simCard"]["status"]),
        (201, &json!("PRE_ACTIVE"), &json!("NORMAL"))
    );
    assert_eq!(node.get(opened.header("Location").unwrap()).await.ok(), opened.ok());

    let second = node.line_request(customer, &package, "01011110002");
    let sim_with =
        |field: &str| json!({"simCard": merged(second["simCard"].clone(), json!({field: first["simCard"][field]}))});
    for (change, status, code) in [
        (json!({"customerId": 999_999}), 404, 20001),
        (json!({"phoneNumber": "010 1111 0001"}), 409, 20002),
        (json!({"packageId": "NONE"}), 404, 20003),
        (json!({"packageId": node.product(1, "VALUE_ADDED", json!({})).await}), 404, 20003),
        (json!({"packageId": node.product(1, "PACKAGE", json!({"status": "UNAVAILABLE"})).await}), 409, 40006),
        (sim_with("iccid"), 409, 20005),
        (sim_with("imsi"), 409, 20005),
        (json!({"phoneNumber": "call me"}), 400, 40001),
    ] {
        node.post("users", merged(second.clone(), change)).await.coded(status, code);
    }
    node.post("users", second).await.ok();
}

#[tokio::test]
async fn each_step_is_refused_for_a_missing_line_and_in_the_wrong_status() {
    let node = Node::start().await;
    let (customer, package) = (node.customer().await, node.package(10).await);
    let line = node.line(customer, &package).await;
    let step = |line: i64, action: &str| node.post(format!("users/{line}/{action}"), json!({}));
    step(999_999, "activate").await.coded(404, 20101);
    step(999_999, "resume").await.coded(404, 20301);
    step(line, "activate").await.coded(409, 20102);
    step(line, "resume").await.coded(409, 20302);

    assert_eq!(step(line, "suspend").customer(customer).await.ok()["status"], "SUSPENDED_REPORT");
    step(line, "suspend").await.refused(409, "LINE_NOT_SUSPENDABLE");
    assert_eq!(step(line, "resume").customer(customer).await.ok()["resumeTime"], "2027-01-10T12:00:00Z");
    assert_eq!(step(line, "suspend").json(json!({"reason": "arrears"})).await.ok()["status"], "SUSPENDED_ARREARS");
    step(line, "resume").customer(customer).await.refused(403, "FORBIDDEN");
    assert_eq!(step(line, "terminate").await.ok()["status"], "TERMINATED");
    step(line, "terminate").await.refused(409, "LINE_TERMINATED");
}

#[tokio::test]
async fn a_failed_provisioning_leaves_the_number_and_the_key_free() {
    let network = Outside::start(Answer::json(200, json!({"code": 7}))).await;
    let node = Node::with([("PROVISIONING_URL", network.url())]).await;
    let customer = node.customer().await;
    let request = node.line_request(customer, &node.package(10).await, "010-1111-2222");
    node.post("users", request.clone()).key("open").await.coded(502, 20004);
    assert_eq!(node.get(format!("customers/{customer}/users")).await.ok()["total"], 0);

    network.answer(accept());
    let opened = node.post("users", request.clone()).key("open").await.ok();
    assert_eq!(node.post("users", request.clone()).key("open").await.ok(), opened);
    let calls = network.calls();
    let told = json!({"userId": opened["userId"], "phoneNumber": "01011112222", "imsi": request["simCard"]["imsi"], "packageId": request["packageId"]});
    assert_eq!((calls.len(), calls[1].path.as_str(), &calls[1].body), (2, "/api/v1/provisioning/users", &told));
}

#[tokio::test]
async fn a_worker_finishes_an_opening_whose_node_died_during_the_call() {
    let network = Outside::start(Answer::hang()).await;
    let node = Node::with([("PROVISIONING_URL", network.url())]).await;
    let request = node.line_request(node.customer().await, &node.package(10).await, "01011112222");
    tokio::spawn(node.post("users", request).try_send());
    eventually(|| async { !network.calls().is_empty() }).await;
    network.answer(accept());
    node.restart().await;
    node.end_graces().await;

    eventually(|| async { node.get("users?phoneNumber=01011112222").await.status == 200 }).await;
    let calls = network.calls();
    assert_eq!(
        (&calls[0].body, &calls[0].headers["idempotency-key"]),
        (&calls[1].body, &calls[1].headers["idempotency-key"])
    );
}

#[tokio::test]
async fn an_upgrade_takes_its_fee_by_priority_in_the_same_unit_of_work_or_not_at_all() {
    let node = Node::with([("TEST_CLOCK", "2027-04-11T09:00:00Z")]).await;
    let (customer, small, large) = (node.customer().await, node.package(30).await, node.package(90).await);
    let (line, oldest) = (node.line(customer, &small).await, node.account(customer, 1000).await);
    let (second, first) = (node.account(customer, 14).await, node.account(customer, 25).await);
    for (account, priority) in [(second, 2), (first, 1)] {
        node.post(format!("accounts/{account}/bind-user"), json!({"userId": line, "priority": priority})).await.ok();
    }
    let change = |line: i64, package: &str| {
        node.post(
            format!("users/{line}/change-package"),
            json!({"newPackageId": package, "effectiveType": "IMMEDIATE"}),
        )
    };
    let balances = async || join_all([first, second, oldest].map(|account| node.balance(account))).await;
    change(999_999, &large).await.coded(404, 20201);
    change(line, "NONE").await.coded(404, 20202);
    change(line, &large).await.coded(409, 20205);
    assert_eq!(balances().await, ["25", "14", "1000"].map(dec));
    assert_eq!(node.get(format!("users/{line}")).await.ok()["servicePackage"]["packageId"], *small);

    node.recharge(second, 6).await.ok();
    assert_eq!(money(&change(line, &large).await.ok()["fee"]), dec("40"));
    assert_eq!(money(&change(line, &small).await.ok()["fee"]), dec("0"));
    assert_eq!(balances().await, ["0", "5", "1000"].map(dec));
    let fee = &node.get(format!("accounts/{first}/transactions")).await.ok()["items"][0];
    node.post(format!("accounts/{first}/refund"), json!({"transactionId": fee["transactionId"], "amount": 1}))
        .await
        .refused(409, "NOT_REFUNDABLE");
}

#[tokio::test]
async fn a_change_for_next_month_takes_effect_at_local_midnight() {
    let node = Node::with([("TIME_ZONE", "Asia/Seoul")]).await;
    let (old, new) = (node.package(10).await, node.package(20).await);
    let line = node.line(node.customer().await, &old).await;
    let change = node
        .post(format!("users/{line}/change-package"), json!({"newPackageId": new, "effectiveType": "next_month"}))
        .await
        .ok();
    assert_eq!(change["effectiveTime"], "2027-01-31T15:00:00Z");
    for (now, package) in [("2027-01-31T14:59:59Z", &old), ("2027-01-31T15:00:00Z", &new)] {
        node.clock(now).await;
        assert_eq!(node.get(format!("users/{line}")).await.ok()["servicePackage"]["packageId"], **package);
    }
}

#[tokio::test]
async fn a_reissued_number_shows_nothing_of_its_last_holder() {
    let source = Outside::start(Answer::hang()).await;
    let bill = |total: i64| {
        Answer::json(200, json!({"productName": "Basic", "billingMonth": "2027-02", "totalAmount": total}))
    };
    let node = Node::with([("BILL_SOURCE_URL", source.url())]).await;
    let (old, new, package, phone) =
        (node.customer().await, node.customer().await, node.package(10).await, "010-1234-5678");
    let inquire = |customer, month| {
        node.post("/bills/inquiry", json!({"lineNumber": phone, "inquiryMonth": month})).customer(customer)
    };
    let line = node.line_with_phone(old, &package, phone).await;
    node.post("subscribe", json!({"phone": phone, "channelId": 1, "type": "PREMIUM"})).await.ok();
    node.clock("2027-02-10T00:00:00Z").await;
    source.answer(bill(111));
    let earlier = inquire(old, "2027-02").await.ok();
    node.post(format!("users/{line}/terminate"), json!({})).await.ok();
    node.get(format!("subscribe-history?phone={phone}")).await.refused(404, "MEMBER_NOT_FOUND");

    let reissued = node.line_with_phone(new, &package, phone).await;
    source.answer(bill(222));
    assert_eq!(node.get(format!("users?phoneNumber={phone}")).await.ok()["userId"], reissued);
    assert_eq!(node.get(format!("members/{phone}")).customer(new).await.ok()["subscribeType"], "NONE");
    assert_eq!(node.get(format!("subscribe-history?phone={phone}")).customer(new).await.ok()["content"], json!([]));
    assert_eq!(node.get(format!("/bills/history?lineNumber={phone}")).customer(new).await.ok()["items"], json!([]));
    node.get(format!("/bills/inquiry/{}", earlier["requestId"].as_str().unwrap()))
        .customer(new)
        .await
        .refused(403, "FORBIDDEN");
    assert_eq!(inquire(new, "2027-01").await.ok()["status"], "FAILED");
    // The source's bill for the month of the handover is partly the other's, whoever asks.
    for customer in [new, old] {
        assert_eq!(inquire(customer, "2027-02").await.ok()["status"], "FAILED");
    }
    assert_eq!(source.calls().len(), 1);
    node.clock("2027-03-10T00:00:00Z").await;
    source.answer(Answer::json(200, json!({"productName": "Basic", "billingMonth": "2027-03", "totalAmount": 333})));
    assert_eq!(inquire(new, "2027-03").await.ok()["billInfo"]["totalAmount"], 333);
    assert_eq!(inquire(old, "2027-03").await.ok()["status"], "FAILED");
    node.get(format!("subscribe-history?phone={phone}")).customer(old).await.refused(403, "FORBIDDEN");
}
