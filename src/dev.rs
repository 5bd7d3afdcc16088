//! `ledgerline dev`: everything in one process, on a private PostgreSQL.

mod postgres;

use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use commands::Role;
use tokio_util::sync::CancellationToken;

use self::postgres::PrivatePostgres;
use crate::serve::{Node, stop_signal};
use crate::settings::Settings;

const TOKEN_SECONDS: i64 = 30 * 24 * 3600;

#[derive(Args)]
pub struct Options {
    /// Where the database and the JWT secret are kept
    #[arg(long, env = "LEDGERLINE_DATA_DIR", default_value = ".ledgerline")]
    data_dir: PathBuf,
}

pub async fn run(settings: Settings, options: Options) -> Result<()> {
    let stop = stop_signal()?;
    let postgres = PrivatePostgres::start(&options.data_dir).await?;
    let settings = Settings { database_url: Some(postgres.url()), read_database_url: None, ..settings };
    let outcome = serve(settings, &options, stop).await;
    postgres.stop().await;
    outcome
}

async fn serve(mut settings: Settings, options: &Options, stop: CancellationToken) -> Result<()> {
    if settings.jwt_secret.is_none() {
        settings.jwt_secret = Some(lasting_secret(&options.data_dir.join("jwt-secret"))?);
    }
    settings.migrate().await?;
    let node = Node::start(&settings, &[], stop).await?;
    let token = api::issue_token(&settings.auth()?, Role::Admin, "dev", None, TOKEN_SECONDS)
        .context("no token could be signed")?;
    let (url, data) = (format!("http://{}", node.address), options.data_dir.display());
    println!(
        "Ledgerline is running. Ctrl-C stops it; its data stays in {data}.

  API        {url}/api/v1
  Reference  {url}/swagger-ui.html

An ADMIN token for 30 days, and a first call:

  export TOKEN={token}
  curl -H \"Authorization: Bearer $TOKEN\" {url}/api/v1/deployment
"
    );
    node.wait().await
}

/// Made once, so that tokens outlast a restart.
fn lasting_secret(path: &Path) -> Result<String> {
    if let Some(secret) = std::fs::read_to_string(path).ok().filter(|secret| !secret.is_empty()) {
        return Ok(secret.trim().to_owned());
    }
    let secret = hex::encode(rand::random::<[u8; 32]>());
    let file = std::fs::File::options().write(true).create(true).truncate(true).mode(0o600).open(path);
    file.and_then(|mut file| file.write_all(secret.as_bytes()))
        .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(secret)
}
