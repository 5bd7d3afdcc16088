//! A month's bill run beside live commands, here and in release 1.

use std::cell::Cell;
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::json;

use super::usage::{BATCH, SANDBOX, SENDERS, one_price, open_lines, record};
use crate::http::Connection;
use crate::ledger::Ledger;
use crate::load::{drive, times};
use crate::report::Target::{AtLeast, AtMost};
use crate::report::{Report, Sample, figure};
use crate::rig::Rig;

const LIVE_CLIENTS: usize = 4;
const LIVE_ACCOUNTS: usize = 1000;

struct Billed {
    lines_a_second: f64,
    live_p99_ms: f64,
    megabytes: Option<f64>,
}

async fn bill(ledger: Ledger<'_>) -> Result<Billed> {
    let lines = open_lines(&ledger, ledger.rig.options.bill_lines, one_price(2)).await?;
    let batches = Vec::from_iter(lines.chunks(BATCH));
    let batch =
        async |connection: &mut Connection, index: usize| record(connection, batches[index].iter().copied()).await;
    drive(&[ledger.server.port], SENDERS, times(batches.len()), batch).await?;
    let ledger = ledger.with_accounts(LIVE_ACCOUNTS).await?;

    eprintln!("billing");
    let (is_running, started) = (Cell::new(true), Instant::now());
    let billing = async {
        let moved =
            ledger.server.connect().await?.call("admin/clock", Some(json!({"now": "2027-02-01T02:00:00Z"}))).await;
        is_running.set(false);
        moved
    };
    let ports = [ledger.server.port];
    let (_, live) =
        tokio::try_join!(billing, ledger.load(&ports, LIVE_CLIENTS, LIVE_ACCOUNTS, |_, _| is_running.get()))?;
    ledger.settle().await?;
    let lines_a_second = lines.len() as f64 / started.elapsed().as_secs_f64();
    eprintln!("  {:<10} {lines_a_second:>7.0} lines a second, beside {} commands", ledger.name(), live.requests());

    // 20.00 and 0.10 for the minute beyond the allowance, with 10% VAT.
    let paid = "select count(*) from read_accounts.transactions where purpose like '%BILL%' and amount = 22.11";
    ensure!(ledger.database.text(paid).await? == lines.len().to_string(), "not every line paid its bill");
    Ok(Billed { lines_a_second, live_p99_ms: live.milliseconds(99.0), megabytes: ledger.server.peak_megabytes() })
}

pub async fn one_month(rig: &Rig, command_rate: Option<f64>, report: &mut Report) -> Result<()> {
    let ours = bill(Ledger::ours(rig, SANDBOX).await?).await?;
    let before = match Ledger::release_1(rig, SANDBOX).await? {
        Some(ledger) => Some(bill(ledger).await?.lines_a_second),
        None => None,
    };
    let work = format!("Bill run, {} lines: lines/s", figure(rig.options.bill_lines as f64));
    let rate = Sample::one(ours.lines_a_second);
    report.compare(&work, &rate, ("release 1", &Sample::from_iter(before)), AtLeast(1.0));
    report.compare(&work, &rate, ("commands", &Sample::from_iter(command_rate)), AtLeast(0.1));
    report.bound("Bill run: p99 of 4 live clients meanwhile, ms", &Sample::one(ours.live_p99_ms), AtMost(100.0));
    report.memory("Bill run", ours.megabytes, 300.0);
    Ok(())
}
