//! `ledgerline import`: customers and usage from CSV, as people and spreadsheets save it.
//!
//! A file is read several times and never held: to settle how it writes numbers and dates, to check every row, and
//! only then to write. Messages name rows and columns but repeat no cell, since a cell may be personal data.

mod cells;
mod columns;
mod convention;
mod customers;
mod encoding;
mod header;
mod identifier;
mod job;
mod number;
mod row;
mod seen;
mod sheet;
mod tally;
mod time;
mod usage;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::{Args, Subcommand};
use domain::usage::RecordId;
use encoding_rs::Encoding;

use self::customers::{Accounts, Customers};
use self::number::Mark;
use self::sheet::File;
use self::time::{Order, Zone};
use self::usage::{Minutes, Preset, Usage};
use crate::settings::Settings;

#[derive(Subcommand)]
pub enum Command {
    /// Create customers with their lines, plans, accounts and opening balances; what is there already stays as it is
    Customers {
        /// What a balance belongs to, where a customer has one on several rows
        #[arg(long)]
        accounts: Option<Accounts>,
        #[command(flatten)]
        options: Options,
    },
    /// Record usage; a record that is there already is not counted again
    Usage {
        /// The records' source, where no column has it; equal rows count as different under another source
        #[arg(long, default_value = "import")]
        source: RecordId,
        /// A format that is read as it is [default: openai or anthropic, if the header shows it]
        #[arg(long, ignore_case = true)]
        preset: Option<Preset>,
        /// How seconds go into a meter of minutes [default: only where that is exact]
        #[arg(long, ignore_case = true)]
        minutes: Option<Minutes>,
        /// How many of a called number's first digits become the dimension `to`, which stays in the log
        #[arg(long, default_value_t = 6, value_name = "COUNT")]
        to_digits: usize,
        #[command(flatten)]
        options: Options,
    },
}

#[derive(Clone, Args)]
#[group(id = "import")]
pub struct Options {
    /// A CSV file, or - for standard input
    file: PathBuf,
    /// Report what would happen, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Import the other rows when some cannot be read
    #[arg(long)]
    skip_bad_rows: bool,
    /// How many refused rows are listed
    #[arg(long, default_value_t = 100, value_name = "COUNT")]
    list: u64,
    /// Read a column from under another header, by its number, or with NAME= not at all; repeatable
    #[arg(long, value_name = "NAME=HEADER", value_parser = pair)]
    column: Vec<(String, String)>,
    /// The first row is a record; give the columns by their numbers
    #[arg(long)]
    no_header: bool,
    /// The value of a column that is missing or empty; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    set: Vec<(String, String)>,
    /// Such as cp949, gbk or windows-1252 [default: what the file shows]
    #[arg(long, value_parser = encoding::named)]
    encoding: Option<&'static Encoding>,
    /// One character, or `tab` [default: what the header shows]
    #[arg(long, value_parser = separator)]
    separator: Option<char>,
    /// The decimal mark [default: what the file's numbers show]
    #[arg(long, ignore_case = true)]
    decimal: Option<Mark>,
    /// The order of day, month and year [default: what the file's dates show]
    #[arg(long, ignore_case = true)]
    date_order: Option<Order>,
    /// The zone of times without one, such as Asia/Seoul or +09:00 [default: the deployment's]
    #[arg(long, allow_hyphen_values = true)]
    zone: Option<Zone>,
    /// Spreadsheet serial dates count from 1904, as in old Mac workbooks
    #[arg(long)]
    serial_1904: bool,
}

fn pair(text: &str) -> Result<(String, String)> {
    let (name, value) = text.split_once('=').context("must have an = after the column's name")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn separator(text: &str) -> Result<char> {
    match (text, text.parse::<char>()) {
        ("tab" | "\\t", _) => Ok('\t'),
        (_, Ok(single)) if !"\"\r\n".contains(single) => Ok(single),
        _ => bail!("must be one character, or tab"),
    }
}

pub async fn run(settings: &Settings, command: Command) -> Result<()> {
    match command {
        Command::Customers { accounts, options } => {
            job::run(settings, &options, &File::open(&options)?, Customers { accounts }).await
        }
        Command::Usage { source, preset, minutes, to_digits, options } => {
            let file = File::open(&options)?;
            let preset = preset.or(Preset::shown_by(&file, &options));
            let options = preset.map_or(options.clone(), |preset| preset.applied_to(&file, options));
            let table = Usage {
                source,
                preset,
                minutes,
                to_digits,
                meters_of_minutes: usage::meters_of_minutes(settings).await?,
            };
            job::run(settings, &options, &file, table).await
        }
    }
}
