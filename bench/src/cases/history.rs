//! What a long history costs its own subject's commands.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::usage::open_line;
use crate::http::{Connection, serial};
use crate::ledger::Ledger;
use crate::load::{drive, times};
use crate::report::Target::AtMost;
use crate::report::{Report, Sample};
use crate::rig::Rig;

const MONTHS: usize = 120;
const SUBSCRIPTIONS: usize = 5000;
const COMMANDS: usize = 1000;
/// No more, but for the spread between runs.
const SAME: f64 = 1.1;

async fn order_and_cancel(connection: &mut Connection, line: i64) -> Result<()> {
    let order = json!({"userId": line, "productId": "PACK"});
    let id = connection.create("subscriptions", order, "subscriptionId").await?;
    connection.call(&format!("subscriptions/{id}/cancel"), Some(json!({}))).await.map(drop)
}

fn call(line: i64) -> Value {
    let (id, subject) = (serial().to_string(), format!("user:{line}"));
    json!({"specversion": "1.0", "source": "bench", "id": id, "type": "voice", "subject": subject, "data": {"quantity": 3}})
}

/// A line that has changed its package, made a call and had a bill in each month, and has ended so many add-ons.
async fn grow_old(connection: &mut Connection) -> Result<i64> {
    let rates = json!([{"meter": "voice", "included": 2, "unitPrice": "0.1"}]);
    for (id, kind) in [("P", "PACKAGE"), ("Q", "PACKAGE"), ("PACK", "VALUE_ADDED")] {
        let product = json!({"productId": id, "productName": id, "type": kind, "monthlyFee": "0.01", "rates": rates});
        connection.call("products", Some(product)).await?;
    }
    let line = open_line(connection).await?;
    for month in 1..=MONTHS {
        for _ in SUBSCRIPTIONS * (month - 1) / MONTHS..SUBSCRIPTIONS * month / MONTHS {
            order_and_cancel(connection, line).await?;
        }
        let package = if month % 2 == 0 { "P" } else { "Q" };
        let change = json!({"newPackageId": package, "effectiveType": "IMMEDIATE"});
        connection.call(&format!("users/{line}/change-package"), Some(change)).await?;
        connection.call("usage-records", Some(call(line))).await?;
        let now = format!("{}-{:02}-02T00:00:00Z", 2027 + month / 12, month % 12 + 1);
        connection.call("admin/clock", Some(json!({"now": now}))).await?;
    }
    let bills = connection.call(&format!("billing/users/{line}/bills"), None).await?["total"].take();
    ensure!(bills == MONTHS, "the line has {bills} bills");
    Ok(line)
}

/// One client's median milliseconds for an order with its cancellation, a usage record, and a preview.
async fn observe(ledger: &Ledger<'_>, line: i64) -> Result<[f64; 3]> {
    let ports = [ledger.server.port];
    let order = async |connection: &mut Connection, _| order_and_cancel(connection, line).await;
    let record =
        async |connection: &mut Connection, _| connection.call("usage-records", Some(call(line))).await.map(drop);
    let path = format!("billing/users/{line}/preview");
    let preview = async |connection: &mut Connection, _| connection.call(&path, None).await.map(drop);
    Ok([
        drive(&ports, 1, times(COMMANDS), order).await?.milliseconds(50.0),
        drive(&ports, 1, times(COMMANDS), record).await?.milliseconds(50.0),
        drive(&ports, 1, times(COMMANDS), preview).await?.milliseconds(50.0),
    ])
}

pub async fn old_and_new(rig: &Rig, report: &mut Report) -> Result<()> {
    eprintln!("living {MONTHS} months with {SUBSCRIPTIONS} subscriptions");
    let ledger = Ledger::ours(rig, &[("TEST_CLOCK", "2027-01-01T00:00:00Z")]).await?;
    let mut connection = ledger.server.connect().await?;
    let old = grow_old(&mut connection).await?;
    let mut runs = Vec::new();
    for _ in 0..rig.options.rounds {
        let new = open_line(&mut ledger.server.connect().await?).await?;
        ledger.settle().await?;
        runs.push((observe(&ledger, old).await?, observe(&ledger, new).await?));
    }
    for (index, work) in ["an order and its cancellation", "a usage record", "a preview"].into_iter().enumerate() {
        let (old, new) = (Sample::of(&runs, |run| run.0[index]), Sample::of(&runs, |run| run.1[index]));
        report.compare(
            &format!("Ten years, 5,000 subscriptions: {work}, ms"),
            &old,
            ("a new line", &new),
            AtMost(SAME),
        );
    }
    Ok(())
}
