//! The servers under test, all on one throwaway PostgreSQL.

use std::fs;
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::process::Stdio;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use sqlx::{Connection as _, PgConnection};
use tempfile::TempDir;
use tokio::process::{Child, Command};

use crate::Options;
use crate::dev::postgres::PrivatePostgres;
use crate::http::{Connection, SECRET, serial};

pub struct Rig {
    pub options: Options,
    postgres: PrivatePostgres,
    folder: TempDir,
}

pub fn free_port() -> Result<u16> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?.port())
}

/// Polls every millisecond, for at most ten minutes.
pub async fn until(what: &str, mut check: impl AsyncFnMut() -> Result<bool>) -> Result<()> {
    let started = Instant::now();
    while !check().await? {
        ensure!(started.elapsed() < Duration::from_secs(600), "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(1).max(started.elapsed() / 50)).await;
    }
    Ok(())
}

/// The most memory that a process has had resident. It needs Linux.
fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    Some(status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

impl Rig {
    pub async fn start(options: Options) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let rig = Self { options, postgres: PrivatePostgres::start(folder.path()).await?, folder };
        let durability = "select current_setting('fsync') || current_setting('synchronous_commit')";
        ensure!(Database(rig.postgres.url()).text(durability).await? == "onon", "PostgreSQL is not durable");
        if rig.options.recycled_wal {
            rig.recycle_wal().await?;
        }
        Ok(rig)
    }

    /// Without such files, a commit stops to make one after each 16 MB.
    async fn recycle_wal(&self) -> Result<()> {
        let server = Database(self.postgres.url());
        server.run("alter system set min_wal_size = '4GB'").await?;
        server.run("select pg_reload_conf()").await?;
        for _ in 0..128 {
            server.run("select pg_logical_emit_message(false, '', ''), pg_switch_wal()").await?;
        }
        server.run("checkpoint").await
    }

    pub async fn stop(self) {
        self.postgres.stop().await;
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub async fn database(&self) -> Result<Database> {
        let (url, name) = (self.postgres.url(), format!("bench{}", serial()));
        Database(url.clone()).run(&format!("create database {name}")).await?;
        Ok(Database(format!("{}/{name}", url.rsplit_once('/').context("a URL without a database")?.0)))
    }

    pub fn command(&self, program: &Path, database: &Database, settings: &[(&str, &str)]) -> Command {
        let usual =
            [("DATABASE_URL", database.0.as_str()), ("JWT_SECRET", &SECRET), ("RATE_LIMIT_USER", "0"), ("LOG", "warn")];
        let mut command = Command::new(program);
        command
            .env_clear()
            .envs(usual.iter().chain(settings).map(|(name, value)| (format!("LEDGERLINE_{name}"), value)));
        command.stdin(Stdio::null()).kill_on_drop(true);
        command
    }

    /// Runs one of Ledgerline's commands to its end, and returns the most memory that it was seen to have, in MB.
    pub async fn cli(&self, database: &Database, arguments: &[&str]) -> Result<Option<f64>> {
        self.run(&self.options.program, database, arguments).await
    }

    async fn run(&self, program: &Path, database: &Database, arguments: &[&str]) -> Result<Option<f64>> {
        let mut command = self.command(program, database, &[]);
        let child = command.args(arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
        let (id, mut ended, mut peak) = (child.id(), pin!(child.wait_with_output()), None);
        let output = loop {
            match tokio::time::timeout(Duration::from_millis(20), &mut ended).await {
                Ok(output) => break output?,
                Err(_) => peak = id.and_then(peak_megabytes).or(peak),
            }
        };
        ensure!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        Ok(peak)
    }

    pub async fn ledgerline(&self, database: &Database, settings: &[(&str, &str)]) -> Result<Server> {
        self.serve(&self.options.program, database, settings).await
    }

    /// Migrates and serves with any release's program.
    pub async fn serve(&self, program: &Path, database: &Database, settings: &[(&str, &str)]) -> Result<Server> {
        self.run(program, database, &["migrate"]).await?;
        Server::start(self.command(program, database, settings).arg("serve")).await
    }

    pub async fn baseline(&self, database: &Database) -> Result<Server> {
        let program: PathBuf = std::env::current_exe()?.with_file_name("baseline");
        let (pool, snapshot) = (self.options.baseline_pool.to_string(), self.options.baseline_snapshot.to_string());
        Server::start(&mut self.command(
            &program,
            database,
            &[("BASELINE_POOL", &pool), ("BASELINE_SNAPSHOT", &snapshot)],
        ))
        .await
    }
}

/// Its URL.
pub struct Database(pub String);

impl Database {
    pub async fn run(&self, sql: &str) -> Result<()> {
        sqlx::raw_sql(sql).execute(&mut PgConnection::connect(&self.0).await?).await?;
        Ok(())
    }

    pub async fn text(&self, query: &str) -> Result<String> {
        let sql = format!("select ({query})::text");
        Ok(sqlx::query_scalar(&sql).fetch_one(&mut PgConnection::connect(&self.0).await?).await?)
    }

    pub async fn number(&self, query: &str) -> Result<f64> {
        Ok(self.text(query).await?.parse()?)
    }
}

pub struct Server {
    pub port: u16,
    /// From the start of the process until it was ready.
    pub start_up: Duration,
    child: Child,
}

impl Server {
    async fn start(command: &mut Command) -> Result<Self> {
        let (port, started) = (free_port()?, Instant::now());
        let mut child =
            command.env("LEDGERLINE_LISTEN", format!("127.0.0.1:{port}")).spawn().context("cannot run a server")?;
        let ready = async || {
            ensure!(child.try_wait()?.is_none(), "a server ended at once");
            Ok(async { Connection::to(port).await?.send("/readyz", None).await.map(drop) }.await.is_ok())
        };
        until("a server", ready).await?;
        Ok(Self { port, start_up: started.elapsed(), child })
    }

    pub async fn connect(&self) -> Result<Connection> {
        Connection::to(self.port).await
    }

    /// Waits until no `projections` or no `relays` lag.
    pub async fn caught_up(&self, who: &str) -> Result<()> {
        let mut connection = self.connect().await?;
        let is_level = async || {
            let status = connection.call("admin/status", None).await?;
            Ok(status[who].as_array().is_some_and(|all| !all.is_empty() && all.iter().all(|one| one["lag"] == 0)))
        };
        until(who, is_level).await
    }

    pub async fn position(&self) -> Result<f64> {
        self.connect().await?.call("admin/status", None).await?["position"].as_f64().context("no position")
    }

    pub fn peak_megabytes(&self) -> Option<f64> {
        peak_megabytes(self.child.id()?)
    }

    /// Seconds of processor time so far: this server's, the load generator's, and the whole machine's. It needs Linux.
    pub fn processor_seconds(&self) -> Option<[f64; 3]> {
        let seconds = |file: String, fields: &[usize]| {
            let text = fs::read_to_string(file).ok()?;
            fields
                .iter()
                .map(|field| Some(text.split_whitespace().nth(*field)?.parse::<f64>().ok()? / 100.0))
                .sum::<Option<f64>>()
        };
        let process = |id: u32| seconds(format!("/proc/{id}/stat"), &[13, 14]);
        Some([
            process(self.child.id()?)?,
            process(std::process::id())?,
            seconds("/proc/stat".into(), &[1, 2, 3, 6, 7])?,
        ])
    }
}
