//! What each kind of event enters.

use serde_json::{Value, json};

use super::{company, one_off, path_of, rows, sandbox};
use crate::harness::{Node, scratch_folder, usage};

/// The trial balance, once it is checked, without the accounts' groups.
async fn books(node: &Node) -> String {
    let lines = node.check_books().await.lines();
    Vec::from_iter(lines.iter().map(|line| line.split_once(':').unwrap().1.trim_end_matches(" USD"))).join(", ")
}

#[tokio::test]
async fn money_that_moves_without_a_bill() {
    let node = sandbox().await;
    let (_, account) = company(&node, json!({})).await;
    let post = |route: &str, body| node.post(format!("accounts/{account}/{route}"), body);
    let recharge = node.recharge(account, 100).await.ok();
    let deduction = node.deduct(account, 80).await.ok();
    post("refund", json!({"transactionId": deduction["transactionId"], "amount": 10})).await.ok();
    assert_eq!(books(&node).await, "cash 100, customer-balances -30, deductions -70");

    let reversal = post("reversals", json!({"transactionId": recharge["transactionId"], "amount": 100})).await.ok();
    assert_eq!(books(&node).await, "receivable 70, deductions -70");
    node.post(format!("{}/write-off", path_of(&reversal)), json!({})).await.ok();
    assert_eq!(books(&node).await, "bad-debt 70, deductions -70");
}

#[tokio::test]
async fn opening_balances_are_neither_cash_nor_revenue() {
    let node = sandbox().await;
    node.product(30, "PACKAGE", json!({"productId": "BASIC"})).await;
    let file = scratch_folder().join("customers.csv");
    std::fs::write(&file, include_str!("../../../examples/import/customers.csv")).unwrap();
    assert_eq!(node.cli(&["import", "customers", file.to_str().unwrap()]).await.code, 0);
    assert_eq!(books(&node).await, "opening-balances 1278.2, customer-balances -1278.2");
    assert_eq!(rows(&node, "ageing", "open overdrawn").await, ["0 12.3"]);
}

#[tokio::test]
async fn payments_credit_notes_write_offs_and_their_ways_back() {
    let node = sandbox().await;
    let (customer, _) = company(&node, json!({})).await;
    let bill = one_off(&node, customer, json!({"amount": 100, "taxCode": "LOW"})).await;
    let post = |route: &str, body| node.post(format!("{bill}/{route}"), body);
    post("payments", json!({"amount": 50})).await.ok();
    let note = post("credit-notes", json!({"amount": 11, "reason": "Late"})).await.ok();
    assert_eq!(books(&node).await, "cash 50, receivable 49, tax -9, one-off -90");
    post("write-off", json!({})).await.ok();
    post("payments", json!({"amount": 9})).await.ok();
    assert_eq!(books(&node).await, "cash 59, bad-debt 40, tax -9, one-off -90");

    node.delete(format!("{bill}/write-off")).await.ok();
    node.post(format!("billing/credit-notes/{}/void", note["creditNoteId"]), json!({})).await.ok();
    assert_eq!(books(&node).await, "cash 59, receivable 51, tax -10, one-off -100");
    post("credit-notes", json!({"amount": 110, "reason": "Never delivered"})).await.ok();
    assert_eq!(books(&node).await, "cash 59, customer-balances -59");
}

#[tokio::test]
async fn an_upgrade_fee_is_unbilled_until_its_bill_and_never_again() {
    let node = sandbox().await;
    let (customer, account) = company(&node, json!({})).await;
    node.recharge(account, 100).await.ok();
    let line = node.line(customer, &node.package(30).await).await;
    node.clock("2027-04-11T00:00:00Z").await;
    let change = json!({"newPackageId": node.package(90).await, "effectiveType": "IMMEDIATE"});
    node.post(format!("users/{line}/change-package"), change).await.ok();
    assert_eq!(books(&node).await, "cash 100, customer-balances -60, unbilled -40");

    node.clock("2027-05-02T00:00:00Z").await;
    let bill = path_of(&node.bill_for(&format!("users/{line}"), "2027-04").await);
    let billed = "cash 100, customer-balances -30, package -70";
    for (step, expected) in [("void", "cash 100, customer-balances -100"), ("reissue", billed)] {
        node.post(format!("{bill}/{step}"), json!({})).await.ok();
        assert_eq!(books(&node).await, expected);
    }
}

