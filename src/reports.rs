//! `ledgerline reports`.

use std::io::{ErrorKind, Write};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
use api::reports::{AsOf, Bound, Format, Query, Report};
use clap::{Args, Subcommand};
use domain::parse_code;
use projections::{Reads, account, journal, projector};
use tokio_util::sync::CancellationToken;

use crate::settings::Settings;

#[derive(Subcommand)]
pub enum Command {
    /// The double entries, each with its log position
    Journal(Period),
    /// Each account's balance, debits positive
    TrialBalance(Options),
    /// What is billed and earned, by month, kind and product
    Revenue(Period),
    /// Base and tax by rate
    Tax(Period),
    /// What each customer owes, by days overdue
    Ageing(Options),
    /// Recurring revenue and paying customers by month
    Mrr(Period),
}

#[derive(Args)]
pub struct Options {
    /// Count what was entered up to and with this month, day, instant or log position
    #[arg(long, value_name = "WHEN")]
    as_of: Option<AsOf>,
    /// csv, json, or for the journal ledger
    #[arg(long, default_value = "csv", value_parser = parse_code::<Format>)]
    format: Format,
}

#[derive(Args)]
pub struct Period {
    /// The first month, day or instant, such as 2027-04
    #[arg(long, value_name = "WHEN")]
    from: Option<Bound>,
    /// The last month or day, or the first instant that does not count
    #[arg(long, value_name = "WHEN")]
    to: Option<Bound>,
    #[command(flatten)]
    options: Options,
}

pub async fn run(settings: &Settings, command: Command) -> Result<()> {
    let (report, Period { from, to, options: Options { as_of, format } }) = match command {
        Command::Journal(period) => (Report::Journal, period),
        Command::TrialBalance(options) => (Report::TrialBalance, Period { from: None, to: None, options }),
        Command::Revenue(period) => (Report::Revenue, period),
        Command::Tax(period) => (Report::Tax, period),
        Command::Ageing(options) => (Report::Ageing, Period { from: None, to: None, options }),
        Command::Mrr(period) => (Report::Mrr, period),
    };
    let query = Query { from, to, as_of, format: Some(format) };
    report.check(&query)?;
    let log = settings.checked_log().await?;
    let (reads, scope) = (settings.reads(&log)?, query.scope(&log).await?);
    catch_up(&reads).await?;

    let mut text = report.text(&reads, &scope, format).await?;
    while let Some(piece) = std::future::poll_fn(|context| text.as_mut().poll_next(context)).await {
        match std::io::stdout().write_all(piece?.as_bytes()) {
            // A reader such as `head` may leave early.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(()),
            written => written?,
        }
    }
    if format == Format::Json { crate::print(b"") } else { Ok(()) }
}

/// No node may be running, so where the read models lag, this process is their projector for a while.
async fn catch_up(reads: &Reads) -> Result<()> {
    let head = reads.log().position().await?;
    let is_behind = async || {
        let needed = [journal::PROJECTION.name, account::PROJECTION.name];
        match reads.status().await?.iter().find(|it| needed.contains(&it.name) && it.position < head) {
            Some(projections::Status { name, error: Some(error), .. }) => {
                bail!("the {name} read model has stopped: {error}")
            }
            behind => Ok(behind.is_some()),
        }
    };
    if is_behind().await? {
        let stop = CancellationToken::new();
        let _stops = stop.clone().drop_guard();
        tokio::spawn(projector::run(reads.clone(), Arc::new(reads.log().clone()), stop));
        while is_behind().await? {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }
    Ok(())
}
