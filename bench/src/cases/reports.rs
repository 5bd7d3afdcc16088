//! A month's reports when that month is all there is, and again after nine more.

use anyhow::{Result, ensure};
use serde_json::json;

use super::usage::{one_price, operator};
use crate::http::Connection;
use crate::ledger::Ledger;
use crate::load::{drive, times};
use crate::report::Target::AtMost;
use crate::report::{Report, Sample};
use crate::rig::Rig;

/// Each with the requests in one run. January's bills are issued on 1 February.
const REPORTS: [(&str, &str, usize); 6] = [
    ("journal", "from=2027-02&to=2027-02", 1),
    ("trial-balance", "asOf=2027-02-01", 51),
    ("revenue", "from=2027-01&to=2027-01", 51),
    ("tax", "from=2027-02&to=2027-02", 51),
    ("ageing", "asOf=2027-02-01", 51),
    ("mrr", "from=2027-01&to=2027-01", 5),
];

/// Issues the bills of the month before.
async fn begin(ledger: &Ledger<'_>, month: u32) -> Result<()> {
    eprintln!("billing month {}", month - 1);
    let now = json!({"now": format!("2027-{month:02}-02T00:00:00Z")});
    ledger.server.connect().await?.call("admin/clock", Some(now)).await?;
    ledger.settle().await
}

/// Each report's milliseconds, and its bytes.
async fn observe(ledger: &Ledger<'_>) -> Result<Vec<(Sample, usize)>> {
    ledger.database.run("checkpoint").await?;
    let mut observed = Vec::new();
    for (name, query, requests) in REPORTS {
        let path = format!("/api/v1/reports/{name}?{query}&format=csv");
        let bytes = ledger.server.connect().await?.download(&path).await?;
        let download = async |connection: &mut Connection, _| connection.download(&path).await.map(drop);
        let mut runs = Vec::new();
        for _ in 0..ledger.rig.options.rounds {
            runs.push(drive(&[ledger.server.port], 1, times(requests), download).await?.milliseconds(50.0));
        }
        observed.push((Sample::from_iter(runs), bytes));
    }
    Ok(observed)
}

/// The lines' money lasts for four bills, so the later months bring open and overdue ones.
pub async fn one_month_of_ten(rig: &Rig, report: &mut Report) -> Result<()> {
    let lines = rig.options.report_lines;
    let (ledger, _) = operator(rig, lines, one_price(0)).await?;
    begin(&ledger, 2).await?;
    let alone = observe(&ledger).await?;
    for month in 3..=11 {
        begin(&ledger, month).await?;
    }
    let bills = ledger.database.text("select count(*) from events where type = 'bill.issued'").await?;
    ensure!(bills == (10 * lines).to_string(), "there are {bills} bills");

    for (((name, ..), among), alone) in REPORTS.into_iter().zip(observe(&ledger).await?).zip(alone) {
        ensure!(among.1 == alone.1, "the report {name} has changed");
        let work = format!("One month's {name} among {bills} bills, ms");
        report.compare(&work, &among.0, ("that month alone", &alone.0), AtMost(1.5));
    }
    report.memory("Reports", ledger.server.peak_megabytes(), 300.0);
    Ok(())
}
