//! Cards that pay bills, recharges and top-ups, against a stand-in for Stripe.

mod bad_luck;
mod linking;
mod localstripe;
mod taking_back;

use serde_json::{Value, json};

use crate::harness::*;

/// A customer with an empty account.
struct Holder<'a> {
    node: &'a Node,
    customer: i64,
    account: i64,
}

async fn with_stripe() -> (Node, Stripe) {
    let stripe = Stripe::start().await;
    (Node::with(stripe.settings()).await, stripe)
}

impl<'a> Holder<'a> {
    async fn without_card(node: &'a Node, fields: Value) -> Self {
        let made = node.post("customers", merged(json!({"name": "Example Trading"}), fields)).await.ok();
        let [customer, account] = ["customerId", "accountId"].map(|id| made[id].as_i64().unwrap());
        Self { node, customer, account }
    }

    async fn of(node: &'a Node, card: Value) -> Self {
        let holder = Self::without_card(node, json!({})).await;
        holder.link(card).await.ok();
        holder
    }

    fn card_path(&self) -> String {
        format!("customers/{}/payment-method", self.customer)
    }

    fn link(&self, card: Value) -> Request {
        self.node.put(self.card_path(), card)
    }

    async fn card(&self) -> Value {
        self.node.get(self.card_path()).await.ok()
    }

    /// Returns its path.
    async fn bill(&self, amount: &str) -> String {
        let body = json!({"customerId": self.customer, "lines": [{"description": "Set-up", "amount": amount}]});
        format!("billing/bills/{}", self.node.post("billing/bills", body).await.ok()["billId"])
    }

    async fn is_paid(&self, bill: &str) -> bool {
        self.node.get(bill).await.ok()["status"] == "PAID"
    }

    fn recharge(&self, amount: &str) -> Request {
        self.node.post(format!("accounts/{}/recharge", self.account), json!({"amount": amount})).customer(self.customer)
    }

    async fn holds(&self) -> String {
        self.node.balance(self.account).await.normalize().to_string()
    }
}

impl Node {
    /// Waits until no card has anything to do before the clock moves on.
    async fn cards_rest(&self) {
        let db = self.db().await;
        let due = "select from timers where due <= (select time from events order by position desc limit 1)";
        eventually(|| async { db.query(due, &[]).await.unwrap().is_empty() }).await;
    }
}

#[tokio::test]
async fn a_card_pays_what_credits_and_the_account_leave_open() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::Pays)).await;
    node.recharge(it.account, 30).await.ok();
    node.post(format!("customers/{}/credits", it.customer), json!({"name": "Welcome", "amount": 5})).await.ok();
    let (covered, open) = (it.bill("10").await, it.bill("100").await);
    eventually(|| it.is_paid(&open)).await;
    assert!(it.is_paid(&covered).await);
    assert_eq!((stripe.charged(), it.holds().await), (vec![7500], "0".into()));
    assert!(open.ends_with(&stripe.payments()[0].form["metadata[ledgerline_bill]"]));

    node.post(
        "subscriptions",
        json!({"customerId": it.customer, "productId": node.product(31, "PLAN", json!({})).await}),
    )
    .await
    .ok();
    node.clock("2027-02-02T00:00:00Z").await;
    assert_eq!(stripe.charged(), [7500, 2200]);
    node.check_books().await;
    assert_eq!(node.cli(&["audit", "verify"]).await.code, 0);
    node.assert_keeps_quiet_about(&STRIPE_SECRETS).await;
}

