//! `make bench`: measures the release binary over HTTP, beside the baseline, and prints a table.

mod cases;
mod http;
mod ledger;
mod load;
#[path = "../../src/dev"]
mod dev {
    pub mod postgres;
}
mod report;
mod rig;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::{Parser, ValueEnum};

use crate::report::Report;
use crate::rig::Rig;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Case {
    /// Spread over 10,000 accounts. It always runs, since most targets are relative to it
    Spread,
    OneAccount,
    OneClient,
    TwoNodes,
    Relay,
    Usage,
    Replay,
    Reads,
    History,
    /// Usage under 5,000 prefixes, against one price
    Deck,
    Cold,
    Bills,
    LongLog,
    /// A month's reports, alone and among ten months
    Reports,
}

#[derive(Parser)]
pub struct Options {
    /// The first ten by default
    cases: Vec<Case>,
    #[arg(long, default_value = "target/release/ledgerline")]
    program: PathBuf,
    /// Runs of each measurement
    #[arg(long, default_value_t = 5)]
    rounds: usize,
    /// The length of each run
    #[arg(long, default_value_t = 5)]
    seconds: u64,
    /// The lines of the case `reports`, each of which gets ten bills
    #[arg(long, default_value_t = 100_000)]
    report_lines: usize,
    /// Leave the baseline out, for profiling
    #[arg(long)]
    alone: bool,
    /// The baseline's connections
    #[arg(long, default_value_t = 16)]
    baseline_pool: u32,
    /// The baseline's events between snapshots
    #[arg(long, default_value_t = 10)]
    baseline_snapshot: u32,
}

impl Options {
    fn length(&self) -> Duration {
        Duration::from_secs(self.seconds)
    }
}

/// One thread: the load shares its cores with what it measures.
#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let options = Options::parse();
    let wanted = if options.cases.is_empty() { Case::value_variants()[..10].to_vec() } else { options.cases.clone() };
    let (rig, mut report) = (Rig::start(options).await?, Report::default());
    let outcome = tokio::select! {
        outcome = run(&rig, &wanted, &mut report) => outcome,
        _ = tokio::signal::ctrl_c() => Err(anyhow::anyhow!("interrupted")),
    };
    rig.stop().await;
    report.print();
    outcome
}

async fn run(rig: &Rig, wanted: &[Case], report: &mut Report) -> Result<()> {
    let pair = cases::commands::Pair::prepare(rig).await?;
    let rate = pair.spread(report).await?;
    for case in wanted {
        match case {
            Case::Spread => {}
            Case::OneAccount => pair.one_account(report).await?,
            Case::OneClient => pair.one_client(report).await?,
            Case::TwoNodes => cases::nodes::two_nodes(&pair.ours, report).await?,
            Case::Relay => cases::nodes::relay(rig, report).await?,
            Case::Usage => cases::usage::batches(rig, rate, report).await?,
            Case::Replay => cases::reads::replay(&pair.ours, rate, report).await?,
            Case::Reads => cases::reads::balances(&pair.ours, report).await?,
            Case::History => cases::history::old_and_new(rig, report).await?,
            Case::Deck => cases::deck::against_one_price(rig, report).await?,
            Case::Cold => cases::large::cold(&pair.ours, report).await?,
            Case::Bills => cases::usage::bill_run(rig, rate, report).await?,
            Case::LongLog => cases::large::long_log(rig, report).await?,
            Case::Reports => cases::reports::one_month_of_ten(rig, report).await?,
        }
    }
    report.memory("Recharge and deduct", pair.ours.server.peak_megabytes(), 300.0);
    Ok(())
}
