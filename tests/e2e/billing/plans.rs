//! Plans: in advance, for longer periods, with trials, seats and minimums.

mod changes;
mod corrections;
mod terms;

use rust_decimal::Decimal;
use serde_json::{Value, json};

use super::charges;
use crate::harness::{Node, Reply, Request, dec, merged, usage};

/// A sandbox with an organization, which has paid in 10,000.
pub(super) struct Company {
    pub node: Node,
    pub customer: i64,
    pub account: i64,
    pub path: String,
}

impl Company {
    pub async fn at(now: &str) -> Self {
        Self::on(Node::with([("TEST_CLOCK", now), ("VAT_RATE", "0.2")]).await, json!({})).await
    }

    pub async fn on(node: Node, fields: Value) -> Self {
        let made = node.post("customers", merged(json!({"name": "Example Trading"}), fields)).await.ok();
        let [customer, account] = ["customerId", "accountId"].map(|id| made[id].as_i64().unwrap());
        node.recharge(account, 10_000).await.ok();
        Self { node, customer, account, path: format!("customers/{customer}") }
    }

    pub async fn plan(&self, fee: impl serde::Serialize, fields: Value) -> String {
        self.node.product(Value::Null, "PLAN", merged(json!({"fee": fee}), fields)).await
    }

    pub async fn prepaid(&self, fee: impl serde::Serialize, fields: Value) -> String {
        self.plan(fee, merged(json!({"timing": "IN_ADVANCE"}), fields)).await
    }

    pub fn ordering(&self, product: &str, fields: Value) -> Request {
        self.node.post("subscriptions", merged(json!({"customerId": self.customer, "productId": product}), fields))
    }

    /// Returns the subscription's path.
    pub async fn order(&self, product: &str, fields: Value) -> String {
        format!("subscriptions/{}", self.ordering(product, fields).await.ok()["subscriptionId"])
    }

    /// With the customer's own token.
    pub async fn own(&self, path: String, body: Value) -> Reply {
        self.node.post(path, body).customer(self.customer).await
    }

    pub async fn discount(&self, fields: Value) -> Value {
        self.node
            .post(format!("billing/{}/discounts", self.path), merged(json!({"name": "Welcome"}), fields))
            .await
            .ok()
    }

    pub async fn talk(&self, time: &str, minutes: u32) {
        self.node
            .record([usage(format!("customer:{}", self.customer), "voice", time, json!({"quantity": minutes}))])
            .await;
    }

    /// Oldest first.
    pub async fn bills(&self) -> Vec<Value> {
        let mut bills = self.node.get(format!("billing/{}/bills?pageSize=100", self.path)).await.ok()["items"].take();
        let mut bills = std::mem::take(bills.as_array_mut().unwrap());
        bills.sort_by_key(|bill| bill["billId"].as_i64());
        bills
    }

    pub async fn charges(&self) -> Vec<String> {
        self.bills().await.iter().map(charges).collect()
    }

    pub async fn spent(&self) -> Decimal {
        dec("10000") - self.node.balance(self.account).await
    }
}

/// Such as `2027-02-08 2027-02-28`, for each line.
pub(super) fn periods(bill: &Value) -> Vec<String> {
    let period = |line: &Value| ["periodStart", "periodEnd"].map(|day| line[day].as_str().unwrap()).join(" ");
    bill["lines"].as_array().unwrap().iter().map(period).collect()
}

#[tokio::test]
async fn the_first_period_is_billed_at_once_and_each_later_one_with_the_cycle_before_it() {
    let it = Company::at("2027-02-08T10:00:00Z").await;
    let plan = it.prepaid(50, json!({"vatApplicable": true, "rates": [{"meter": "voice", "unitPrice": 1}]})).await;
    let ordered = it.ordering(&plan, json!({})).await.ok();
    it.talk("2027-02-08T10:00:00Z", 5).await;
    assert_eq!(it.node.previewed(&it.path).await, "USAGE 5, PLAN 50, VAT 11");
    it.node.clock("2027-03-01T01:00:00Z").await;

    assert_eq!(it.charges().await, ["PLAN 37.5, VAT 7.5", "USAGE 5, PLAN 50, VAT 11"]);
    let bills = it.bills().await;
    assert_eq!((&ordered["billId"], &ordered["periodEndTime"]), (&bills[0]["billId"], &json!("2027-03-01T00:00:00Z")));
    let heading = |bill: &Value| ["kind", "month", "dueDate"].map(|field| bill[field].as_str().unwrap().to_owned());
    assert_eq!(heading(&bills[0]), ["IMMEDIATE", "2027-02", "2027-02-25"]);
    assert_eq!(heading(&bills[1]), ["CYCLE", "2027-02", "2027-03-25"]);
    assert_eq!(periods(&bills[0])[0], "2027-02-08 2027-02-28");
    assert_eq!(periods(&bills[1])[..2], ["2027-02-01 2027-02-28", "2027-03-01 2027-03-31"]);

    let explained = it.node.get(format!("billing/bills/{}/explanation", bills[0]["billId"])).await.ok();
    let began = &it.node.events("subscription.prepayment_began").await[0]["data"]["bill"];
    assert!(began.as_str().unwrap().starts_with("2027-02."));
    assert_eq!(explained["lines"][0]["formula"], "50.00 × 21 ÷ 28 days");
    assert_eq!([&explained["lines"][0]["positionCount"], &explained["lines"][1]["positionCount"]], [3, 1]);
    assert_eq!(it.node.cli(&["audit", "verify"]).await.code, 0);
}

