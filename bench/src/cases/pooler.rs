//! What PgBouncer in transaction mode costs: the same work through it and directly, taking turns.

use std::process::Stdio;

use anyhow::{Context, Result};
use tokio::process::{Child, Command};

use super::commands::ACCOUNTS;
use super::reads::read_balances;
use crate::ledger::{CLIENTS, Ledger};
use crate::report::{Report, Sample};
use crate::rig::{Database, Rig, free_port, until};

/// Returns the process, and the database's URL through it.
async fn pgbouncer(Database(url): &Database) -> Result<(Child, Database)> {
    let parts = || {
        let (credentials, place) = url.strip_prefix("postgres://")?.split_once("@127.0.0.1:")?;
        Some((credentials.split_once(':')?, place.split_once('/')?))
    };
    let (((user, password), (target, name)), port) = (parts().context("an unexpected database URL")?, free_port()?);
    let settings = format!(
        "[databases]\n{name} = host=127.0.0.1 port={target} user={user} password={password}\n\
         [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\n"
    );
    // It reads the file before it gives up root, which it refuses to run as.
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, settings)?;
    let as_nobody: &[&str] = if nix::unistd::Uid::effective().is_root() { &["--user", "nobody"] } else { &[] };
    let mut command = Command::new("pgbouncer");
    command
        .env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap_or_default()))
        .args(as_nobody)
        .arg(file.path());
    let process = command.stderr(Stdio::null()).kill_on_drop(true).spawn().context("cannot run pgbouncer")?;
    until("PgBouncer", async || Ok(tokio::net::TcpStream::connect(("127.0.0.1", port)).await.is_ok())).await?;
    Ok((process, Database(format!("postgres://{user}@127.0.0.1:{port}/{name}"))))
}

pub async fn against_direct(rig: &Rig, report: &mut Report) -> Result<()> {
    let database = rig.database().await?;
    let (_pooler, through) = pgbouncer(&database).await?;
    let pooled = Ledger::on(rig, database, &[("DATABASE_URL", &through.0)]).await?.with_accounts(ACCOUNTS).await?;
    let direct = Ledger::ours(rig, &[]).await?.with_accounts(ACCOUNTS).await?;

    let mut runs = [Vec::new(), Vec::new()];
    for _ in 0..rig.options.rounds {
        for (ledger, runs) in [&pooled, &direct].into_iter().zip(&mut runs) {
            let rate = ledger.measure(&[ledger.server.port], CLIENTS, ACCOUNTS).await?.rate;
            let wait = ledger.measure(&[ledger.server.port], 1, ACCOUNTS).await?.median_ms;
            runs.push([rate, wait, read_balances(ledger).await?]);
        }
    }
    for (index, work) in ["commands/s", "one client's median, ms", "fresh balance reads/s"].into_iter().enumerate() {
        let [pooled, direct] = runs.each_ref().map(|runs| Sample::of(runs, |run| run[index]));
        report.contrast(&format!("Through PgBouncer: {work}"), &pooled, ("direct", &direct));
    }
    Ok(())
}
