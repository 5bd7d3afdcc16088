//! Bills: what they charge, how they are collected and corrected, and the run that issues them.

mod charging;
mod collection;
mod corrections;
mod credits;
mod cycles;
mod documents;
mod invoices;
mod long_histories;
mod plans;
mod prices;
mod random_months;
mod reference_model;
mod runs;
mod spells;
mod terms;
mod ways_back;

use serde_json::{Value, json};

use crate::harness::{Node, Reply, dec, money, scratch_folder, usage};

impl Node {
    /// `whose` is `users/7` or `customers/3`. Newest first.
    pub async fn bills_of(&self, whose: &str) -> Vec<Value> {
        self.get(format!("billing/{whose}/bills")).await.ok()["items"].as_array().unwrap().clone()
    }

    /// The month's one bill that is not void.
    pub async fn bill_for(&self, whose: &str, month: &str) -> Value {
        let mut bills = self.get(format!("billing/{whose}/bills?month={month}")).await.ok()["items"].take();
        bills.as_array_mut().unwrap().retain(|bill| bill["status"] != "VOID");
        assert_eq!(bills.as_array().unwrap().len(), 1, "{whose} {month}: {bills}");
        bills[0].take()
    }

    /// Each of a subject's bills as [`charges`] shows it, oldest first.
    pub async fn all_charges(&self, whose: &str) -> Vec<String> {
        self.bills_of(whose).await.iter().rev().map(charges).collect()
    }

    async fn previewed(&self, whose: &str) -> String {
        charges(&self.get(format!("billing/{whose}/preview")).await.ok())
    }

    /// `action` is `void` or `reissue`.
    async fn act_on(&self, bill: &Value, action: &str) -> Reply {
        self.post(format!("billing/bills/{}/{action}", bill["billId"]), json!({})).await
    }

    async fn void_record(&self, record: &Value) {
        self.post("usage-records/void", json!({"source": record["source"], "id": record["id"]})).await.ok();
    }

    async fn metered_package(&self, fee: u32) -> String {
        self.product(fee, "PACKAGE", json!({"rates": [{"meter": "voice", "included": 100, "unitPrice": "0.1"}]})).await
    }
}

/// Such as `PACKAGE 20, VAT 2`.
pub fn charges(bill: &Value) -> String {
    let line = |line: &Value| format!("{} {}", line["kind"].as_str().unwrap(), money(&line["amount"]).normalize());
    Vec::from_iter(bill["lines"].as_array().unwrap().iter().map(line)).join(", ")
}

/// Such as `UNPAID 5 of 20`.
fn standing(bill: &Value) -> String {
    let [paid, total] = ["paid", "total"].map(|field| money(&bill[field]).normalize());
    format!("{} {paid} of {total}", bill["status"].as_str().unwrap())
}

fn minutes(line: i64, day: &str, quantity: impl serde::Serialize) -> Value {
    usage(format!("user:{line}"), "voice", &format!("{day}T12:00:00Z"), json!({"quantity": quantity}))
}

/// A sandbox on 1 January, with a line on a package of 20 and its customer's account.
struct Subscriber {
    node: Node,
    customer: i64,
    account: i64,
    line: i64,
    package: String,
    path: String,
}

impl Subscriber {
    /// A step on its line, with the customer's own token.
    async fn own(&self, step: &str, body: Value) -> Reply {
        self.node.post(format!("{}/{step}", self.path), body).customer(self.customer).await
    }

    async fn change(&self, package: &str, when: &str) -> Reply {
        self.own("change-package", json!({"newPackageId": package, "effectiveType": when})).await
    }

    async fn order(&self, add_on: &str, when: &str) -> Reply {
        let order = json!({"userId": self.line, "productId": add_on, "effectiveType": when});
        self.node.post("subscriptions", order).customer(self.customer).await
    }

    async fn cancel(&self, order: &Value) -> Reply {
        self.node.delete(format!("subscriptions/{}", order["subscriptionId"])).customer(self.customer).await
    }
}

async fn subscriber(balance: u32) -> Subscriber {
    let node = Node::with([("TEST_CLOCK", "2027-01-01T00:00:00Z")]).await;
    let (customer, package) = (node.customer().await, node.metered_package(20).await);
    let (account, line) =
        (node.account(customer, balance).await, node.line_with_phone(customer, &package, "01012345678").await);
    Subscriber { node, customer, account, line, package, path: format!("users/{line}") }
}

