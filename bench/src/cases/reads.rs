//! Reading: the whole log, and one balance at a time.

use std::time::Instant;

use anyhow::{Context, Result};
use tokio::process::Command;

use crate::http::Connection;
use crate::ledger::Ledger;
use crate::load::{drive, lasting};
use crate::report::Target::AtLeast;
use crate::report::{Report, Sample};

const READERS: usize = 64;

/// The statement behind `GET /accounts/{id}/balance`.
const BALANCE: &str = r"\set id random(:first, :last)
select a.*, last.number, last.balance_after,
    (select amount from read_accounts.levels where account_id = a.id and kind = 'frozen' order by time desc, position desc limit 1),
    (select amount from read_accounts.levels where account_id = a.id and kind = 'credit' order by time desc, position desc limit 1)
from read_accounts.accounts a
left join lateral (select number, balance_after from read_accounts.transactions where account_id = a.id
                   order by number desc limit 1) last on true
where a.id >= :id order by a.id limit 1;";

pub async fn replay(ledger: &Ledger<'_>, command_rate: f64, report: &mut Report) -> Result<()> {
    let events = ledger.server.position().await?;
    for (command, target) in
        [("projections rebuild", 4.0), ("audit verify", 8.0), ("audit verify --skip-read-models", 8.0)]
    {
        let mut rates = Vec::new();
        for _ in 0..ledger.rig.options.rounds.min(3) {
            let started = Instant::now();
            ledger.rig.cli(&ledger.database, &Vec::from_iter(command.split(' '))).await?;
            rates.push(events / started.elapsed().as_secs_f64());
        }
        let work = format!("`{command}` of {:.1} million events: events/s", events / 1e6);
        report.compare(&work, &Sample::from_iter(rates), ("commands", &Sample::one(command_rate)), AtLeast(target));
    }
    ledger.check().await
}

/// Returns the requests a second.
pub async fn read_balances(ledger: &Ledger<'_>) -> Result<f64> {
    let read = async |connection: &mut Connection, _| {
        let account = ledger.accounts[rand::random_range(0..ledger.accounts.len())];
        connection.send(&format!("/api/v1/accounts/{account}/balance"), None).await.map(drop)
    };
    Ok(drive(&[ledger.server.port], READERS, lasting(ledger.rig.options.length()), read).await?.rate_until_now())
}

pub async fn balances(ledger: &Ledger<'_>, report: &mut Report) -> Result<()> {
    let (options, script) = (&ledger.rig.options, ledger.rig.folder().join("balance.sql"));
    std::fs::write(&script, BALANCE)?;
    let ids = ledger.accounts.iter().min().zip(ledger.accounts.iter().max()).context("there is no account")?;
    // Ids have gaps, so pgbench takes the first account from a random number on: one index probe, as ours is.
    let arguments = format!("-n -M prepared -c 8 -T {} -D first={} -D last={} -f", options.seconds, ids.0, ids.1);

    let mut runs = Vec::new();
    for _ in 0..options.rounds {
        let ours = read_balances(ledger).await?;
        let mut pgbench = Command::new("pgbench");
        let output = pgbench
            .args(arguments.split(' '))
            .arg(&script)
            .arg(&ledger.database.0)
            .output()
            .await
            .context("cannot run pgbench")?;
        let text = String::from_utf8_lossy(&output.stdout);
        let rate = text.split("tps = ").nth(1).and_then(|rest| rest.split(' ').next()?.parse::<f64>().ok());
        runs.push((ours, rate.with_context(|| format!("pgbench: {}", String::from_utf8_lossy(&output.stderr)))?));
    }
    let (ours, pgbench) = (Sample::of(&runs, |run| run.0), Sample::of(&runs, |run| run.1));
    report.compare("Fresh balance reads: requests/s", &ours, ("pgbench", &pgbench), AtLeast(0.5));
    Ok(())
}
