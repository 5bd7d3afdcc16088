//! No history makes a state large or stops a bill, and what a state has forgotten is still rated rightly.

use domain::Month;
use serde_json::json;

use super::collection::standings;
use super::{charges, minutes, subscriber};
use crate::harness::{Node, dec};

async fn state_bytes(node: &Node, stream: &str) -> usize {
    node.get(format!("audit/streams/{stream}/state")).await.ok()["state"].to_string().len()
}

#[tokio::test]
async fn states_stay_small_and_a_month_that_they_forgot_is_corrected_by_what_it_held() {
    let it = subscriber(100_000).await;
    let (node, subject) = (&it.node, format!("user:{}", it.line));
    let bound = json!({"termMonths": 48, "terminationFee": 480, "rates": [{"meter": "voice", "unitPrice": 1}]});
    it.change(&node.product(20, "PACKAGE", bound).await, "IMMEDIATE").await.ok();
    let packages = [it.package.clone(), node.metered_package(20).await];
    let pack = node.product(1, "VALUE_ADDED", json!({"includedVoiceMin": 1})).await;
    node.put("billing/membership-fees/basic", json!({"monthlyFee": 31})).await.ok();
    let streams = [format!("line-{}", it.line), format!("subscription-{subject}"), format!("agreement-{subject}")];
    let mut sizes = Vec::new();
    for (index, month) in "2027-01".parse::<Month>().unwrap().through("2028-06".parse().unwrap()).enumerate() {
        for _ in 0..12 {
            it.cancel(&it.order(&pack, "IMMEDIATE").await.ok()).await.ok();
            node.post(format!("billing/{}/discounts", it.path), json!({"name": "Small", "amount": 1, "months": 1}))
                .await
                .ok();
        }
        for (day, route, tier) in [(2, "", "BASIC"), (3, "/cancel", "NONE"), (4, "", "BASIC"), (6, "/cancel", "NONE")] {
            node.clock(&format!("{month}-0{day}T00:00:00Z")).await;
            node.post(format!("subscribe{route}"), json!({"phone": "01012345678", "channelId": 1, "type": tier}))
                .await
                .ok();
        }
        it.change(&packages[index % 2], "IMMEDIATE").await.ok();
        node.clock(&format!("{}-01T02:00:00Z", month.next())).await;
        let mut size = 0;
        for stream in &streams {
            size += state_bytes(node, stream).await;
        }
        sizes.push(size);
    }
    assert!(sizes[17] < sizes[11] * 21 / 20, "{sizes:?}");
    let january = "PACKAGE 3.23, PACKAGE 16.77";
    assert_eq!(
        charges(&node.bill_for(&it.path, "202701").await),
        format!("{january}{}, ADD_ON 12, MEMBERSHIP 3", ", DISCOUNT -1".repeat(12))
    );
    let listed = node.get(format!("subscriptions?userId={}&pageSize=1&page=216", it.line)).await.ok();
    assert_eq!((&listed["total"], &listed["items"][0]["subscribeTime"]), (&json!(216), &json!("2027-01-01T00:00:00Z")));
    it.cancel(&listed["items"][0]).await.refused(409, "SUBSCRIPTION_ENDED");

    // Twelve minutes were included then, and the first package's contract has 30 of its 48 months left.
    node.record([minutes(it.line, "2027-01-03", 19)]).await;
    it.own("terminate", json!({})).await.ok();
    node.clock("2028-08-02T00:00:00Z").await;
    assert_eq!(charges(&node.bill_for(&it.path, "202807").await), "TERMINATION 300, ADJUSTMENT 7");
    assert_eq!(node.cli(&["audit", "verify"]).await.code, 0);
}

#[tokio::test]
async fn a_customer_runs_out_of_changes_before_staff_do_and_can_still_leave() {
    let it = subscriber(1000).await;
    let packages = [it.node.metered_package(20).await, it.package.clone()];
    for index in 0..99 {
        it.node.clock(&format!("2027-01-01T{:02}:{:02}:00Z", 1 + index / 60, index % 60)).await;
        it.change(&packages[index % 2], "IMMEDIATE").await.ok();
    }
    it.change(&it.package, "IMMEDIATE").await.refused(409, "TOO_MANY_CHANGES");
    it.change(&it.package, "NEXT_MONTH").await.ok();
    let change = json!({"newPackageId": it.package, "effectiveType": "IMMEDIATE"});
    it.node.post(format!("{}/change-package", it.path), change).await.ok();
    it.node.clock("2027-01-31T00:00:00Z").await;
    it.own("terminate", json!({})).await.ok();
    assert_eq!(it.node.previewed(&it.path).await, "PACKAGE 19.35");
}

#[tokio::test]
async fn years_of_debt_are_paid_and_years_of_corrections_are_billed_in_pieces() {
    let it = subscriber(0).await;
    it.node.clock("2031-03-02T00:00:00Z").await;
    it.node.recharge(it.account, 1000).await.ok();
    it.node.clock("2031-03-03T00:00:00Z").await;
    assert_eq!(
        (standings(&it.node, &it.path).await.last().unwrap().as_str(), it.node.balance(it.account).await),
        ("PAID 20 of 20", dec("0"))
    );

    it.node
        .put(format!("products/{}?restateFrom=2027-01", it.package), json!({"productName": "Basic", "monthlyFee": 19}))
        .await
        .ok();
    it.node.clock("2031-06-02T00:00:00Z").await;
    let corrections = it.node.bills_of(&it.path).await[..3]
        .iter()
        .map(|bill| charges(bill).matches("ADJUSTMENT -1").count())
        .collect::<Vec<_>>();
    assert_eq!(corrections, [0, 14, 36]);
}
