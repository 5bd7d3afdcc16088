//! Customers who come from another billing system: no day is billed twice, and none by nobody.

use serde_json::json;

use super::shop;
use crate::harness::{Node, money};

const MOVING_IN: &str = include_str!("../../../examples/import/moving-in.csv");

/// Each bill's day and total, oldest first.
async fn bills(node: &Node, external_id: &str) -> Vec<String> {
    let customer = node.get(format!("customers?externalId={external_id}")).await.ok()["items"][0]["customerId"].take();
    let bills = node.get(format!("billing/bills?customerId={customer}")).await.ok();
    let shown = |bill: &serde_json::Value| {
        format!("{} {}", &bill["issuedAt"].as_str().unwrap()[..10], money(&bill["total"]).normalize())
    };
    bills["items"].as_array().unwrap().iter().rev().map(shown).collect()
}

#[tokio::test]
async fn a_plan_is_billed_from_the_day_after_the_last_that_was_paid() {
    let node = Node::start().await;
    let yearly = json!({"productId": "YEARLY", "monthlyFee": null, "fee": 120, "currency": "EUR", "timing": "IN_ADVANCE", "intervalMonths": 12});
    node.product(0, "PLAN", yearly).await;
    node.product(31, "PLAN", json!({"productId": "MONTHLY"})).await;
    node.import("customers", MOVING_IN, &[]).await.reports("2 rows: 2 imported, 0 already there, 0 refused");
    node.import("customers", MOVING_IN, &[]).await.reports("2 rows: 0 imported, 2 already there, 0 refused");
    let too_old = "external_id,name,plan,paid_until\nacct-3,Example Works,MONTHLY,2026-10-31\n";
    node.import("customers", too_old, &[]).await.complains(&["row 2", "must be from 2026-12-31"]);

    node.clock("2027-02-21T00:00:00Z").await;
    assert_eq!(bills(&node, "acct-2").await, ["2027-01-20 31", "2027-02-20 31"]);
    node.clock("2027-06-14T23:00:00Z").await;
    assert_eq!(bills(&node, "acct-1").await, [""; 0]);
    node.clock("2027-07-20T00:00:00Z").await;
    assert_eq!(bills(&node, "acct-1").await, ["2027-06-15 360"]);
    node.check_books().await;
}

#[tokio::test]
async fn a_line_that_is_paid_into_the_month_pays_only_for_the_rest() {
    let node = shop().await;
    let row =
        |n, paid| format!("line-{n},Example {n},0100000000{n},BASIC,898200000000000000{n},45000000000000{n},{paid}\n");
    let file = format!(
        "external_id,name,phone,package,iccid,imsi,paid_until\n{}{}",
        row(1, "2027-02-14"),
        row(2, "2026-12-31")
    );
    node.import("customers", file, &[]).await.reports("2 rows: 2 imported, 0 already there, 0 refused");
    node.clock("2027-03-02T00:00:00Z").await;
    let totals = async |id| {
        Vec::from_iter(bills(&node, id).await.iter().map(|bill| bill[11..].to_owned()).filter(|total| total != "0"))
    };
    assert_eq!((totals("line-1").await, totals("line-2").await), (vec!["15".to_owned()], vec!["30".to_owned(); 2]));
}
