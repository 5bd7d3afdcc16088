//! The demo's software customers. How the demo starts and restarts is tested in `console::demo`.

use serde_json::{Value, json};

use crate::console::demo::Dev;
use crate::harness::*;

async fn items(node: &Node, path: String) -> Value {
    node.get(path).await.ok()["items"].clone()
}

/// The id of the customer with that external id, and its plan.
async fn subscriber(node: &Node, external_id: &str) -> (Value, Value) {
    let customer = items(node, format!("customers?externalId={external_id}")).await[0]["customerId"].clone();
    let plan = items(node, format!("subscriptions?customerId={customer}")).await[0].clone();
    (customer, plan)
}

#[tokio::test]
async fn the_demo_has_a_seller_yearly_seats_a_trial_prepaid_ai_and_euros() {
    let dev = Dev::demo().await;
    let node = &dev.node;
    assert_eq!(node.get("billing/policy").await.ok()["seller"]["name"], "Demo Networks");

    let (_, yearly) = subscriber(node, "demo-agency-7").await;
    assert_eq!((&yearly["intervalMonths"], &yearly["quantity"]), (&json!(12), &json!(12)));

    let (bakery, trial) = subscriber(node, "demo-bakery-11").await;
    assert_eq!(trial["trialEndTime"], "2027-05-06T00:00:00Z");
    assert_eq!(items(node, format!("billing/bills?customerId={bakery}")).await, json!([]));

    let (lab, _) = subscriber(node, "demo-lab-8").await;
    assert_eq!(column(&items(node, format!("customers/{lab}/credits")).await, "status"), ["ACTIVE", "USED"]);
    let entitlements = node.get(format!("entitlements?subject=customer:{lab}")).await.ok();
    assert!(money(&entitlements["spent"]) > dec("0") && money(&entitlements["owed"]).is_zero(), "{entitlements}");

    let (atelier, _) = subscriber(node, "demo-atelier-9").await;
    let bills = items(node, format!("billing/bills?customerId={atelier}")).await;
    assert_eq!(column(&bills, "currency"), ["EUR"; 4]);
    assert_eq!(column(&bills, "status"), ["UNPAID", "PAID", "PAID", "PAID"]);
}
