//! `ledgerline relay`.

use anyhow::{Context, Result, ensure};
use clap::Subcommand;

use crate::progress;
use crate::settings::Settings;

#[derive(Subcommand)]
pub enum Command {
    /// Publish the log again, for a new or lost cluster; consumers drop what they have seen
    Replay {
        /// The first position to publish
        #[arg(long, value_parser = clap::value_parser!(i64).range(0..))]
        from: i64,
    },
}

pub async fn run(settings: &Settings, Command::Replay { from }: Command) -> Result<()> {
    let cluster = settings.kafka()?.context("LEDGERLINE_KAFKA_BROKERS is not set")?;
    let log = settings.checked_log().await?;
    let (from, end) = (from.max(1), log.position().await?);
    ensure!(from <= end, "the log ends at position {end}");
    let bar = progress::bar(end, "events");
    let last = connectors::kafka::relay::replay(&log, &cluster, from, |at| bar.set_position(at.unsigned_abs())).await?;
    drop(bar);
    println!("published positions {from} to {last}");
    Ok(())
}
