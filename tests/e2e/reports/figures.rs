//! Revenue, recurring revenue and ageing.

use serde_json::json;

use super::{company, one_off, rows, sandbox};

#[tokio::test]
async fn a_year_in_advance_is_earned_by_days_and_recurs_by_cycles_until_it_ends() {
    let node = sandbox().await;
    let terms =
        json!({"productId": "YEAR", "fee": 1200, "intervalMonths": 12, "timing": "IN_ADVANCE", "vatApplicable": true});
    let plan = node.product((), "PLAN", terms).await;
    let (yearly, account) = company(&node, json!({})).await;
    node.recharge(account, 2000).await.ok();
    let order = node.post("subscriptions", json!({"customerId": yearly, "productId": plan})).await.ok();
    let (monthly, account) = company(&node, json!({})).await;
    node.recharge(account, 100).await.ok();
    let line = node.line(monthly, &node.product(30, "PACKAGE", json!({"productId": "BASIC"})).await).await;
    node.post(format!("billing/users/{line}/discounts"), json!({"name": "Family", "percent": 10})).await.ok();
    node.clock("2027-05-02T00:00:00Z").await;

    let revenue = [
        "2027-04 DISCOUNT - 0 -3",
        "2027-04 PACKAGE BASIC 0 30",
        "2027-04 PLAN YEAR 1200 98.36",
        "2027-05 DISCOUNT - -3 0",
        "2027-05 PACKAGE BASIC 30 0",
        "2027-05 PLAN YEAR 0 101.64",
    ];
    assert_eq!(rows(&node, "revenue?from=2027-04&to=2027-05", "month kind productId billed earned").await, revenue);
    let mrr = async |query: &str| rows(&node, &format!("mrr?{query}"), "month mrr customers").await;
    assert_eq!(mrr("to=2027-05").await, ["2027-04 127 2", "2027-05 100 1"]);

    node.clock("2027-06-16T00:00:00Z").await;
    let end = json!({"effectiveType": "IMMEDIATE"});
    node.post(format!("subscriptions/{}/end", order["subscriptionId"]), end).await.ok();
    assert_eq!(mrr("from=2027-05").await, ["2027-05 127 2", "2027-06 50 1"]);
    assert_eq!(mrr("from=2028-03&asOf=2027-05").await, ["2028-03 100 1"]);
    node.check_books().await;
}

#[tokio::test]
async fn a_bill_ages_from_its_due_date_and_an_overdraft_is_shown_beside_it() {
    let node = sandbox().await;
    let (customer, _) = company(&node, json!({})).await;
    let bill = one_off(&node, customer, json!({"amount": 100})).await;
    let postpaid =
        json!({"customerId": company(&node, json!({})).await.0, "accountType": "POSTPAID", "creditLimit": 50});
    let postpaid = node.post("accounts", postpaid).await.ok()["accountId"].as_i64().unwrap();
    for (time, amount) in [("2027-04-01T00:00:00Z", 5), ("2027-04-26T00:00:00Z", 7), ("2027-05-26T00:00:00Z", 1)] {
        node.clock(time).await;
        node.deduct(postpaid, amount).await.ok();
    }
    node.post(format!("{bill}/payments"), json!({"amount": 40})).await.ok();
    node.check_books().await;
    node.clock("2027-07-25T00:00:00Z").await;
    node.recharge(postpaid, 13).await.ok();

    for (day, expected) in [
        ("04-25", "100 0 0 0 0 0, 0 0 0 0 0 5"),
        ("04-26", "0 100 0 0 0 0, 0 0 0 0 0 12"),
        ("05-25", "0 100 0 0 0 0, 0 0 0 0 0 12"),
        ("05-26", "0 0 60 0 0 0, 0 0 0 0 0 13"),
        ("07-24", "0 0 0 60 0 0, 0 0 0 0 0 13"),
        ("07-25", "0 0 0 0 60 0"),
    ] {
        let fields = "notDue days1To30 days31To60 days61To90 older overdrawn";
        assert_eq!(rows(&node, &format!("ageing?asOf=2027-{day}"), fields).await.join(", "), expected, "{day}");
    }
}
