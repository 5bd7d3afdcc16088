//! `ledgerline dev`: everything in one process, on a private PostgreSQL.

mod demo;
mod postgres;

use std::io::Write;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use api::Signer;
use clap::Args;
use commands::Role;
use domain::CustomerId;
use tokio_util::sync::CancellationToken;

use self::postgres::PrivatePostgres;
use crate::serve::{Node, stop_signal};
use crate::settings::Settings;

const TOKEN_SECONDS: i64 = 30 * 24 * 3600;

#[derive(Args)]
pub struct Options {
    /// Where the database and the JWT secret are kept; with --demo, .ledgerline/demo by default
    #[arg(long, env = "LEDGERLINE_DATA_DIR", default_value = ".ledgerline")]
    #[arg(default_value_if("demo", "true", ".ledgerline/demo"))]
    data_dir: PathBuf,
    /// Fill a new database with three months of a made-up business, on a test clock
    #[arg(long)]
    demo: bool,
}

pub async fn run(settings: Settings, options: Options) -> Result<()> {
    let stop = stop_signal()?;
    let postgres = PrivatePostgres::start(&options.data_dir).await?;
    let settings =
        Settings { database_url: Some(postgres.url()), read_database_url: None, replica_urls: None, ..settings };
    let outcome = serve(settings, &options, stop).await;
    postgres.stop().await;
    outcome
}

async fn serve(mut settings: Settings, options: &Options, stop: CancellationToken) -> Result<()> {
    if settings.jwt_secret.is_none() {
        settings.jwt_secret = Some(lasting_secret(&options.data_dir.join("jwt-secret"))?);
    }
    let (node, customer) = if options.demo {
        demo::start(&settings, &options.data_dir, stop).await?
    } else {
        demo::disown_unfinished(&options.data_dir)?;
        settings.migrate().await?;
        (Node::start(&settings, &[], stop).await?, None)
    };
    if !node.services.stop.is_cancelled() {
        greet(&settings, &url(node.address), &options.data_dir, customer)?;
    }
    node.wait().await
}

/// The links have their tokens in the fragment, which a browser sends to no server.
fn greet(settings: &Settings, url: &str, data_dir: &Path, customer: Option<CustomerId>) -> Result<()> {
    let (signer, variables) = (&settings.signer()?, data_dir.join("env"));
    let exports = [("DATABASE_URL", &settings.database_url), ("JWT_SECRET", &settings.jwt_secret)];
    let quoted = |value: &str| format!("'{}'", value.replace('\'', r"'\''"));
    let export = |(name, value): (&str, &Option<String>)| {
        format!("export LEDGERLINE_{name}={}\n", quoted(value.as_deref().unwrap_or_default()))
    };
    let mut script = exports.map(export).concat();
    // `make run` does not install the program.
    if let Some(folder) = std::env::current_exe().ok().as_deref().and_then(Path::parent).and_then(Path::to_str) {
        script += &format!("export PATH={}:\"$PATH\"\n", quoted(folder));
    }
    write_secret(&variables, &script)?;
    let (admin, data) = (token(signer, Role::Admin, "dev", None)?, data_dir.display());
    println!(
        "Ledgerline is running. Ctrl-C stops it; its data stays in {data}.

  API        {url}/api/v1
  Reference  {url}/swagger-ui.html

An ADMIN token for 30 days, and a first call:

  export TOKEN={admin}
  curl -H \"Authorization: Bearer $TOKEN\" {url}/api/v1/deployment

The console, signed in as that ADMIN:

  {url}/#token={admin}

For `ledgerline import`, `audit`, `token` and the rest, while this runs:

  source {}
",
        variables.display()
    );
    if let Some(id) = customer {
        let token = token(signer, Role::Customer, "demo-customer", customer)?;
        println!("The console, signed in as the demo's customer {id}:\n\n  {url}/usage#token={token}\n");
    }
    Ok(())
}

fn token(signer: &Signer, role: Role, subject: &str, customer: Option<CustomerId>) -> Result<String> {
    signer.issue(role, subject, customer, TOKEN_SECONDS).map_err(anyhow::Error::msg)
}

/// Browsers refuse to open 0.0.0.0.
fn url(mut address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
    }
    format!("http://{address}")
}

/// Made once, so that tokens outlast a restart.
fn lasting_secret(path: &Path) -> Result<String> {
    if let Some(secret) = std::fs::read_to_string(path).ok().filter(|secret| !secret.is_empty()) {
        return Ok(secret.trim().to_owned());
    }
    let secret = hex::encode(rand::random::<[u8; 32]>());
    write_secret(path, &secret).map(|()| secret)
}

fn write_secret(path: &Path, text: &str) -> Result<()> {
    let file = std::fs::File::options().write(true).create(true).truncate(true).mode(0o600).open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes()))
        .with_context(|| format!("cannot write {}", path.display()))
}
