//! The check that the books agree: with hledger, with each other, and with the accounts and bills.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde_json::Value;

use super::node::Node;
use super::process::scratch_folder;
use super::reply::{dec, money};
use super::wait::eventually;

/// Amounts by name and currency, none of them 0.
#[derive(Debug, Default, PartialEq)]
pub struct Sums(BTreeMap<(String, String), Decimal>);

impl Sums {
    fn add(&mut self, name: impl ToString, currency: &str, amount: Decimal) {
        let key = (name.to_string(), currency.to_owned());
        let sum = self.0.remove(&key).unwrap_or_default() + amount;
        if !sum.is_zero() {
            self.0.insert(key, sum);
        }
    }

    /// Adds up a field of some items, under the names that `name` gives them.
    fn of(items: &[Value], field: &str, name: impl Fn(&Value) -> String) -> Self {
        let mut sums = Self::default();
        items.iter().for_each(|item| sums.add(name(item), item["currency"].as_str().unwrap(), money(&item[field])));
        sums
    }

    /// The debits of the accounts whose names start so, together.
    fn debits(&self, prefix: &str) -> Self {
        let mut sums = Self::default();
        for ((_, currency), amount) in self.0.iter().filter(|((name, _), _)| name.starts_with(prefix)) {
            sums.add("", currency, *amount);
        }
        sums
    }

    fn credits(&self, prefix: &str) -> Self {
        Self(self.debits(prefix).0.into_iter().map(|(key, amount)| (key, -amount)).collect())
    }

    /// Such as `assets:cash 100 USD`, by name.
    pub fn lines(&self) -> Vec<String> {
        self.0.iter().map(|((name, currency), sum)| format!("{name} {} {currency}", sum.normalize())).collect()
    }
}

/// What hledger prints about a journal. It refuses one with an entry that does not balance.
pub async fn hledger(journal: &str, arguments: &[&str]) -> String {
    let file = scratch_folder().join("books.journal");
    std::fs::write(&file, journal).unwrap();
    let run =
        tokio::process::Command::new("hledger").env("LC_ALL", "C.UTF-8").arg("-f").arg(file).args(arguments).output();
    let output = run.await.expect("hledger is installed; scripts/setup does that");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

impl Node {
    /// Returns the trial balance. It needs nothing but the API, and a node that comes to rest.
    pub async fn check_books(&self) -> Sums {
        let head = async || self.get("admin/status").await.ok()["position"].as_i64().unwrap();
        self.projected().await;
        let (position, (accounts, bills)) = eventually(|| async {
            let (position, holdings) = (head().await, self.accounts_and_bills().await);
            (head().await == position).then_some((position, holdings))
        })
        .await;
        let report = async |name: &str| self.report(&format!("{name}?asOf={position}")).await;
        let total = |items: &[Value], field: &str| Sums::of(items, field, |_| String::new());
        let by_customer = |items: &[Value], field: &str| Sums::of(items, field, |item| item["customerId"].to_string());

        let books = Sums::of(&report("trial-balance").await, "balance", |it| it["account"].as_str().unwrap().into());
        assert_eq!(self.balances_by_hledger(position).await, books, "hledger and the trial balance");
        assert_eq!(books.credits("liabilities:customer-balances"), total(&accounts, "balance"), "the accounts");
        assert_eq!(books.debits("assets:receivable"), total(&bills, "open"), "the open bills");
        assert_eq!(books.credits("liabilities:tax"), total(&report("tax").await, "tax"), "the tax report");
        let (revenue, ageing) = (report("revenue").await, report("ageing").await);
        for field in ["billed", "earned"] {
            assert_eq!(books.credits("revenue:"), total(&revenue, field), "the revenue that is {field}");
        }
        assert_eq!(by_customer(&ageing, "open"), by_customer(&bills, "open"), "ageing and the open bills");
        let overdrawn = Vec::from_iter(accounts.into_iter().filter(|it| money(&it["balance"]) < Decimal::ZERO));
        assert_eq!(total(&ageing, "overdrawn"), total(&overdrawn, "balance").credits(""), "ageing and the accounts");
        books
    }

    /// The items of a report, such as `tax?from=2027-04`.
    pub async fn report(&self, path: &str) -> Vec<Value> {
        self.get(format!("reports/{path}")).await.ok()["items"].as_array().unwrap().clone()
    }

    async fn balances_by_hledger(&self, position: i64) -> Sums {
        let journal = self.get(format!("reports/journal?format=ledger&asOf={position}")).await;
        journal.ok();
        let printed = hledger(&journal.text, &["balance", "--flat", "-N", "-O", "csv", "--layout=bare"]).await;
        let mut sums = Sums::default();
        for row in csv::Reader::from_reader(printed.as_bytes()).records().map(Result::unwrap) {
            sums.add(&row[0], &row[1], dec(&row[2]));
        }
        sums
    }

    async fn accounts_and_bills(&self) -> (Vec<Value>, Vec<Value>) {
        let (mut accounts, mut bills) = (Vec::new(), Vec::new());
        for customer in self.all_pages("customers").await {
            let id = &customer["customerId"];
            accounts.extend(self.all_pages(&format!("customers/{id}/accounts")).await);
            bills.extend(self.all_pages(&format!("billing/customers/{id}/bills")).await);
            for line in self.all_pages(&format!("customers/{id}/users")).await {
                bills.extend(self.all_pages(&format!("billing/users/{}/bills", line["userId"])).await);
            }
        }
        (accounts, bills)
    }

    async fn all_pages(&self, path: &str) -> Vec<Value> {
        let mut items = Vec::new();
        for page in 1.. {
            let found = self.get(format!("{path}?pageSize=100&page={page}")).await.ok();
            items.extend_from_slice(found["items"].as_array().unwrap());
            if items.len() < 100 * page {
                break;
            }
        }
        items
    }
}