#[tokio::test]
async fn every_kind_of_charge_reaches_the_bill_the_inquiry_and_the_explanation() {
    let Subscriber { node, line, path, .. } = subscriber(1000).await;
    let add_on = node.product(5, "VALUE_ADDED", json!({"includedVoiceMin": 50, "vatApplicable": true})).await;
    node.post("subscriptions", json!({"userId": line, "productId": add_on, "effectiveType": "IMMEDIATE"})).await.ok();
    let discount = node.post(format!("billing/{path}/discounts"), json!({"name": "Family", "percent": 10})).await.ok();
    node.post(format!("billing/{path}/installments"), json!({"name": "Handset", "total": 120, "months": 12}))
        .await
        .ok();
    node.post(format!("billing/{path}/contracts"), json!({"termMonths": 24, "terminationFee": 240})).await.ok();
    node.put("billing/membership-fees/premium", json!({"monthlyFee": 31})).await.ok();
    node.clock("2027-01-22T00:00:00Z").await;
    node.post("subscribe", json!({"phone": "01012345678", "channelId": 1, "type": "PREMIUM"})).await.ok();
    let recorded = node.post("usage-records", minutes(line, "2027-01-15", 180)).await.position();
    node.clock("2027-02-01T01:00:00Z").await;

    let bill = node.bill_for(&path, "202701").await;
    assert_eq!(charges(&bill), "PACKAGE 20, DISCOUNT -2, ADD_ON 5, MEMBERSHIP 10, USAGE 3, INSTALLMENT 10, VAT 0.5");
    let inquiry = json!({"lineNumber": "010-1234-5678", "inquiryMonth": "2027-01"});
    let mut info = node.post("/bills/inquiry", inquiry).await.ok()["billInfo"].take();
    info["productName"].take();
    let expected = json!({
        "productName": null, "contractInfo": "24-month contract from 2027-01-01, 24 left", "billingMonth": "2027-01",
        "totalAmount": 4650, "discountInfo": [{"name": "Family", "amount": 200}],
        "usage": {"voice": "180 min", "sms": "0 SMS", "data": "0 MB"}, "terminationFee": 24000, "deviceInstallment": 11000,
        "paymentInfo": {"billingDate": "2027-02-25", "paymentStatus": "PAID", "paymentMethod": "Prepaid account"},
    });
    assert_eq!(info, expected);

    let explained = node.get(format!("billing/bills/{}/explanation", bill["billId"])).await.ok()["lines"].take();
    assert_eq!(explained[1]["priceVersion"], discount["discountId"]);
    assert_eq!(explained[4]["formula"], "180 used − 150 included; 30 × 0.1");
    // The record is followed by its two threshold events.
    assert!(explained[4]["positions"].as_array().unwrap().contains(&json!(recorded - 2)), "{explained}");

    node.delete(format!("billing/{path}/discounts/{}", discount["discountId"])).await.ok();
    node.clock("2027-02-15T00:00:00Z").await;
    node.post(format!("{path}/terminate"), json!({})).await.ok();
    let last = "PACKAGE 10, MEMBERSHIP 15.5, INSTALLMENT 110, TERMINATION 230";
    assert_eq!(charges(&node.get(format!("billing/{path}/preview")).await.ok()), last);
    node.clock("2027-05-01T01:00:00Z").await;
    let bills = node.bills_of(&path).await;
    assert_eq!((bills.len(), charges(&bills[0]).as_str()), (2, last));
}

#[tokio::test]
async fn a_plan_is_billed_to_its_customer_with_tokens_beyond_the_limit() {
    let node = Node::with([("TEST_CLOCK", "2027-04-01T00:00:00Z")]).await;
    let customer = node.customer().await;
    let terms = json!({"limits": {"aiTokens": 1_000_000}, "termMonths": 12, "terminationFee": 120});
    let plan = node.product(30, "PLAN", terms).await;
    let order = json!({"customerId": customer, "productId": plan, "effectiveType": "IMMEDIATE"});
    let order = node.post("subscriptions", order).await.ok();
    let call = json!({"model": "coder", "promptTokens": 2_000_000, "completionTokens": 0, "cachedTokens": 1_600_000});
    node.record([usage(format!("customer:{customer}"), "ai_tokens", "2027-04-01T00:00:00Z", call)]).await;
    node.clock("2027-05-11T00:00:00Z").await;
    let path = format!("customers/{customer}");
    assert_eq!(charges(&node.bill_for(&path, "202704").await), "PLAN 30");
    let warning = node.get("billing/runs/2027-04").await.ok()["warnings"][0].take();
    assert_eq!(warning["message"], "the AI model coder has no price for 2027-04");

    let prices = json!({"promptUsdPerMillion": 2, "completionUsdPerMillion": 8, "cachedUsdPerMillion": "0.5", "from": "2027-04"});
    node.put("ai-models/coder", prices).await.ok();
    node.post(format!("subscriptions/{}/cancel", order["subscriptionId"]), json!({"reason": "moving on"})).await.ok();
    node.clock("2027-06-02T00:00:00Z").await;
    assert_eq!(charges(&node.bill_for(&path, "202705").await), "PLAN 9.68, TERMINATION 110, ADJUSTMENT 0.8");
}

