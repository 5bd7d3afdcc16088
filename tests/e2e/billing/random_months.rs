//! What must hold in any months. Twin lines live the same random life, but one's usage comes late and its bills get voided.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use rust_decimal::Decimal;
use serde_json::{Value, json};

use super::{charges, minutes};
use crate::harness::{Node, money};

const MONTHS: usize = 4;
const PAIRS: usize = 4;

#[derive(Debug, Clone)]
struct Happenings {
    package: Option<usize>,
    /// Tenths of a minute, by how many months they are late, and whether they are voided afterwards.
    records: Vec<(i64, usize, bool)>,
    recharge: u32,
    reissue: bool,
}

fn happenings() -> impl Strategy<Value = Happenings> {
    let records = prop::collection::vec((1..3000_i64, 0..3_usize, prop::bool::weighted(0.3)), 0..4);
    (prop::option::of(0..3_usize), records, 1..90_u32, any::<bool>())
        .prop_map(|(package, records, recharge, reissue)| Happenings { package, records, recharge, reissue })
}

struct Twin {
    line: i64,
    account: i64,
    path: String,
    paid_in: Decimal,
}

impl Twin {
    async fn new(node: &Node, package: &str) -> Self {
        let customer = node.customer().await;
        let (account, line) = (node.account(customer, 0).await, node.line(customer, package).await);
        Self { line, account, path: format!("users/{line}"), paid_in: Decimal::ZERO }
    }

    async fn recharge(&mut self, node: &Node, amount: u32) {
        node.recharge(self.account, amount).await.ok();
        self.paid_in += Decimal::from(amount);
    }

    /// Checks the lines' sums and that no money is lost, and returns all that was billed.
    async fn audit(&self, node: &Node) -> Decimal {
        let mut bills = node.bills_of(&self.path).await;
        let sum = |items: &[Value], field: &str| items.iter().map(|item| money(&item[field])).sum::<Decimal>();
        bills
            .iter()
            .for_each(|bill| assert_eq!(sum(bill["lines"].as_array().unwrap(), "amount"), money(&bill["total"])));
        let (balance, collected) = (node.balance(self.account).await, sum(&bills, "paid"));
        assert_eq!(self.paid_in, balance + collected, "{bills:?}");
        bills.retain(|bill| bill["status"] != "VOID");
        assert!(balance.is_zero() || collected == sum(&bills, "total"), "money lies idle beside {bills:?}");
        sum(&bills, "total")
    }
}

#[tokio::test]
async fn money_is_conserved_previews_come_true_and_late_usage_costs_the_same() {
    let lives = prop::collection::vec(prop::collection::vec(happenings(), MONTHS), PAIRS);
    let lives = lives.new_tree(&mut TestRunner::deterministic()).unwrap().current();
    let node = Node::with([("TEST_CLOCK", "2028-01-05T00:00:00Z")]).await;
    let (mut packages, mut pairs) = (Vec::new(), Vec::new());
    for (fee, included) in [("9.99", 50), ("24.5", 120), ("41", 250)] {
        let tiers = json!([{"upTo": 70, "unitPrice": "0.085"}, {"unitPrice": "0.033"}]);
        let terms = json!({"vatApplicable": true, "rates": [{"meter": "voice", "included": included, "tiers": tiers}]});
        packages.push(node.product(fee, "PACKAGE", terms).await);
    }
    for _ in 0..PAIRS {
        pairs.push([Twin::new(&node, &packages[0]).await, Twin::new(&node, &packages[0]).await]);
    }

    // What is still to be sent: in which month, to which route, and the body.
    let mut delayed: Vec<(usize, &str, Value)> = Vec::new();
    for index in 0..MONTHS + 3 {
        let month = format!("2028-{:02}", index + 1);
        node.clock(&format!("{month}-{}T12:00:00Z", 10 + index)).await;
        for (life, twins) in lives.iter().zip(&mut pairs) {
            let Some(now) = life.get(index) else { continue };
            for twin in twins.iter_mut() {
                twin.recharge(&node, now.recharge).await;
            }
            if let Some(package) = now.package {
                for twin in twins.iter_mut() {
                    // Enough for the arrears and the upgrade, so that both twins get it.
                    let owed = twin.audit(&node).await - twin.paid_in;
                    twin.recharge(&node, u32::try_from(owed.ceil().max(Decimal::ZERO)).unwrap() + 32).await;
                    let change = json!({"newPackageId": packages[package], "effectiveType": "IMMEDIATE"});
                    let reply = node.post(format!("{}/change-package", twin.path), change).await;
                    assert!(
                        reply.status == 200 || reply.header("x-error-code") == Some("PACKAGE_UNCHANGED"),
                        "{}",
                        reply.text
                    );
                }
            }
            for &(tenths, delay, is_voided) in &now.records {
                let record = |twin: &Twin| minutes(twin.line, &format!("{month}-09"), Decimal::new(tenths, 1));
                let late = record(&twins[1]);
                delayed.push((index + delay, "usage-records", late.clone()));
                match is_voided {
                    true => delayed.push((
                        index + delay + 1,
                        "usage-records/void",
                        json!({"source": late["source"], "id": late["id"]}),
                    )),
                    false => node.record([record(&twins[0])]).await,
                }
            }
        }
        for (_, route, body) in delayed.iter().filter(|(due, ..)| *due == index) {
            node.post(route, body.clone()).await.ok();
        }

        let mut previews = Vec::new();
        for twin in pairs.iter().flatten() {
            previews.push(node.get(format!("billing/{}/preview", twin.path)).await.ok());
        }
        node.clock(&format!("2028-{:02}-01T01:00:00Z", index + 2)).await;
        for (twin, preview) in pairs.iter().flatten().zip(previews) {
            assert_eq!(node.bill_for(&twin.path, &month).await["lines"], preview["lines"], "{}", charges(&preview));
            twin.audit(&node).await;
        }
        for (_, [_, late]) in lives.iter().zip(&pairs).filter(|(life, _)| life.get(index).is_some_and(|it| it.reissue))
        {
            let bill = node.bill_for(&late.path, &format!("2028-{:02}", index / 2 + 1)).await;
            if money(&bill["total"]).is_sign_positive() {
                for action in ["void", "reissue"] {
                    node.post(format!("billing/bills/{}/{action}", bill["billId"]), json!({})).await.ok();
                }
            }
        }
    }
    assert!(delayed.len() > 10);
    for [punctual, late] in &pairs {
        assert_eq!(punctual.audit(&node).await, late.audit(&node).await);
    }
}
