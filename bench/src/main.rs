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
    TwoNodes,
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
    /// Do not start with `spread`. Only relay, history, deck, charges, lanes, sessions, pooler, long-log and reports can do without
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
        let pair = cases::commands::Pair::prepare(rig).await?;
        let rate = pair.spread(report).await?;
        spread = Some((pair, rate));
    }
    let spread = spread.as_ref();
    let needed = || spread.context("this case needs `spread`: leave out --no-spread");
    let pair = || needed().map(|(pair, _)| pair);
    let rate = || needed().map(|(_, rate)| *rate);
    for case in wanted {
        match case {
            Case::Spread => {}
            Case::OneAccount => pair()?.one_account(report).await?,
            Case::OneClient => pair()?.one_client(report).await?,
            Case::TwoNodes => cases::nodes::two_nodes(&pair()?.ours, report).await?,
            Case::Relay => cases::nodes::relay(rig, report).await?,
            Case::Usage => cases::usage::batches(rig, rate()?, report).await?,
            Case::Replay => cases::reads::replay(&pair()?.ours, rate()?, report).await?,
            Case::Reads => cases::reads::balances(&pair()?.ours, report).await?,
            Case::History => cases::history::old_and_new(rig, report).await?,
            Case::Deck => cases::deck::against_one_price(rig, report).await?,
            Case::Charges => cases::charges::against_plain_commands(rig, report).await?,
            Case::Lanes => cases::lanes::single_beside_batches(rig, report).await?,
            Case::Sessions => cases::charges::among_sessions(rig, report).await?,
            Case::Pooler => cases::pooler::against_direct(rig, report).await?,
            Case::Cold => cases::large::cold(&pair()?.ours, report).await?,
            Case::Bills => cases::usage::bill_run(rig, rate()?, report).await?,
            Case::LongLog => cases::large::long_log(rig, report).await?,
            Case::Reports => cases::reports::one_month_of_ten(rig, report).await?,
        }
    }
    if let Some((pair, _)) = spread {
        report.memory("Recharge and deduct", pair.ours.server.peak_megabytes(), 300.0);
    }
    Ok(())
}
