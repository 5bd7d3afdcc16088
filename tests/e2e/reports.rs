//! The journal, and the reports that are drawn from it.

mod asking;
mod entries;
mod figures;

use serde_json::{Value, json};

use crate::harness::{Node, merged, money};

/// A sandbox on 1 April, with VAT of 20% and the tax rate LOW of 10%.
async fn sandbox() -> Node {
    let node = Node::with([("TEST_CLOCK", "2027-04-01T00:00:00Z"), ("VAT_RATE", "0.2")]).await;
    node.put("tax-rates/LOW", json!({"name": "Reduced", "rate": "0.1"})).await.ok();
    node
}

/// A customer, and its empty account.
async fn company(node: &Node, fields: Value) -> (i64, i64) {
    let made = node.post("customers", merged(json!({"name": "Example Trading"}), fields)).await.ok();
    ["customerId", "accountId"].map(|id| made[id].as_i64().unwrap()).into()
}

/// Returns the bill's path.
async fn one_off(node: &Node, customer: i64, line: Value) -> String {
    let lines = [merged(json!({"description": "Set-up"}), line)];
    path_of(&node.post("billing/bills", json!({"customerId": customer, "lines": lines})).await.ok())
}

fn path_of(bill: &Value) -> String {
    format!("billing/bills/{}", bill["billId"])
}

/// Some fields of each of a report's items, apart by spaces.
async fn rows(node: &Node, report: &str, fields: &str) -> Vec<String> {
    let cell = |value: &Value| match value {
        Value::Null => "-".to_owned(),
        Value::String(text) => text.clone(),
        number => money(number).normalize().to_string(),
    };
    let row = |item: &Value| Vec::from_iter(fields.split(' ').map(|field| cell(&item[field]))).join(" ");
    node.report(report).await.iter().map(row).collect()
}
