//! Size: more accounts than the cache holds, a long log, and a long history.

use anyhow::Result;

use super::commands::ACCOUNTS;
use crate::http::Connection;
use crate::ledger::Ledger;
use crate::load::{drive, times};
use crate::report::Target::{AtLeast, AtMost};
use crate::report::{Report, Sample};
use crate::rig::Rig;

const MILLION: usize = 1_000_000;

pub async fn cold(warm: &Ledger<'_>, report: &mut Report) -> Result<()> {
    let cold = Ledger::ours(warm.rig, &[]).await?.with_postpaid_accounts(MILLION).await?;
    let mut runs = Vec::new();
    for _ in 0..warm.rig.options.rounds {
        runs.push((cold.spread().await?, warm.spread().await?));
    }
    let (ours, warm) = (Sample::of(&runs, |run| run.0.rate), Sample::of(&runs, |run| run.1.rate));
    report.compare("Cold, 1,000,000 accounts: commands/s", &ours, ("warm", &warm), AtLeast(0.5));
    report.memory("Cold", cold.server.peak_megabytes(), 300.0);
    Ok(())
}

/// Fills the log to so many events through real commands, `on_one` of them on the first account.
async fn grown(rig: &Rig, events: usize, on_one: usize) -> Result<Ledger<'_>> {
    let ledger = Ledger::ours(rig, &[]).await?.with_accounts(ACCOUNTS).await?;
    eprintln!("growing a log to {events} events");
    ledger.grow(on_one, 1).await?;
    ledger.grow(events - ledger.server.position().await? as usize, ACCOUNTS).await?;
    ledger.database.run("checkpoint").await?;
    Ok(ledger)
}

/// The command rate, the first account's first page in milliseconds, and another node's start in milliseconds.
async fn observe(ledger: &Ledger<'_>) -> Result<[f64; 3]> {
    let rate = ledger.spread().await?.rate;
    let path = format!("/api/v1/accounts/{}/transactions", ledger.accounts[0]);
    let page = async |connection: &mut Connection, _| connection.send(&path, None).await.map(drop);
    let page = drive(&[ledger.server.port], 1, times(1000), page).await?.milliseconds(50.0);
    Ok([rate, page, ledger.rig.ledgerline(&ledger.database, &[]).await?.start_up.as_secs_f64() * 1e3])
}

pub async fn long_log(rig: &Rig, report: &mut Report) -> Result<()> {
    let (long, short) = (grown(rig, 10 * MILLION, MILLION).await?, grown(rig, MILLION, 0).await?);
    let mut runs = Vec::new();
    for _ in 0..rig.options.rounds {
        runs.push((observe(&long).await?, observe(&short).await?));
    }
    let figures = [
        ("10 million events: commands/s", AtLeast(0.75)),
        ("10 million events: first page of an account's 1,000,000 transactions, ms", AtMost(1.25)),
        ("10 million events: start-up, ms", AtMost(1.25)),
    ];
    for (index, (work, target)) in figures.into_iter().enumerate() {
        report.compare(
            work,
            &Sample::of(&runs, |run| run.0[index]),
            ("1 million", &Sample::of(&runs, |run| run.1[index])),
            target,
        );
    }
    report.memory("10 million events", long.server.peak_megabytes(), 300.0);
    Ok(())
}

/// The commands that read the whole log, at the usual size and at ten times that.
pub async fn memory(rig: &Rig, report: &mut Report) -> Result<()> {
    let ledger = grown(rig, MILLION, 0).await?;
    for millions in [1, 10] {
        ledger.grow((millions * MILLION).saturating_sub(ledger.server.position().await? as usize), ACCOUNTS).await?;
        let file = rig.folder().join("export").display().to_string();
        for command in [&["projections", "rebuild"][..], &["audit", "verify"], &["audit", "export", &file]] {
            let work = format!("`{}` of {millions} million events", command[..2].join(" "));
            report.memory(&work, rig.cli(&ledger.database, command).await?, 300.0);
        }
        std::fs::remove_file(file)?;
    }
    ledger.check().await
}
