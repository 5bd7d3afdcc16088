//! One client's single commands beside batches of usage, here and in release 1.

use std::cell::Cell;

use anyhow::{Result, ensure};

use super::usage::{BATCH, SANDBOX, minutes, one_price, open_lines, record};
use crate::http::Connection;
use crate::ledger::{Ledger, Measured};
use crate::load::{drive, lasting};
use crate::report::Target::{AtLeast, OneIn};
use crate::report::{Report, Sample};
use crate::rig::Rig;

const SENDERS: usize = 8;
const ACCOUNTS: usize = 100;

struct Operator<'a> {
    ledger: Ledger<'a>,
    lines: Vec<i64>,
    records: Cell<usize>,
}

struct Outcome {
    records: Measured,
    /// Of the recharges.
    median_ms: f64,
    p99_ms: f64,
}

impl<'a> Operator<'a> {
    async fn open(ledger: Ledger<'a>) -> Result<Self> {
        let lines = open_lines(&ledger, ledger.rig.options.customers(), one_price(1000)).await?;
        let ledger = ledger.with_accounts(ACCOUNTS).await?;
        ledger.adopt_balances().await?;
        Ok(Self { ledger, lines, records: Cell::new(0) })
    }

    /// One run of batches, beside so many clients that recharge. It counts only if usage and balances then add up.
    async fn run(&self, single_clients: usize) -> Result<Outcome> {
        let Self { ledger, lines, records } = self;
        let batch = async |connection: &mut Connection, _| {
            records.set(records.get() + BATCH);
            record(connection, (0..BATCH).map(|_| lines[rand::random_range(0..lines.len())])).await
        };
        let recharge = async |connection: &mut Connection, number: usize| {
            ledger.recharge(connection, ledger.accounts[number % ACCOUNTS]).await
        };
        let (ports, length) = ([ledger.server.port], ledger.rig.options.length());
        let (batches, singles) = tokio::try_join!(
            ledger.time_unchecked(drive(&ports, SENDERS, lasting(length), batch)),
            drive(&ports, single_clients, lasting(length), recharge)
        )?;
        ledger.settle().await?;
        ledger.check().await?;
        ensure!(minutes(ledger).await? == 3 * records.get(), "the usage does not add up");
        let records = batches.of_each(BATCH);
        eprintln!("  {:>7.0} records a second, beside {} recharges", records.rate, singles.requests());
        Ok(Outcome { records, median_ms: singles.milliseconds(50.0), p99_ms: singles.milliseconds(99.0) })
    }
}

pub async fn single_beside_batches(rig: &Rig, report: &mut Report) -> Result<()> {
    let ours = Operator::open(Ledger::ours(rig, SANDBOX).await?).await?;
    let release_1 = match Ledger::release_1(rig, SANDBOX).await? {
        Some(ledger) => Some(Operator::open(ledger).await?),
        None => None,
    };
    let (mut beside, mut alone, mut before) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..rig.options.rounds {
        beside.push(ours.run(1).await?);
        alone.push(ours.run(0).await?);
        if let Some(release_1) = &release_1 {
            before.push(release_1.run(1).await?);
        }
    }

    let median = |runs: &[Outcome]| Sample::of(runs, |run| run.median_ms);
    let p99 = |runs: &[Outcome]| Sample::of(runs, |run| run.p99_ms);
    let records = |runs: &[Outcome]| Sample::of(runs, |run| run.records.rate);
    let work = "A recharge beside 8 clients' batches of 1,000: median, ms";
    report.compare(work, &median(&beside), ("release 1", &median(&before)), OneIn(15.0));
    report.compare("The same: p99, ms", &p99(&beside), ("release 1", &p99(&before)), OneIn(15.0));
    let work = "The batches meanwhile: records/s";
    report.compare(work, &records(&beside), ("without the recharges", &records(&alone)), AtLeast(0.8));
    report.contrast(work, &records(&beside), ("release 1", &records(&before)));
    let cost = |runs: &[Outcome]| Measured::whole_cost(runs.iter().map(|run| &run.records));
    report.contrast("The same: processor µs a record", &cost(&beside), ("without the recharges", &cost(&alone)));
    report.memory("Lanes", ours.ledger.server.peak_megabytes(), 300.0);
    Ok(())
}