#[tokio::test]
async fn a_decline_is_tried_again_after_1_3_and_7_days_and_then_waits_for_another_card() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::Declines)).await;
    let bills = [it.bill("20").await, it.bill("30").await];
    node.cards_rest().await;
    assert_eq!(it.card().await["nextAttemptAt"], "2027-01-11T12:00:00Z");

    node.clock("2027-01-25T00:00:00Z").await;
    let declines = node.events("card_charge.declined").await;
    let days = Vec::from_iter(declines.iter().map(|event| &event["time"].as_str().unwrap()[8..10]));
    assert_eq!((days, &declines[0]["data"]["code"]), (vec!["10", "11", "13", "17"], &json!("insufficient_funds")));
    assert!(stripe.payments().iter().all(|payment| payment.status == "canceled"));
    let card = it.card().await;
    assert_eq!((&card["declines"], &card["nextAttemptAt"]), (&json!(4), &Value::Null));

    it.link(stripe.new_card(Card::Pays)).await.ok();
    eventually(|| it.is_paid(&bills[1])).await;
    assert_eq!(stripe.charged(), [2000, 3000]);
}

#[tokio::test]
async fn a_bill_that_is_paid_otherwise_is_not_charged_at_the_next_try() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::WantsItsHolder)).await;
    let bill = it.bill("20").await;
    node.cards_rest().await;
    assert_eq!(node.events("card_charge.declined").await[0]["data"]["code"], "authentication_required");
    node.post(format!("{bill}/payments"), json!({"amount": 20})).await.ok();
    node.clock("2027-01-25T00:00:00Z").await;
    assert_eq!(stripe.payments().len(), 1);
}

#[tokio::test]
async fn amounts_go_in_stripes_units_and_what_its_minimum_adds_stays_in_the_account() {
    let (node, stripe) = with_stripe().await;
    for (currency, owed, sent, left) in [
        ("JPY", "500", 500, "0"),
        ("KWD", "5.124", 5130, "0.006"),
        ("USD", "0.20", 50, "0.3"),
        ("ISK", "700", 70_000, "0"),
    ] {
        let it = Holder::without_card(&node, json!({"currency": currency})).await;
        let bill = it.bill(owed).await;
        it.link(stripe.new_card(Card::Pays)).await.ok();
        eventually(|| it.is_paid(&bill)).await;
        let payment = stripe.payments().pop().unwrap();
        assert_eq!((payment.amount(), payment.form["currency"].to_uppercase()), (sent, currency.into()));
        assert_eq!(it.holds().await, left);
    }
    node.check_books().await;
}

#[tokio::test]
async fn a_customers_own_recharge_goes_to_its_card_once() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::without_card(&node, json!({})).await;
    it.recharge("10").await.refused(404, "CARD_NOT_FOUND");
    it.link(stripe.new_card(Card::Declines)).await.ok();
    let declined = it.recharge("10").key("once").await;
    assert!(declined.text.contains("insufficient_funds") && !declined.text.contains("4242"), "{declined:?}");
    assert_eq!(declined.header("X-Error-Code"), Some("PAYMENT_DECLINED"));

    it.link(stripe.new_card(Card::Pays)).await.ok();
    it.recharge("0.49").await.says(400, "the next amount that can is 0.50");
    let first = it.recharge("10").key("once").await.ok();
    assert_eq!(it.recharge("10").key("once").await.ok(), first);
    node.recharge(it.account, 1).await.ok();
    assert_eq!((stripe.charged(), it.holds().await), (vec![1000], "11".into()));
}

#[tokio::test]
async fn an_account_that_runs_low_is_topped_up_each_time() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::Pays)).await;
    node.recharge(it.account, 20).await.ok();
    let alert = |body| node.put(format!("accounts/{}/alert", it.account), body).customer(it.customer);
    alert(json!({"below": 10, "topUp": 5})).await.says(400, "topUp");
    assert_eq!(alert(json!({"below": 10, "topUp": 25})).await.ok()["topUp"], 25.0);
    for (spent, left) in [(8, "12"), (3, "34"), (30, "29")] {
        node.deduct(it.account, spent).await.ok();
        node.cards_rest().await;
        assert_eq!(it.holds().await, left);
    }
    alert(json!({"below": 10})).await.ok();
    node.deduct(it.account, 29).await.ok();
    node.cards_rest().await;
    assert_eq!(stripe.charged(), [2500, 2500]);
}
