//! The storm's customers who are charged in real time. They have little money, so that much is refused.

mod model;
mod sabotage;
mod traffic;

use std::sync::atomic::Ordering::SeqCst;

use rust_decimal::Decimal;
use serde_json::{Value, json};

pub use self::model::audit;
pub use self::sabotage::SABOTAGE;
use self::traffic::{Answer, Deed, Entry};
pub use self::traffic::{Journal, Switch, feed};
use super::evidence::Row;
use super::rig::Rig;
use crate::harness::*;

/// Fewer than the switches, which race for their money.
const SUBSCRIBERS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Subscriber {
    pub customer: i64,
    pub account: i64,
}

impl Subscriber {
    fn subject(&self) -> String {
        format!("customer:{}", self.customer)
    }
}

/// With 10% VAT. It needs no rounding, so it is the same however the minutes fall into cycles.
fn price(minutes: Decimal) -> Decimal {
    minutes * dec("0.33")
}

/// They start with nothing.
pub async fn found(node: &Node) -> Vec<Subscriber> {
    let rates = json!([{"meter": "voice", "unitPrice": "0.30"}]);
    let plan = node.product(0, "PLAN", json!({"charging": "REAL_TIME", "vatApplicable": true, "rates": rates})).await;
    let mut subscribers = Vec::new();
    for _ in 0..SUBSCRIBERS {
        let customer = node.customer().await;
        subscribers.push(Subscriber { customer, account: node.account(customer, 0).await });
        node.post("subscriptions", json!({"customerId": customer, "productId": plan})).await.ok();
    }
    subscribers
}

/// Waits for the ingest role to read all that the broker took, and lets an hour pass, which ends every silent session.
pub async fn come_to_rest(rig: &Rig, journals: &[Journal]) {
    let entries = journals.iter().flat_map(|journal| &journal.entries);
    let fed = Vec::from_iter(entries.filter(|entry| matches!(entry.deed, Deed::Fed { .. })).map(|entry| &entry.id));
    let db = rig.database.connect().await;
    let missing = "select unnest($1::text[])
                   except select data::json #>> '{record,id}' from events where type = 'usage.recorded'";
    eventually(|| async { db.query(missing, &[&fed]).await.unwrap().is_empty() }).await;
    rig.move_clock(format!("{}-01T03:00:00Z", Rig::month(rig.months_ended.load(SeqCst)))).await;
}

#[derive(Clone)]
pub struct Evidence {
    entries: Vec<Entry>,
    /// Each subscriber with its entitlements at the end.
    standings: Vec<(Subscriber, Value)>,
}

impl Evidence {
    pub async fn gather(rig: &Rig, journals: Vec<Journal>) -> Self {
        let mut standings = Vec::new();
        for subscriber in &rig.subscribers {
            let path = format!("entitlements?subject={}", subscriber.subject());
            standings.push((*subscriber, rig.api[0].node.get(path).await.ok()));
        }
        Self { entries: journals.into_iter().flat_map(|journal| journal.entries).collect(), standings }
    }

    fn counts(&self, log: &[Row]) -> [(&'static str, usize); 8] {
        let count = |is_accepted: bool, wanted: fn(&Deed) -> bool| {
            let fits = |entry: &&Entry| (entry.answer == Answer::Accepted) == is_accepted && wanted(&entry.deed);
            self.entries.iter().filter(fits).count()
        };
        [
            ("charges", count(true, |deed| matches!(deed, Deed::Charge { .. }))),
            ("refused charges", count(false, |deed| matches!(deed, Deed::Charge { .. }))),
            ("sessions", count(true, |deed| matches!(deed, Deed::Session { .. }))),
            ("refused sessions", count(false, |deed| matches!(deed, Deed::Session { .. }))),
            ("endings by silence", log.iter().filter(|row| row.data["wasSilent"] == true).count()),
            ("records from Kafka", count(true, |deed| matches!(deed, Deed::Fed { .. }))),
            ("recharges", count(true, |deed| matches!(deed, Deed::Recharge { .. }))),
            ("credits", count(true, |deed| matches!(deed, Deed::Credit { .. }))),
        ]
    }

    pub fn summary(&self, log: &[Row]) -> String {
        format!("in real time: {}", self.counts(log).map(|(what, count)| format!("{count} {what}")).join(", "))
    }

    /// A run without one of these has not tried it.
    pub fn assert_is_varied(&self, log: &[Row]) {
        for (what, count) in self.counts(log) {
            assert!(count > 0, "there were no {what}");
        }
    }
}
