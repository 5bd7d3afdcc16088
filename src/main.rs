//! The `ledgerline` program: its command line.

mod audit;
mod bills;
mod contract;
mod dev;
mod doctor;
mod feed;
mod help;
mod import;
mod outside;
mod progress;
mod read_models;
mod relay;
mod reports;
mod serve;
mod settings;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use commands::Role;
use domain::{CustomerId, Name, parse_code};
use tracing_subscriber::EnvFilter;

use crate::settings::Settings;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Subcommand)]
enum Command {
    /// Run every role on a private PostgreSQL, with nothing to set up
    Dev(dev::Options),
    /// Bring the database's schema up to date
    Migrate,
    /// Run the API, the projectors, the relay, usage ingest and the workers, or some of them
    Serve(serve::Options),
    /// Check the settings, databases, brokers, key set, fonts and zone data; exits with 1 on a problem
    Doctor,
    /// Print a token signed with the JWT secret
    Token {
        /// CUSTOMER, EMPLOYEE, SERVICE, AUDITOR or ADMIN
        #[arg(long, value_parser = parse_code::<Role>)]
        role: Role,
        /// Who the token speaks for; events name them as their actor
        #[arg(long)]
        sub: Name,
        /// A CUSTOMER's own id
        #[arg(long)]
        customer: Option<CustomerId>,
        #[arg(long, default_value_t = 24)]
        hours: u32,
    },
    /// Look at the read models, or make them again
    #[command(subcommand)]
    Projections(read_models::Command),
    /// Verify, sign, export and import the log
    #[command(subcommand)]
    Audit(audit::Command),
    /// Run and simulate bills
    #[command(subcommand)]
    Bills(bills::Command),
    /// Print the journal, or a report from it
    #[command(subcommand)]
    Reports(reports::Command),
    /// Read customers or usage from CSV
    #[command(subcommand)]
    Import(import::Command),
    /// Publish to Kafka again
    #[command(subcommand)]
    Relay(relay::Command),
    /// Print the OpenAPI document
    Openapi,
    /// Print the AsyncAPI document of the Kafka topics
    Asyncapi,
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

fn command_line() -> clap::Command {
    help::with_own_settings(Cli::command().mut_args(settings::refine))
}

fn main() -> ExitCode {
    let matches = command_line().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let outcome = start_logging(&cli).and_then(|()| {
        let runtime = tokio::runtime::Runtime::new()?;
        let outcome = runtime.block_on(run(cli));
        // A Kafka client's blocking call must not keep the process alive.
        runtime.shutdown_background();
        outcome
    });
    outcome.map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}

/// `serve` logs JSON lines; the other commands talk to a person, and log only what is wrong.
fn start_logging(cli: &Cli) -> Result<()> {
    let is_service = matches!(cli.command, Command::Serve(_));
    let wanted = cli.settings.log.as_deref().unwrap_or(if is_service { "info" } else { "warn" });
    // At debug level the database driver would log statements' parameters, which hold personal data.
    let filter =
        EnvFilter::try_new(format!("{wanted},tokio_postgres=warn,refinery_core=warn,hyper_util=warn,reqwest=warn"));
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter.context("LEDGERLINE_LOG cannot be read")?)
        .with_writer(std::io::stderr);
    if is_service {
        logs.json().flatten_event(true).init();
        std::panic::set_hook(Box::new(|panic| {
            tracing::error!(at = panic.location().map(ToString::to_string), "a panic was caught")
        }));
    } else {
        logs.with_ansi(std::io::stderr().is_terminal()).init();
    }
    Ok(())
}

async fn run(Cli { command, settings }: Cli) -> Result<()> {
    // The doctor lists them among its findings.
    if !matches!(command, Command::Doctor) {
        for (name, meant) in settings::unknown::variables() {
            tracing::warn!("{name} is no setting, and is ignored; the nearest is {meant}");
        }
    }
    match command {
        Command::Dev(options) => dev::run(settings, options).await,
        Command::Migrate => {
            let applied = settings.migrate().await?;
            applied.iter().for_each(|name| println!("applied {name}"));
            println!("the schema is up to date");
            Ok(())
        }
        Command::Serve(options) => {
            serve::Node::start(&settings, &options.roles, serve::stop_signal()?).await?.wait().await
        }
        Command::Doctor => doctor::run(&settings).await,
        Command::Token { role, sub, customer, hours } => {
            let names_customer = customer.is_some() || sub.parse::<CustomerId>().is_ok();
            ensure!(role != Role::Customer || names_customer, "a CUSTOMER token needs --customer ID");
            let token = settings.signer()?.issue(role, &sub, customer, i64::from(hours) * 3600);
            print(token.map_err(anyhow::Error::msg)?.as_bytes())
        }
        Command::Projections(command) => read_models::run(&settings, command).await,
        Command::Audit(command) => audit::run(&settings, command).await,
        Command::Bills(command) => bills::run(&settings, command).await,
        Command::Reports(command) => reports::run(&settings, command).await,
        Command::Import(command) => import::run(&settings, command).await,
        Command::Relay(command) => relay::run(&settings, command).await,
        Command::Openapi => print(&serde_json::to_vec_pretty(&api::openapi())?),
        Command::Asyncapi => print(&serde_json::to_vec_pretty(&contract::asyncapi(&settings.kafka_topic_prefix))?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command_line(), "ledgerline", &mut script);
            print(&script)
        }
    }
}

/// A reader such as `head` may leave early, and that is no error.
fn print(text: &[u8]) -> Result<()> {
    match std::io::stdout().write_all(&[text, b"\n"].concat()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
