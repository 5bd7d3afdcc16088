//! The same load with more processes: a second API node, and the relay with a real broker.

use std::process::Stdio;
use std::time::Instant;

use anyhow::Result;
use tokio::process::Command;

use super::commands::ACCOUNTS;
use crate::ledger::{CLIENTS, Ledger, Measured};
use crate::load::lasting;
use crate::report::Target::{AtLeast, AtMost};
use crate::report::{Report, Sample};
use crate::rig::{Rig, free_port, until};

pub async fn two_nodes(ledger: &Ledger<'_>, report: &mut Report) -> Result<()> {
    let second = ledger.rig.ledgerline(&ledger.database, &[("ROLES", "api")]).await?;
    let mut runs = Vec::new();
    for _ in 0..ledger.rig.options.rounds {
        // A node that sat out a run is far behind, and drops its cache. Both sides are compared warm.
        ledger.warm(&[ledger.server.port, second.port]).await?;
        runs.push((
            ledger.measure(&[ledger.server.port, second.port], CLIENTS, ACCOUNTS).await?,
            ledger.spread().await?,
        ));
    }
    let (two, one) = (Sample::of(&runs, |run| run.0.rate), Sample::of(&runs, |run| run.1.rate));
    report.compare("Two API nodes: commands/s", &two, ("one node", &one), AtLeast(0.85));
    Ok(())
}

/// The first seconds of a node that has just started, beside one that has every account in memory.
pub async fn joining(ledger: &Ledger<'_>, report: &mut Report) -> Result<()> {
    let mut runs = Vec::new();
    for _ in 0..ledger.rig.options.rounds {
        ledger.warm(&[ledger.server.port]).await?;
        let one = ledger.spread().await?;
        let new = ledger.rig.ledgerline(&ledger.database, &[("ROLES", "api")]).await?;
        runs.push((ledger.measure(&[ledger.server.port, new.port], CLIENTS, ACCOUNTS).await?, one));
    }
    let (two, one) = (Sample::of(&runs, |run| run.0.rate), Sample::of(&runs, |run| run.1.rate));
    report.compare("A node with a cold cache joins: commands/s", &two, ("one node", &one), AtLeast(0.85));
    let two = Measured::whole_cost(runs.iter().map(|run| &run.0));
    let one = Measured::whole_cost(runs.iter().map(|run| &run.1));
    report.contrast("The same: processor µs a command", &two, ("one node", &one));
    ledger.warm(&[ledger.server.port]).await
}

pub async fn relay(rig: &Rig, report: &mut Report) -> Result<()> {
    let port = free_port()?;
    let ports = [("KAFKA_PORT", port), ("KAFKA_CONTROLLER_PORT", free_port()?), ("KAFKA_TLS_PORT", free_port()?)];
    let mut broker = Command::new("scripts/kafka");
    broker.arg("run").arg(rig.folder().join("kafka")).envs(ports.map(|(name, port)| (name, port.to_string())));
    let _broker = broker.stdout(Stdio::null()).stderr(Stdio::null()).kill_on_drop(true).spawn()?;
    until("Kafka", async || Ok(tokio::net::TcpStream::connect(("127.0.0.1", port)).await.is_ok())).await?;
    let ledger =
        Ledger::ours(rig, &[("KAFKA_BROKERS", &format!("127.0.0.1:{port}"))]).await?.with_accounts(ACCOUNTS).await?;
    ledger.server.caught_up("relays").await?;

    let mut runs = Vec::new();
    for _ in 0..rig.options.rounds {
        let run = ledger.load(&[ledger.server.port], CLIENTS, ACCOUNTS, lasting(rig.options.length())).await?;
        let ended = Instant::now();
        ledger.server.caught_up("relays").await?;
        let lag = ended.elapsed().as_secs_f64();
        ledger.settle().await?;
        runs.push((run.rate_until_now(), lag));
        ledger.check().await?;
    }
    report.note("With the relay: commands/s, until the broker has them", &Sample::of(&runs, |run| run.0));
    report.bound("With the relay: caught up after the load's end, s", &Sample::of(&runs, |run| run.1), AtMost(2.0));
    report.memory("With the relay", ledger.server.peak_megabytes(), 300.0);
    Ok(())
}
