//! `ledgerline projections`.

use anyhow::{Result, ensure};
use clap::Subcommand;
use projections::ALL;

use crate::progress;
use crate::settings::Settings;

#[derive(Subcommand)]
pub enum Command {
    /// Show how far each read model lags; exits with 1 if one has stopped
    Status,
    /// Replay the log beside the live tables and swap, while commands and queries go on
    Rebuild {
        /// All by default
        name: Option<String>,
    },
}

pub async fn run(settings: &Settings, command: Command) -> Result<()> {
    let log = settings.checked_log().await?;
    let reads = settings.reads(&log)?;
    match command {
        Command::Status => {
            let all = reads.status().await?;
            println!("{:<16}{:>12}{:>12}", "read model", "position", "lag");
            for status in &all {
                let stopped = status.error.as_ref().map(|error| format!("  stopped: {error}")).unwrap_or_default();
                println!("{:<16}{:>12}{:>12}{stopped}", status.name, status.position, status.lag);
            }
            ensure!(all.iter().all(|status| status.error.is_none()), "a read model has stopped");
        }
        Command::Rebuild { name } => {
            let chosen =
                Vec::from_iter(ALL.iter().copied().filter(|it| name.as_deref().is_none_or(|name| name == it.name)));
            let names = |projections: &[&projections::Projection]| {
                Vec::from_iter(projections.iter().map(|it| it.name)).join(", ")
            };
            ensure!(!chosen.is_empty(), "there is no such read model; there are {}", names(ALL));
            let bar = progress::bar(log.position().await?, "events");
            let position =
                projections::rebuild::rebuild(&reads, &chosen, |at| bar.set_position(at.unsigned_abs())).await?;
            drop(bar);
            println!("rebuilt {} up to position {position}", names(&chosen));
        }
    }
    Ok(())
}
