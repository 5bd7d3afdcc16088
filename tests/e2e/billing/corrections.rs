//! Late facts, and voiding.

use serde_json::json;

use super::{Subscriber, charges, minutes, standing, subscriber};
use crate::harness::dec;

#[tokio::test]
async fn late_usage_is_rated_under_its_own_months_terms_however_old() {
    let Subscriber { mut node, line, package, path, .. } = subscriber(1000).await;
    let taxed = |price| json!({"productName": "Taxed", "monthlyFee": 20, "vatApplicable": true, "rates": [{"meter": "voice", "unitPrice": price}]});
    node.put(format!("products/{package}"), taxed(1)).await.ok();
    node.clock("2027-03-02T00:00:00Z").await;
    node.put(format!("products/{package}"), taxed(5)).await.ok();
    node.set("VAT_RATE", "0.2");
    node.restart().await;
    node.clock("2028-05-02T00:00:00Z").await;

    let late = node.post("usage-records", minutes(line, "2027-02-15", 10)).await.position();
    node.clock("2028-07-02T00:00:00Z").await;
    let bill = node.bill_for(&path, "202805").await;
    assert_eq!(charges(&bill), "PACKAGE 20, VAT 4, ADJUSTMENT 11");
    assert_eq!(charges(&node.bill_for(&path, "202702").await), "PACKAGE 20, VAT 2");
    assert_eq!(charges(&node.bill_for(&path, "202806").await), "PACKAGE 20, VAT 4");
    let explained = node.get(format!("billing/bills/{}/explanation", bill["billId"])).await.ok()["lines"][2].take();
    assert_eq!(explained["formula"], "33.00 rated − 22.00 billed");
    assert_eq!(charges(&json!({"lines": explained["rerated"]})), "PACKAGE 20, USAGE 10, VAT 3");
    // The record is followed by the note in the ledger.
    assert!(explained["positions"].as_array().unwrap().contains(&json!(late - 1)), "{explained}");
}

#[tokio::test]
async fn a_record_voided_after_termination_gets_a_bill_that_gives_money_back() {
    let Subscriber { node, account, line, path, .. } = subscriber(100).await;
    let record = minutes(line, "2027-01-01", 200);
    node.record([record.clone()]).await;
    node.clock("2027-02-01T02:00:00Z").await;
    node.post(format!("{path}/terminate"), json!({})).await.ok();
    node.void_record(&record).await;
    node.clock("2027-03-02T00:00:00Z").await;
    let credit = node.bill_for(&path, "202702").await;
    assert_eq!((standing(&credit).as_str(), node.balance(account).await), ("PAID -10 of -10", dec("80")));
    node.act_on(&credit, "void").await.ok();
    assert_eq!(node.balance(account).await, dec("70"));
    node.clock("2027-04-02T00:00:00Z").await;
    assert_eq!(
        (charges(&node.bill_for(&path, "202703").await).as_str(), node.balance(account).await),
        ("ADJUSTMENT -10", dec("80"))
    );
}

#[tokio::test]
async fn voiding_returns_the_money_and_reissuing_charges_each_thing_once() {
    let Subscriber { node, account, line, path, .. } = subscriber(100).await;
    node.clock("2027-02-02T00:00:00Z").await;
    node.record([minutes(line, "2027-01-15", 120)]).await;
    node.clock("2027-03-02T00:00:00Z").await;
    let (january, february) = (node.bill_for(&path, "202701").await, node.bill_for(&path, "202702").await);
    node.act_on(&january, "reissue").await.refused(409, "BILL_EXISTS");

    assert_eq!(standing(&node.act_on(&january, "void").await.ok()), "VOID 0 of 20");
    assert_eq!(node.balance(account).await, dec("78"));
    assert_eq!(charges(&node.act_on(&january, "reissue").await.ok()), "PACKAGE 20, USAGE 2, ADJUSTMENT -2");
    node.act_on(&january, "void").await.refused(409, "BILL_VOID");
    node.act_on(&february, "void").await.ok();
    assert_eq!(charges(&node.act_on(&february, "reissue").await.ok()), "PACKAGE 20, ADJUSTMENT 2");
    node.clock("2027-04-02T00:00:00Z").await;
    assert_eq!((node.bills_of(&path).await.len(), node.balance(account).await), (5, dec("38")));
}
