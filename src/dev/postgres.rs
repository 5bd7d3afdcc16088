//! The private PostgreSQL of `ledgerline dev`: on loopback, behind a generated password, and durable.

mod folder;
mod programs;

use std::fs;
use std::io::Write;
use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tokio::process::{Child, Command};
use tokio::time::{Instant, sleep, timeout};

use self::folder::{CLUSTER, Folder, NAME};
use self::programs::{Programs, is_ready, leading_number};

const SETTINGS: [&str; 9] = [
    "--listen_addresses=127.0.0.1",
    "--unix_socket_directories=",
    "--fsync=on",
    "--synchronous_commit=on",
    "--shared_buffers=256MB",
    // A log that only grows gains nothing from frequent checkpoints, and pays for each with full-page writes.
    "--max_wal_size=4GB",
    "--checkpoint_timeout=15min",
    "--random_page_cost=1.1",
    "--jit=off",
];
/// PostgreSQL's "fast" shutdown: ends the sessions, then writes a checkpoint.
const SHUT_DOWN: Signal = Signal::SIGINT;
const PATIENCE: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(20);
const LOG: &str = "server.log";
const STARTED: &str = "started.pid";

pub struct PrivatePostgres {
    server: Child,
    url: String,
    folder: Folder,
}

impl PrivatePostgres {
    /// Starts the server whose data is under `data_dir`, making it on first use.
    pub async fn start(data_dir: &Path) -> Result<Self> {
        let folder = Folder::claim(data_dir)?;
        stop_orphan(&folder).await?;
        let (folder, programs) = tokio::task::spawn_blocking(move || {
            let programs = Programs::for_cluster(&folder.join(CLUSTER))?;
            if !folder.join(CLUSTER).exists() {
                folder.make_cluster(&programs)?;
            }
            anyhow::Ok((folder, programs))
        })
        .await??;

        let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port();
        // It has no TLS, whatever PGSSLMODE asks of other servers.
        let url =
            format!("postgres://{NAME}:{}@127.0.0.1:{port}/{NAME}?sslmode=disable", folder.read("password")?.trim());
        let log = folder.create(LOG)?;
        let mut command = Command::from(programs.command("postgres"));
        command.arg("-D").arg(folder.for_server(CLUSTER)).arg(format!("--port={port}")).args(SETTINGS);
        let server = command.stdout(log.try_clone()?).stderr(log).spawn().context("cannot run postgres")?;
        let mut postgres = Self { server, url, folder };
        postgres.wait_until_ready().await?;
        Ok(postgres)
    }

    /// The URL of the database, password included.
    pub fn url(&self) -> String {
        self.url.clone()
    }

    /// Shuts the server down and waits for it. Whatever was committed is safe however that ends.
    pub async fn stop(mut self) {
        self.signal(SHUT_DOWN);
        if timeout(PATIENCE, self.server.wait()).await.is_err() {
            self.signal(Signal::SIGQUIT);
        }
    }

    /// Has no deadline: recovery after a crash takes as long as there is log to replay.
    async fn wait_until_ready(&mut self) -> Result<()> {
        let pid = self.server.id().context("PostgreSQL ended at once")?;
        write!(self.folder.create(STARTED)?, "{pid}")?;
        while !is_ready(&self.folder.join(CLUSTER), pid) {
            if let Some(status) = self.server.try_wait()? {
                bail!("PostgreSQL did not start ({status}):\n{}", self.folder.read(LOG)?.trim());
            }
            sleep(POLL).await;
        }
        Ok(())
    }

    fn signal(&self, signal: Signal) {
        if let Some(pid) = self.server.id() {
            send(pid, signal);
        }
    }
}

impl Drop for PrivatePostgres {
    fn drop(&mut self) {
        self.signal(SHUT_DOWN);
    }
}

/// Stops the server that a killed `ledgerline dev` left running.
async fn stop_orphan(folder: &Folder) -> Result<()> {
    let pid_file = format!("{CLUSTER}/postmaster.pid");
    let pid_in = |name: &str| folder.read(name).ok().and_then(|text| leading_number(&text));
    let deadline = Instant::now() + PATIENCE;
    while !folder.take_over()? {
        let cluster = folder.join(CLUSTER);
        ensure!(Instant::now() < deadline, "the PostgreSQL left running on {} does not stop", cluster.display());
        if let Some(pid) = pid_in(&pid_file) {
            send(pid, SHUT_DOWN);
        }
        sleep(POLL).await;
    }
    // The server we last started is gone, but PostgreSQL would refuse to start if its id now names another process.
    // A file with any other id is from a server that somebody started by hand, and is PostgreSQL's to judge.
    if pid_in(&pid_file).is_some_and(|pid| Some(pid) == pid_in(STARTED)) {
        fs::remove_file(folder.join(&pid_file))?;
    }
    Ok(())
}

fn send(pid: u32, signal: Signal) {
    if let Ok(pid @ 2..) = i32::try_from(pid) {
        // A failure means that the process has ended, which is what was wanted.
        let _ = kill(Pid::from_raw(pid), signal);
    }
}
