//! What the console shows before a step is what the step then does.

use serde_json::{Value, json};

use crate::harness::{Node, dec, money, usage};

/// Checks that asking writes nothing.
async fn preview(node: &Node, step: &str, body: Value) -> Value {
    let before = node.get("admin/status").await.ok()["position"].take();
    let preview = node.post(format!("{step}/preview"), body).await.ok();
    assert_eq!(node.get("admin/status").await.ok()["position"], before);
    preview
}

#[tokio::test]
async fn an_order_shows_its_bill_in_the_cycle_that_it_moves_the_customer_to() {
    let node = Node::start().await;
    let (customer, plan) = (node.customer().await, node.product(30, "PLAN", json!({"timing": "IN_ADVANCE"})).await);
    let order = json!({"customerId": customer, "productId": plan, "quantity": 2, "anniversary": true});
    let shown = preview(&node, "subscriptions", order.clone()).await;
    assert_eq!(money(&shown["immediateBill"]["total"]), dec("60"));

    let bill = node.created("subscriptions", order.clone(), "billId").await;
    assert_eq!(node.get(format!("billing/bills/{bill}")).await.ok()["lines"], shown["immediateBill"]["lines"]);
    assert_eq!(node.get(format!("billing/customers/{customer}/preview")).await.ok(), shown["cycleBill"]);
    node.post("subscriptions/preview", order).await.refused(409, "ALREADY_SUBSCRIBED");
}

#[tokio::test]
async fn a_line_shows_what_its_start_takes_and_what_its_end_costs() {
    let node = Node::start().await;
    let terms = json!({"charging": "REAL_TIME", "termMonths": 12, "terminationFee": 120});
    let (customer, package) = (node.customer().await, node.product(31, "PACKAGE", terms).await);
    let account = node.account(customer, 100).await;
    let sim = json!({"iccid": "89000000000000000001", "imsi": "001010000000001"});
    let opening = json!({"customerId": customer, "phoneNumber": "010-0000-0001", "packageId": package, "simCard": sim});
    let line = node.created("users", opening, "userId").await;

    // Of January, 22 days are left. The line then leaves after ten.
    for (step, total, paid) in [("activate", "22", "22"), ("terminate", "130", "10")] {
        let step = format!("users/{line}/{step}");
        let shown = preview(&node, &step, json!({})).await["cycleBill"].take();
        assert_eq!((money(&shown["total"]), money(&shown["paid"])), (dec(total), dec(paid)));
        node.post(&step, json!({})).await.ok();
        assert_eq!(node.get(format!("billing/users/{line}/preview")).await.ok(), shown);
        assert_eq!(node.balance(account).await, dec("100") - dec(paid));
        node.clock("2027-01-20T12:00:00Z").await;
    }
}

#[tokio::test]
async fn a_reissue_shows_the_late_usage_that_it_will_charge_and_takes_no_number() {
    let node = Node::start().await;
    let package = node.product(31, "PACKAGE", json!({"rates": [{"meter": "sms", "unitPrice": 1}]})).await;
    let line = node.line(node.customer().await, &package).await;
    node.clock("2027-02-02T00:00:00Z").await;
    let void = node.get(format!("billing/users/{line}/bills")).await.ok()["items"][0]["billId"].take();
    let reissue = format!("billing/bills/{void}/reissue");
    node.post(format!("{reissue}/preview"), json!({})).await.refused(409, "BILL_EXISTS");
    node.post(format!("billing/bills/{void}/void"), json!({})).await.ok();
    node.record([usage(format!("user:{line}"), "sms", "2027-01-20T00:00:00Z", json!({"quantity": 5}))]).await;

    let shown = preview(&node, &reissue, json!({})).await;
    let bill = node.post(&reissue, json!({})).await.ok();
    assert_eq!((&bill["lines"], &bill["number"]), (&shown["lines"], &json!("INV-000002")));
    assert_eq!(money(&shown["total"]), dec("27"));
}