#[tokio::test]
async fn a_simulation_shows_who_pays_more_or_less_and_writes_nothing() {
    let Subscriber { node, customer, line, package, .. } = subscriber(1000).await;
    let talker = node.line(customer, &package).await;
    node.record([minutes(talker, "2027-01-01", 300)]).await;
    node.clock("2027-02-02T00:00:00Z").await;
    let head = node.post("admin/clock", json!({"now": "2027-02-02T00:00:00Z"})).await.position();

    let flat = json!([{"productId": package, "productName": "Flat", "monthlyFee": 25}]);
    let found = node.post("billing/simulations", json!({"month": "2027-01", "products": flat})).await.ok();
    let changes =
        found["changes"].as_array().unwrap().iter().map(|it| (it["subject"].clone(), money(&it["difference"])));
    let expected = [(json!(format!("user:{talker}")), dec("-15")), (json!(format!("user:{line}")), dec("5"))];
    assert_eq!(Vec::from_iter(changes), expected);

    let file = scratch_folder().join(format!("prices-{}.json", node.port()));
    std::fs::write(&file, flat.to_string()).unwrap();
    let shown = node.cli(&["bills", "simulate", "--month", "2027-01", "--prices", file.to_str().unwrap()]).await;
    let summary = "2027-01: 60.00 USD would be 50.00 (-10.00)\n1 pay more, 1 pay less";
    assert!(shown.stdout.starts_with(summary), "{}{}", shown.stdout, shown.stderr);
    assert_eq!(node.post("admin/clock", json!({"now": "2027-02-02T00:00:00Z"})).await.position(), head);

    let unknown = json!([{"productId": "NONE", "productName": "None", "monthlyFee": 1}]);
    for body in [
        json!({"month": "2027-03"}),
        json!({"month": "2027-01", "product": []}),
        json!({"month": "2027-01", "products": unknown}),
    ] {
        node.post("billing/simulations", body).await.refused(400, "VALIDATION_ERROR");
    }
}

#[tokio::test]
async fn a_customer_reads_only_its_own_bills_and_changes_none() {
    let Subscriber { node, customer, path, .. } = subscriber(100).await;
    let stranger = node.customer().await;
    node.clock("2027-02-02T00:00:00Z").await;
    let bill = format!("bills/{}", node.bill_for(&path, "202701").await["billId"]);
    let own = format!("customers/{customer}");
    for route in [
        format!("{path}/bills"),
        format!("{path}/preview"),
        format!("{path}/agreements"),
        format!("{own}/bills"),
        format!("{bill}/explanation"),
        bill.clone(),
    ] {
        node.get(format!("billing/{route}")).customer(customer).await.ok();
        node.get(format!("billing/{route}")).customer(stranger).await.refused(403, "FORBIDDEN");
    }
    node.get("billing/bills/999999").customer(customer).await.refused(403, "FORBIDDEN");
    node.get("billing/bills/999999").await.refused(404, "BILL_NOT_FOUND");
    node.post(format!("billing/{bill}/void"), json!({})).role("EMPLOYEE").await.refused(403, "FORBIDDEN");
    let discounts = format!("billing/{path}/discounts");
    node.post(&discounts, json!({"name": "Mine", "percent": 100})).customer(customer).await.refused(403, "FORBIDDEN");
    for bad in [
        json!({}),
        json!({"percent": 101}),
        json!({"amount": 1, "percent": 1}),
        json!({"amount": 1, "from": "2027-01"}),
    ] {
        node.post(&discounts, crate::harness::merged(json!({"name": "Bad"}), bad))
            .await
            .refused(400, "VALIDATION_ERROR");
    }
}
