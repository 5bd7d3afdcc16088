//! Bills as invoices: their numbers and taxes, those that staff write, and the ways to settle them.

mod credit_notes;
mod policy;
mod reversals;
mod settling;
mod taxes;

use serde_json::{Value, json};

use super::charges;
use super::plans::Company;
use crate::harness::{Node, Request, column, money};

const APRIL: &str = "2027-04-01T00:00:00Z";

/// A sandbox on 1 April, with an organization whose account is empty, and the tax rates LOW (10%) and HIGH (20%).
pub(super) async fn debtor() -> Company {
    let node = Node::with([("TEST_CLOCK", APRIL), ("VAT_RATE", "0.05")]).await;
    for (code, rate) in [("LOW", "0.1"), ("HIGH", "0.2")] {
        node.put(format!("tax-rates/{code}"), json!({"name": format!("{code} tax"), "rate": rate})).await.ok();
    }
    let made = node.post("customers", json!({"name": "Example Trading"})).await.ok();
    let [customer, account] = ["customerId", "accountId"].map(|id| made[id].as_i64().unwrap());
    Company { node, customer, account, path: format!("customers/{customer}") }
}

fn item(amount: impl serde::Serialize, tax_code: Option<&str>) -> Value {
    json!({"description": "Set-up", "amount": amount, "taxCode": tax_code})
}

impl Company {
    fn billing(&self, lines: impl serde::Serialize) -> Request {
        self.node.post("billing/bills", json!({"customerId": self.customer, "lines": lines}))
    }

    /// Returns the bill's path.
    pub(super) async fn one_off(&self, amount: u32, tax_code: Option<&str>) -> String {
        path_of(&self.billing([item(amount, tax_code)]).await.ok())
    }

    pub(super) fn pay(&self, bill: &str, amount: impl serde::Serialize) -> Request {
        self.node.post(format!("{bill}/payments"), json!({"amount": amount}))
    }

    pub(super) fn credit(&self, bill: &str, amount: impl serde::Serialize) -> Request {
        self.node.post(format!("{bill}/credit-notes"), json!({"amount": amount, "reason": "Late delivery"}))
    }

    pub(super) fn act(&self, path: &str, action: &str) -> Request {
        self.node.post(format!("{path}/{action}"), json!({}))
    }

    async fn policy(&self, fields: Value) -> Value {
        self.node.put("billing/policy", fields).await.ok()
    }

    /// Such as `UNPAID: 50 paid, 12 credited, 58 open`. What is 0 is left out.
    pub(super) async fn stands(&self, bill: &str) -> String {
        let bill = self.node.get(bill).await.ok();
        let amounts = ["paid", "credited", "writtenOff", "open"].map(|field| (money(&bill[field]).normalize(), field));
        let shown =
            amounts.iter().filter(|(amount, _)| !amount.is_zero()).map(|(amount, field)| format!("{amount} {field}"));
        format!("{}: {}", bill["status"].as_str().unwrap(), Vec::from_iter(shown).join(", "))
    }

    pub(super) async fn holds(&self) -> String {
        self.node.balance(self.account).await.normalize().to_string()
    }

    /// The log, the read models and the books all agree.
    pub(super) async fn check(&self) {
        self.node.check_books().await;
        let verified = self.node.cli(&["audit", "verify"]).await;
        assert_eq!(verified.code, 0, "{}{}", verified.stdout, verified.stderr);
    }
}

pub(super) fn path_of(bill: &Value) -> String {
    format!("billing/bills/{}", bill["billId"])
}

/// Such as `LOW 10 on 100`, for each rate.
fn by_rate(document: &Value) -> Vec<String> {
    let part = |tax: &Value| {
        let [amount, base] = ["amount", "base"].map(|field| money(&tax[field]).normalize());
        format!("{} {amount} on {base}", tax["taxCode"].as_str().unwrap_or("default"))
    };
    document["taxes"].as_array().unwrap().iter().map(part).collect()
}