/// April's fee of 20 is corrected by 50 for a late record, whose correction is withdrawn and billed again, and April is
/// reissued after that. Then a record of 500 is billed and voided. Nothing is ever paid.
async fn corrected() -> Node {
    let node = sandbox().await;
    let (customer, _) = company(&node, json!({})).await;
    let terms = json!({"vatApplicable": true, "rates": [{"meter": "voice", "unitPrice": 1}]});
    let line = node.line(customer, &node.product(20, "PACKAGE", terms).await).await;
    let minutes = |time, quantity: u32| usage(format!("user:{line}"), "voice", time, json!({"quantity": quantity}));
    let void_and_reissue = async |month| {
        let bill = path_of(&node.bill_for(&format!("users/{line}"), month).await);
        for step in ["void", "reissue"] {
            node.post(format!("{bill}/{step}"), json!({})).await.ok();
            node.check_books().await;
        }
    };
    node.clock("2027-05-02T00:00:00Z").await;
    let wrong = minutes("2027-05-01T00:00:00Z", 500);
    node.record([minutes("2027-04-05T00:00:00Z", 50), wrong.clone()]).await;
    node.clock("2027-06-02T00:00:00Z").await;
    void_and_reissue("2027-05").await;
    void_and_reissue("2027-04").await;
    node.post("usage-records/void", json!({"source": wrong["source"], "id": wrong["id"]})).await.ok();
    node.clock("2027-07-02T00:00:00Z").await;
    node
}

#[tokio::test]
async fn adjustments_show_their_tax_even_where_format_1_did_not_keep_it() {
    let node = corrected().await;
    assert_eq!(books(&node).await, "receivable 132, tax -22, adjustment 500, package -60, usage -550");
    assert_eq!(rows(&node, "tax?from=2027-07", "rate base tax").await, ["0.2 -480 -96"]);
    assert!(!node.events("bill.set_off").await.is_empty());

    // The same history as format 1 would have stored it, in a database on which no node runs.
    let log: String = node.db().await.query_one("select json_agg(events)::text from events", &[]).await.unwrap().get(0);
    let mut log: Vec<Value> = serde_json::from_str(&log).unwrap();
    for event in log.iter_mut().filter(|event| event["type"].as_str().unwrap().starts_with("bill.")) {
        let mut data: Value = serde_json::from_str(event["data"].as_str().unwrap()).unwrap();
        data.as_object_mut().unwrap().retain(|field, _| !["taxes", "number"].contains(&field.as_str()));
        for line in data.get_mut("lines").and_then(Value::as_array_mut).into_iter().flatten() {
            line.as_object_mut().unwrap().remove("taxes");
        }
        event["data"] = data.to_string().into();
    }
    let old = Node::prepare([]).await;
    let copy = "insert into events select * from json_populate_recordset(null::events, $1::text::json)";
    old.db().await.execute(copy, &[&json!(log).to_string()]).await.unwrap();
    for report in ["trial-balance", "tax", "revenue", "ageing", "mrr"] {
        let printed = old.cli(&["reports", report]).await;
        assert_eq!(printed.stdout, node.get(format!("reports/{report}?format=csv")).await.text, "{printed:?}");
    }
}

#[tokio::test]
async fn currencies_are_never_added_up() {
    let node = sandbox().await;
    for (currency, amount) in [("JPY", "1005"), ("BHD", "1.005"), ("USD", "10.05")] {
        let (customer, _) = company(&node, json!({"currency": currency})).await;
        one_off(&node, customer, json!({"amount": amount, "taxCode": "LOW"})).await;
    }
    node.check_books().await;
    let expected = "\u{feff}currency,taxCode,rate,base,tax\r\n\"BHD\",\"LOW\",0.1,1.005,0.101\r\n\
                    \"JPY\",\"LOW\",0.1,1005,101\r\n\"USD\",\"LOW\",0.1,10.05,1.01\r\n";
    assert_eq!(node.get("reports/tax").header("Accept", "text/csv").await.text, expected);
}
