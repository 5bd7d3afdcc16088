//! `ledgerline bills`.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Subcommand;
use commands::bill::{run, simulate};
use commands::{App, Caller};
use domain::Month;
use domain::bill_run::{BillRun, Counts};

use crate::progress;
use crate::settings::Settings;

#[derive(Subcommand)]
pub enum Command {
    /// Bill every month that is due; safe beside running workers, and after a crash
    Run,
    /// Show whether billing is on, and the last runs with their warnings
    Status {
        /// How many runs to show
        #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(i32).range(1..=120))]
        months: i32,
    },
    /// Rate a month again under other prices, and show who would pay more or less; writes nothing
    Simulate {
        /// Such as 2027-01
        #[arg(long)]
        month: Month,
        /// JSON with any of products, aiModels, feeItems and vatRate
        #[arg(long, value_name = "FILE")]
        prices: PathBuf,
        /// How many of the largest changes to list
        #[arg(long, default_value_t = 20)]
        limit: usize,
    },
}

pub async fn run(settings: &Settings, command: Command) -> Result<()> {
    let (app, mut out) = (settings.app().await?, String::new());
    match command {
        Command::Run => {
            let bar = progress::bar(0, "lines and customers");
            let report = |run: &BillRun| advance(&bar, run.progress.rated, run.subjects);
            let runs = run::run_due(&app, &Caller::process("bills run", Some("CLI")), report).await?;
            if runs.is_empty() {
                writeln!(out, "no run is due")?;
            }
            runs.iter().try_for_each(|run| describe(&mut out, &app, run))?;
            outlook(&mut out, &app).await?;
        }
        Command::Status { months } => {
            outlook(&mut out, &app).await?;
            run::status(&app, months).await?.1.iter().try_for_each(|run| describe(&mut out, &app, run))?;
        }
        Command::Simulate { month, prices: file, limit } => {
            let json = std::fs::read_to_string(&file).with_context(|| format!("cannot read {}", file.display()))?;
            let prices = api::billing::read_prices(&json, app.locale.currency);
            let prices = prices.with_context(|| format!("cannot use {}", file.display()))?;
            let bar = progress::bar(0, "lines and customers");
            let found = simulate::simulate(&app, month, prices, limit, |done, all| advance(&bar, done, all)).await?;
            compare(&mut out, &app, month, &found)?;
        }
    }
    crate::print(out.trim_end().as_bytes())
}

fn advance(bar: &indicatif::ProgressBar, done: i64, all: i64) {
    bar.set_length(all.unsigned_abs());
    bar.set_position(done.unsigned_abs());
}

async fn outlook(out: &mut String, app: &App) -> Result<()> {
    let (billing, _) = run::status(app, 0).await?;
    match billing.due.filter(|_| billing.is_on(billing.next)) {
        Some(due) => writeln!(out, "billing is on; the run for {} is due at {due}", billing.next)?,
        None => writeln!(out, "billing is off for {}", billing.next)?,
    }
    Ok(())
}

fn describe(out: &mut String, app: &App, run: &BillRun) -> std::fmt::Result {
    let Counts { subjects, rated, issued, failed, totals } = run.counts(app.locale.currency);
    let (month, warnings) = (run.month, &run.progress.warnings);
    let totals = Vec::from_iter(totals.iter().map(|(currency, total)| format!("{total} {currency}"))).join(" and ");
    let state = if run.finished_at.is_some() { "finished" } else { "running" };
    writeln!(out, "{month} {state}: {rated} of {subjects} rated, {issued} billed for {totals}, {failed} failed")?;
    for warning in warnings {
        let subject = warning.subject.map(|subject| format!("{subject}: ")).unwrap_or_default();
        // Names in a warning are users' text, and must not steer the terminal.
        writeln!(out, "  warning: {subject}{}", warning.message.replace(char::is_control, " "))?;
    }
    match run.warning_count - warnings.len() {
        0 => Ok(()),
        more => writeln!(out, "  and {more} more, in the events of the stream bill_run-{month}"),
    }
}

fn compare(out: &mut String, app: &App, month: Month, found: &simulate::Comparison) -> std::fmt::Result {
    let simulate::Comparison { actual, simulated, pay_more, pay_less, unchanged, not_rated, changes, .. } = found;
    let (difference, currency) = (*simulated - *actual, app.locale.currency.code);
    writeln!(out, "{month}: {actual} {currency} would be {simulated} ({difference:+})")?;
    for (other, actual, simulated) in found.by_currency().filter(|(other, ..)| *other != currency) {
        writeln!(out, "{month}: {actual} {other} would be {simulated} ({:+})", simulated - actual)?;
    }
    writeln!(out, "{pay_more} pay more, {pay_less} pay less, {unchanged} pay the same, {not_rated} cannot be rated")?;
    if !changes.is_empty() {
        writeln!(out, "{:<24}{:>16}{:>16}{:>16}", "subject", "actual", "simulated", "difference")?;
    }
    for change in changes {
        let (subject, difference) = (change.subject.to_string(), change.difference());
        let other = if change.currency == currency { String::new() } else { format!(" {}", change.currency) };
        writeln!(out, "{subject:<24}{:>16}{:>16}{difference:>+16}{other}", change.actual, change.simulated)?;
    }
    Ok(())
}
