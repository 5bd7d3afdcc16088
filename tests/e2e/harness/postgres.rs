//! Throwaway PostgreSQL servers.

#[path = "../../../src/dev/postgres/programs.rs"]
mod programs;

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use nix::sys::signal::Signal;
use tokio_postgres::{Client, Config, NoTls};

use self::programs::{Programs, is_ready};
use super::process::{Port, Process, scratch_folder, script, serial};
use super::wait::{block_until, eventually};

pub struct Postgres {
    pub port: u16,
    process: Process,
    programs: Programs,
    cluster: PathBuf,
    _reserved: Port,
}

pub struct Database {
    pub url: String,
    /// Through the Unix socket, which needs no TLS whatever the server asks of the program.
    direct: Config,
}

/// An empty database on the shared server.
pub async fn new_database() -> Database {
    Postgres::shared().new_database().await
}

impl Postgres {
    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<Postgres> = LazyLock::new(Postgres::private);
        &SHARED
    }

    /// A server for one test to break.
    pub fn private() -> Self {
        Self::create().started()
    }

    /// A private server that takes TCP connections only with TLS.
    pub fn private_with_tls() -> Self {
        let postgres = Self::create();
        let file = |name| postgres.cluster.join(name);
        assert!(script("certificate").arg(&postgres.cluster).status().unwrap().success());
        postgres.programs.hand_over(&file("key.pem")).unwrap();
        fs::write(file("pg_hba.conf"), "local all all trust\nhostssl all all 127.0.0.1/32 trust\n").unwrap();
        fs::write(file("postgresql.auto.conf"), "ssl=on\nssl_cert_file='certificate.pem'\nssl_key_file='key.pem'\n")
            .unwrap();
        postgres.started()
    }

    /// The self-signed certificate of a server with TLS, good for `localhost` and 127.0.0.1.
    pub fn certificate(&self) -> String {
        self.cluster.join("certificate.pem").display().to_string()
    }

    pub async fn new_database(&self) -> Database {
        let name = format!("test{}", serial());
        let client = self.database("postgres").connect().await;
        client.batch_execute(&format!("CREATE DATABASE {name}")).await.unwrap();
        self.database(&name)
    }

    /// Ends every server process without a checkpoint, so the next start has to recover.
    pub fn crash(&self) {
        self.process.kill();
    }

    /// Starts again on the same port, crashing first if it still runs.
    pub async fn restart(&self) {
        self.spawn();
        eventually(|| async { self.is_up() }).await;
    }

    pub fn log(&self) -> String {
        self.process.log()
    }

    /// One of PostgreSQL's own programs, such as `pg_dump`.
    pub fn program(&self, name: &str) -> Command {
        // Only some of them may be linked into the folder where they were found.
        let initdb = fs::canonicalize(self.programs.command("initdb").get_program()).unwrap();
        self.programs.command(initdb.with_file_name(name).to_str().unwrap())
    }

    fn database(&self, name: &str) -> Database {
        let mut direct = Config::new();
        direct.host_path(&self.cluster).port(self.port).user("postgres").dbname(name);
        Database { url: format!("postgres://postgres@127.0.0.1:{}/{name}", self.port), direct }
    }

    fn create() -> Self {
        let (cluster, reserved) = (scratch_folder(), Port::reserve());
        let programs = Programs::for_cluster(&cluster).unwrap();
        programs.initdb(&cluster, &["--auth=trust", "--username=postgres", "--no-sync"]).unwrap();
        Self { port: reserved.number(), process: Process::new(Signal::SIGQUIT), programs, cluster, _reserved: reserved }
    }

    fn started(self) -> Self {
        self.spawn();
        block_until(|| self.is_up());
        self
    }

    fn spawn(&self) {
        let mut command = self.programs.command("postgres");
        command.arg("-D").arg(&self.cluster).arg("-k").arg(&self.cluster).arg(format!("--port={}", self.port));
        // Tests crash processes, never the machine, and a commit survives that without fsync.
        self.process.start(command.args(["--listen_addresses=127.0.0.1", "--max_connections=500", "--fsync=off"]));
    }

    fn is_up(&self) -> bool {
        is_ready(&self.cluster, self.process.pid())
    }
}

impl Database {
    pub async fn connect(&self) -> Client {
        connect(&self.direct).await
    }

    /// The URL with another port: a proxy's.
    pub fn url_through(&self, port: u16) -> String {
        self.url.replace(&format!(":{}/", self.direct.get_ports()[0]), &format!(":{port}/"))
    }
}

pub async fn connect(config: &Config) -> Client {
    let (client, connection) = config.connect(NoTls).await.unwrap();
    tokio::spawn(connection);
    client
}