#[tokio::test]
async fn a_one_off_bill_is_collected_like_any_other_and_never_rated_again() {
    let it = debtor().await;
    it.node.recharge(it.account, 100).await.ok();
    let bill = it.billing([item(100, Some("HIGH")), item(-10, Some("HIGH")), item("0.5", None)]).await.ok();
    assert_eq!(charges(&bill), "ONE_OFF 100, ONE_OFF -10, ONE_OFF 0.5, VAT 18");
    assert_eq!([&bill["kind"], &bill["number"], &bill["dueDate"]], ["IMMEDIATE", "INV-000001", "2027-04-25"]);
    assert_eq!(it.stands(&path_of(&bill)).await, "UNPAID: 100 paid, 8.5 open");
    let explained = it.node.get(format!("{}/explanation", path_of(&bill))).await.ok();
    assert_eq!(column(&explained["lines"], "kind").len(), 4);

    it.node.recharge(it.account, 100).await.ok();
    it.order(&it.plan(30, json!({})).await, json!({})).await;
    it.node.clock("2027-05-01T01:00:00Z").await;
    it.node.post(format!("billing/{}/discounts", it.path), json!({"name": "All", "percent": 100})).await.ok();
    it.node.clock("2027-06-01T01:00:00Z").await;
    assert_eq!(it.charges().await[1..], ["PLAN 30", "PLAN 30, DISCOUNT -30"]);
    assert_eq!(it.holds().await, "61.5");
    it.check().await;
}

#[tokio::test]
async fn a_wrong_one_off_bill_is_refused_by_its_field_and_takes_no_number() {
    let it = debtor().await;
    for (lines, named) in [
        (json!([]), "lines"),
        (json!([item(0, None)]), "more than 0"),
        (json!([item(5, None), item(-6, None)]), "more than 0"),
        (json!([item(50, None), item(-6, Some("LOW"))]), "LOW"),
        (json!([item(1, None), item("1.001", None)]), "lines[1].amount"),
        (json!([item(1, Some("NONE"))]), "lines[0].taxCode"),
        (json!([{"amount": 1}]), "description"),
        (json!(vec![item(1, None); 501]), "500"),
    ] {
        let refusal = it.billing(&lines).await;
        assert!(refusal.refused(400, "VALIDATION_ERROR").body.to_string().contains(named), "{named}: {}", refusal.body);
    }
    let stranger = json!({"customerId": 999_999, "lines": [item(1, None)]});
    it.node.post("billing/bills", stranger).await.refused(404, "CUSTOMER_NOT_FOUND");
    assert_eq!(it.billing(vec![item(1, None); 500]).await.ok()["number"], "INV-000001");
}

#[tokio::test]
async fn bills_are_listed_across_customers_and_a_customer_sees_only_its_own() {
    let it = debtor().await;
    let (other, package) = (it.node.customer().await, it.node.package(30).await);
    it.node.account(other, 100).await;
    it.node.line(other, &package).await;
    it.one_off(10, None).await;
    it.node.clock("2027-05-02T00:00:00Z").await;
    it.one_off(20, None).await;

    let found = async |query: &str| {
        let numbers = column(&it.node.get(format!("billing/bills?{query}")).await.ok()["items"], "number");
        Vec::from_iter(numbers.iter().map(|number| &number.as_str().unwrap()[9..])).concat()
    };
    for (query, expected) in [
        ("", "321"),
        ("status=OVERDUE", "1"),
        ("status=PAID", "2"),
        ("month=2027-04", "21"),
        ("number=INV-000002", "2"),
        ("number=INV-00000", ""),
        ("from=2027-05-01&to=2027-05-01", "2"),
        ("from=2027-05-02T00:00:00Z", "3"),
        ("status=UNPAID&month=202705", "3"),
        ("pageSize=2&page=2", "1"),
        (&format!("customerId={other}"), "2"),
    ] {
        assert_eq!(found(query).await, expected, "{query}");
    }
    for bad in ["status=LATE", "from=yesterday", "month=13"] {
        it.node.get(format!("billing/bills?{bad}")).await.refused(400, "VALIDATION_ERROR");
    }
    assert_eq!(it.node.get("billing/bills").customer(other).await.ok()["total"], 1);
    it.node.get(format!("billing/bills?customerId={}", it.customer)).customer(other).await.refused(403, "FORBIDDEN");
    assert_eq!(column(&it.node.get("accounts").await.ok()["items"], "customerId"), [other, it.customer]);
}
