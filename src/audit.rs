//! `ledgerline audit`.

use anyhow::Result;
use clap::Subcommand;

use crate::settings::Settings;

#[derive(Subcommand)]
pub enum Command {}

pub async fn run(_settings: &Settings, command: Command) -> Result<()> {
    match command {}
}
