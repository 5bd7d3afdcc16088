//! `ledgerline audit`: proving that the log is whole, and carrying it elsewhere.

mod account;
mod bill;
mod books;
mod chain;
mod check;
mod checkpoint;
mod credit;
mod export;
mod file;
mod finding;
mod import;
mod keys;
mod read_models;
mod replay;
mod spill;
mod sums;
mod tally;
mod verify;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};

use self::read_models::Scope;
use crate::settings::Settings;

#[derive(Subcommand)]
pub enum Command {
    /// Check the chain and the money, and compare snapshots and read models with a replay; exits with 1 if not whole
    Verify {
        /// Check an export instead; it needs no database
        #[arg(long)]
        file: Option<PathBuf>,
        /// Leave out the read models, which take most of the time
        #[arg(long, conflicts_with = "file")]
        skip_read_models: bool,
        /// Exit with 1 also if a read model could not be compared
        #[arg(long, conflicts_with_all = ["file", "skip_read_models"])]
        strict: bool,
        #[command(flatten)]
        options: CheckOptions,
    },
    /// Make an Ed25519 key for checkpoints in KEY, and its public half in KEY.pub
    Keygen { key: PathBuf },
    /// Sign the head of the log
    Checkpoint {
        /// Where to write the checkpoint [default: standard output]
        file: Option<PathBuf>,
        /// The private key's file; keep it where the database's administrators cannot read it
        #[arg(long, env = "LEDGERLINE_AUDIT_KEY")]
        key: PathBuf,
    },
    /// Write the log as NDJSON, as of one moment
    Export {
        file: PathBuf,
        /// Include customers' profiles, their hashing keys, and the archives of their own exports
        #[arg(long)]
        personal_data: bool,
    },
    /// Fill an empty, migrated database from an export; a damaged one is refused whole
    Import {
        file: PathBuf,
        #[command(flatten)]
        options: CheckOptions,
    },
}

#[derive(Args)]
pub struct CheckOptions {
    /// Prove that nothing up to this checkpoint was rewritten or cut off; repeatable
    #[arg(long, value_name = "FILE")]
    checkpoint: Vec<PathBuf>,
    /// A public key that you trust; each checkpoint must be signed with one of them
    #[arg(long, value_name = "FILE", requires = "checkpoint")]
    public_key: Vec<PathBuf>,
    /// The events of further streams wait their turn in temporary files
    #[arg(long, value_name = "COUNT", default_value_t = 200_000, value_parser = clap::value_parser!(u32).range(1..))]
    streams_in_memory: u32,
}

pub async fn run(settings: &Settings, command: Command) -> Result<()> {
    match command {
        Command::Verify { file: None, skip_read_models, strict, options } => {
            let scope = match (skip_read_models, strict) {
                (true, _) => Scope::None,
                (false, false) => Scope::Accessible,
                (false, true) => Scope::All,
            };
            verify::database(settings, &options, scope).await
        }
        Command::Verify { file: Some(file), options, .. } => verify::export(&file, &options).await,
        Command::Keygen { key } => keys::generate(&key),
        Command::Checkpoint { file, key } => checkpoint::sign(settings, &key, file.as_deref()).await,
        Command::Export { file, personal_data } => export::run(settings, &file, personal_data).await,
        Command::Import { file, options } => import::run(settings, &file, &options).await,
    }
}
