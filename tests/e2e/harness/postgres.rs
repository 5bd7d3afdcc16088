//! Throwaway PostgreSQL servers.

#[path = "../../../src/dev/postgres/programs.rs"]
mod programs;

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use nix::sys::signal::Signal;
use tokio_postgres::{Client, Config, NoTls};

use self::programs::{Programs, is_ready};
use super::process::{Port, Process, scratch_folder, script, serial};
use super::wait::{block_until, eventually};

#[derive(Clone, Copy)]
pub enum Version {
    /// The machine's newest, which comes with tools such as `pg_basebackup`.
    Installed,
    Eighteen,
}

impl Version {
    /// For tests that name none: `TEST_POSTGRES=18`, or else the machine's.
    pub fn usual() -> Self {
        match std::env::var("TEST_POSTGRES").unwrap_or_default().as_str() {
            "" => Self::Installed,
            "18" => Self::Eighteen,
            other => panic!("TEST_POSTGRES can only be 18, not {other}"),
        }
    }

    /// If not, the script says so, where the test runner does not hide it.
    pub fn has_eighteen() -> bool {
        script("postgres-18").status().unwrap().success()
    }

    fn programs(self, cluster: &Path) -> Programs {
        static EIGHTEEN: LazyLock<PathBuf> = LazyLock::new(|| {
            let folder = scratch_folder();
            assert!(script("postgres-18").arg(&folder).status().unwrap().success());
            folder.join("bin")
        });
        match self {
            Self::Installed => Programs::for_cluster(cluster).unwrap(),
            Self::Eighteen => Programs::among(vec![EIGHTEEN.clone()], cluster).unwrap(),
        }
    }
}

pub struct Postgres {
    pub port: u16,
    process: Process,
    programs: Programs,
    cluster: PathBuf,
    _reserved: Port,
}

pub struct Database {
    pub name: String,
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
        Self::private_of(Version::usual())
    }

    pub fn private_of(version: Version) -> Self {
        Self::create(version).started()
    }

    /// A hot standby of this server, which must be an installed one.
    pub fn standby(&self) -> Self {
        let standby = Self::without_cluster(Version::Installed);
        standby.follow(self);
        standby
    }

    /// Gives up its own data, and starts again on the same port as a hot standby of `primary`.
    pub fn follow(&self, primary: &Self) {
        self.crash();
        fs::remove_dir_all(&self.cluster).unwrap();
        fs::create_dir(&self.cluster).unwrap();
        fs::set_permissions(&self.cluster, Permissions::from_mode(0o700)).unwrap();
        self.programs.hand_over(&self.cluster).unwrap();
        let mut copy = self.program("pg_basebackup");
        copy.args([
            "--host=127.0.0.1",
            "--username=postgres",
            "--write-recovery-conf",
            "--checkpoint=fast",
            "--no-sync",
        ]);
        let copied = copy.arg(format!("--port={}", primary.port)).arg("--pgdata").arg(&self.cluster).output().unwrap();
        assert!(copied.status.success(), "{}", String::from_utf8_lossy(&copied.stderr));
        self.spawn();
        block_until(|| self.is_up());
    }

    /// As its superuser, through the Unix socket.
    pub async fn admin(&self) -> Client {
        self.database("postgres").connect().await
    }

    /// Changes a setting of the whole server, and waits until new sessions have it.
    pub async fn set(&self, name: &str, value: &str) {
        let admin = self.admin().await;
        admin.batch_execute(&format!("alter system set {name} = '{value}'")).await.unwrap();
        let loaded = async || {
            self.admin().await.query_one("select pg_conf_load_time()::text", &[]).await.unwrap().get::<_, String>(0)
        };
        let before = loaded().await;
        admin.batch_execute("select pg_reload_conf()").await.unwrap();
        eventually(|| async { loaded().await != before }).await;
    }

    /// From now on, a client needs this certificate to come in over TCP.
    pub async fn ask_for_certificate(&self, certificate: &Path) {
        let rules = "local all all trust\nhostssl all all 127.0.0.1/32 trust clientcert=verify-ca\n";
        fs::write(self.cluster.join("pg_hba.conf"), rules).unwrap();
        self.set("ssl_ca_file", &certificate.display().to_string()).await;
    }

    /// A private server that takes TCP connections only with TLS.
    pub fn private_with_tls(version: Version) -> Self {
        let postgres = Self::create(version);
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
        self.admin().await.batch_execute(&format!("CREATE DATABASE {name}")).await.unwrap();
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
        Database { name: name.into(), url: format!("postgres://postgres@127.0.0.1:{}/{name}", self.port), direct }
    }

    fn create(version: Version) -> Self {
        let postgres = Self::without_cluster(version);
        postgres.programs.initdb(&postgres.cluster, &["--auth=trust", "--username=postgres", "--no-sync"]).unwrap();
        // Tests crash processes, never the machine, and a commit survives that without fsync.
        let mut settings = fs::File::options().append(true).open(postgres.cluster.join("postgresql.conf")).unwrap();
        std::io::Write::write_all(&mut settings, b"fsync = off\n").unwrap();
        postgres
    }

    fn without_cluster(version: Version) -> Self {
        let (cluster, reserved) = (scratch_folder(), Port::reserve());
        let programs = version.programs(&cluster);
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
        self.process.start(command.args(["--listen_addresses=127.0.0.1", "--max_connections=500"]));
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
        self.url_of(&[port])
    }

    /// The URL with a host for each port.
    pub fn url_of(&self, ports: &[u16]) -> String {
        let hosts = Vec::from_iter(ports.iter().map(|port| format!("127.0.0.1:{port}")));
        format!("postgres://postgres@{}/{}", hosts.join(","), self.name)
    }

    /// Gives it a default, for sessions that begin from now on.
    pub async fn set(&self, name: &str, value: &str) {
        let sql = format!("begin read write; alter database {} set {name} = '{value}'; commit", self.name);
        self.connect().await.batch_execute(&sql).await.unwrap();
    }
}

pub async fn connect(config: &Config) -> Client {
    let (client, connection) = config.connect(NoTls).await.unwrap();
    tokio::spawn(connection);
    client
}