#[tokio::test]
async fn a_year_keeps_the_price_of_its_first_cycle_and_renews_at_the_new_one() {
    let it = Company::at("2028-02-01T00:00:00Z").await;
    let plan = it.prepaid(1200, json!({"intervalMonths": 12})).await;
    let held = it.order(&plan, json!({})).await;
    it.node.put(format!("products/{plan}"), json!({"productName": "Year", "fee": 2400})).await.ok();
    it.node.clock("2028-08-02T00:00:00Z").await;
    it.node.post(format!("{held}/change"), json!({"quantity": 2})).await.ok();
    it.node.clock("2029-02-01T01:00:00Z").await;
    assert_eq!(it.charges().await, ["PLAN 1200", "PLAN -600, PLAN 1200", "PLAN 4800"]);
    assert_eq!(periods(&it.bills().await[2]), ["2029-02-01 2030-01-31"]);
}

#[tokio::test]
async fn a_customer_gets_one_trial_and_a_change_of_product_ends_it() {
    let it = Company::at("2027-03-05T12:00:00Z").await;
    let (trial, other) = (it.prepaid(310, json!({"trialDays": 10})).await, it.plan(31, json!({"trialDays": 30})).await);
    let called_off = it.order(&trial, json!({"effectiveType": "NEXT_MONTH"})).await;
    it.own(format!("{called_off}/change"), json!({"quantity": 2})).await.refused(409, "SUBSCRIPTION_NOT_STARTED");
    it.node.delete(called_off).await.ok();

    let held = it.order(&trial, json!({})).await;
    let changed = it.own(format!("{held}/change"), json!({"quantity": 2})).await.ok();
    assert_eq!((&changed["trialEndTime"], &changed["billId"]), (&json!("2027-03-15T00:00:00Z"), &Value::Null));
    it.node.clock("2027-03-11T00:00:00Z").await;
    it.own(format!("{held}/change"), json!({"productId": other, "quantity": 1})).await.ok();
    it.node.clock("2027-03-21T00:00:00Z").await;
    it.own(format!("{held}/end"), json!({})).await.ok();
    it.order(&trial, json!({})).await;
    it.node.clock("2027-04-01T01:00:00Z").await;
    assert_eq!(it.charges().await, ["PLAN 110", "PLAN 10, PLAN 310"]);
}

#[tokio::test]
async fn a_trial_that_is_cancelled_costs_nothing_and_a_discount_waits_for_the_fee() {
    let it = Company::at("2027-03-25T12:00:00Z").await;
    let held = it.order(&it.prepaid(300, json!({"trialDays": 17})).await, json!({})).await;
    it.discount(json!({"percent": 50, "months": 1})).await;
    let cancelled = it.node.delete(&held).customer(it.customer).await.ok();
    assert_eq!([&cancelled["status"], &cancelled["cancelTime"]], ["ACTIVE", "2027-04-11T00:00:00Z"]);
    it.node.clock("2027-05-11T00:00:00Z").await;
    assert_eq!(it.charges().await, [""; 0]);

    it.order(&it.prepaid(310, json!({})).await, json!({})).await;
    it.node.clock("2027-06-01T01:00:00Z").await;
    assert_eq!(it.charges().await, ["PLAN 210, DISCOUNT -105", "PLAN 310"]);
}

#[tokio::test]
async fn a_minimum_is_met_by_fee_and_usage_before_discounts() {
    let rates = json!([{"meter": "voice", "unitPrice": 1}]);
    for (timing, months, fee, expected) in [
        ("IN_ARREARS", 1, 280, "PLAN 140, DISCOUNT -70, USAGE 60, MINIMUM 1200"),
        ("IN_ADVANCE", 3, 840, "USAGE 60, MINIMUM 1200"),
    ] {
        let it = Company::at("2027-02-08T00:00:00Z").await;
        let terms =
            json!({"timing": timing, "intervalMonths": months, "minimum": 2800, "trialDays": 7, "rates": rates});
        it.order(&it.plan(fee, terms).await, json!({})).await;
        it.discount(json!({"percent": 50})).await;
        it.talk("2027-02-08T00:00:00Z", 60).await;
        assert_eq!(it.node.previewed(&it.path).await, expected);
    }
}

#[tokio::test]
async fn a_plans_states_stay_small_over_years_of_changes_and_an_old_period_is_still_corrected() {
    let it = Company::at("2027-01-01T00:00:00Z").await;
    let plan = it.prepaid(31, json!({})).await;
    let (held, mut sizes) = (it.order(&plan, json!({})).await, Vec::new());
    for month in "2027-01".parse::<domain::Month>().unwrap().through("2028-06".parse().unwrap()) {
        for (day, seats) in [(11, 2), (21, 1)] {
            it.node.clock(&format!("{month}-{day}T00:00:00Z")).await;
            it.node.post(format!("{held}/change"), json!({"quantity": seats})).await.ok();
        }
        let state = it.node.get(format!("audit/streams/subscription-customer:{}/state", it.customer)).await.ok();
        sizes.push(state["state"].to_string().len());
    }
    assert!(sizes[17] < sizes[5] * 21 / 20, "{sizes:?}");

    let body = json!({"productName": "Free", "fee": 0});
    it.node.put(format!("products/{plan}?restateFrom=2027-01"), body).await.ok();
    it.node.clock("2028-07-01T01:00:00Z").await;
    assert_eq!(it.spent().await, dec("0"));
}
