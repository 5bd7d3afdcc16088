//! `make bench`: measures the release binary over HTTP, beside release 1 and the baseline, and prints a table.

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

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};

use crate::report::Report;
use crate::rig::Rig;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Case {
    /// Spread over 10,000 accounts. It runs first, named or not, since most targets are relative to it
    Spread,
    OneAccount,
    OneClient,
    /// Latency when commands arrive at half of the peak rate, whatever the server does
    FixedRate,
    TwoNodes,
    /// A second node with a cold cache, against one node
    Joining,
    /// With 1 ms each way to PostgreSQL, against none
    Distance,
    Relay,
    Usage,
    Replay,
    Reads,
    History,
    /// Usage under 5,000 prefixes, against one price
    Deck,
    /// Charges in real time, against release 1's plain commands
    Charges,
    /// A single command beside batches of usage, against release 1
    Lanes,
    /// Charges among open sessions, against charges without
    Sessions,
    /// Through PgBouncer in transaction mode, against a direct connection
    Pooler,
    Cold,
    Bills,
    LongLog,
    /// The memory of rebuild, verify and export, at one and at ten million events
    Memory,
    /// A month's reports, alone and among ten months
    Reports,
}

impl Case {
    fn usual() -> Vec<Self> {
        Self::value_variants().iter().copied().take_while(|case| *case != Self::Cold).collect()
    }
}

#[derive(Parser)]
pub struct Options {
    /// Those before `cold` by default
    cases: Vec<Case>,
    #[arg(long, default_value = "target/release/ledgerline")]
    program: PathBuf,
    /// Release 1's program. Without it, the ratios against release 1 are not measured
    #[arg(long)]
    release_1: Option<PathBuf>,
    /// Do not start with `spread`. The cases that go on with its accounts then refuse
    #[arg(long)]
    no_spread: bool,
    /// The customers of the cases `charges`, `lanes` and `sessions`
    #[arg(long, default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(10..))]
    customers: u32,
    /// Runs of each measurement
    #[arg(long, default_value_t = 5)]
    rounds: usize,
    /// The length of each run
    #[arg(long, default_value_t = 5)]
    seconds: u64,
    /// The lines of the case `bills`
    #[arg(long, default_value_t = 100_000)]
    bill_lines: usize,
    /// The lines of the case `reports`, each of which gets ten bills
    #[arg(long, default_value_t = 100_000)]
    report_lines: usize,
    /// First leave PostgreSQL 2 GB of used WAL files to write over, as a server has that has run for a while
    #[arg(long)]
    recycled_wal: bool,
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
    fn customers(&self) -> usize {
        self.customers as usize
    }

    fn length(&self) -> Duration {
        Duration::from_secs(self.seconds)
    }
}

/// One thread: the load shares its cores with what it measures.
#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let options = Options::parse();
    let wanted = if options.cases.is_empty() { Case::usual() } else { options.cases.clone() };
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
    let mut spread = None;
    if !rig.options.no_spread {
        let rivals = cases::commands::Rivals::prepare(rig).await?;
        let rate = rivals.spread(report).await?;
        spread = Some((rivals, rate));
    }
    let spread = spread.as_ref();
    let needed = || spread.context("this case needs `spread`: leave out --no-spread");
    let rivals = || needed().map(|(rivals, _)| rivals);
    let rate = || needed().map(|(_, rate)| *rate);
    for case in wanted {
        match case {
            Case::Spread => {}
            Case::OneAccount => rivals()?.one_account(report).await?,
            Case::OneClient => rivals()?.one_client(report).await?,
            Case::FixedRate => rivals()?.at_half_the_peak(rate()?, report).await?,
            Case::TwoNodes => cases::nodes::two_nodes(&rivals()?.ours, report).await?,
            Case::Joining => cases::nodes::joining(&rivals()?.ours, report).await?,
            Case::Distance => cases::distance::against_next_door(rig, report).await?,
            Case::Relay => cases::nodes::relay(rig, report).await?,
            Case::Usage => cases::usage::batches(rig, rate().ok(), report).await?,
            Case::Replay => cases::reads::replay(&rivals()?.ours, rate()?, report).await?,
            Case::Reads => cases::reads::balances(&rivals()?.ours, report).await?,
            Case::History => cases::history::old_and_new(rig, report).await?,
            Case::Deck => cases::deck::against_one_price(rig, report).await?,
            Case::Charges => cases::charges::against_plain_commands(rig, report).await?,
            Case::Lanes => cases::lanes::single_beside_batches(rig, report).await?,
            Case::Sessions => cases::charges::among_sessions(rig, report).await?,
            Case::Pooler => cases::pooler::against_direct(rig, report).await?,
            Case::Cold => cases::large::cold(&rivals()?.ours, report).await?,
            Case::Bills => cases::bills::one_month(rig, rate().ok(), report).await?,
            Case::LongLog => cases::large::long_log(rig, report).await?,
            Case::Memory => cases::large::memory(rig, report).await?,
            Case::Reports => cases::reports::one_month_of_ten(rig, report).await?,
        }
    }
    if let Some((rivals, _)) = spread {
        report.memory("Recharge and deduct", rivals.ours.server.peak_megabytes(), 300.0);
    }
    Ok(())
}
