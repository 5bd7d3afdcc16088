//! PgBouncer in front of a server.

use std::process::Command;

use nix::sys::signal::Signal;

use super::postgres::Postgres;
use super::process::{Port, Process, scratch_folder};
use super::wait::eventually;

pub struct Pooler {
    pub port: u16,
    _process: Process,
    _reserved: Port,
}

impl Pooler {
    /// `mode` is `session` or `transaction`.
    pub async fn before(postgres: &Postgres, mode: &str) -> Self {
        let (process, port, file) =
            (Process::new(Signal::SIGKILL), Port::reserve(), scratch_folder().join("pgbouncer.ini"));
        // By turns, so that a client's next transaction does run on another server connection.
        let settings = format!(
            "[databases]\n* = host=127.0.0.1 port={} user=postgres\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {}\nunix_socket_dir =\nauth_type = any\n\
             pool_mode = {mode}\ndefault_pool_size = 30\nmax_client_conn = 500\nserver_login_retry = 1\n\
             server_round_robin = 1\n",
            postgres.port,
            port.number()
        );
        // From 1.21 on it can track prepared statements, which must not be needed.
        let version = program().arg("--version").output().expect("pgbouncer; `scripts/setup test` installs it").stdout;
        let can_track = version.as_slice() >= b"PgBouncer 1.21".as_slice();
        std::fs::write(&file, settings + if can_track { "max_prepared_statements = 0\n" } else { "" }).unwrap();
        // It refuses to run as root.
        let user: &[&str] = if nix::unistd::Uid::effective().is_root() { &["--user", "nobody"] } else { &[] };
        process.start(program().args(user).arg(file));
        eventually(|| async { tokio::net::TcpStream::connect(port.address()).await.is_ok() }).await;
        Self { port: port.number(), _process: process, _reserved: port }
    }
}

/// Debian puts it where only root's PATH looks.
fn program() -> Command {
    let debians = "/usr/sbin/pgbouncer";
    Command::new(if std::path::Path::new(debians).exists() { debians } else { "pgbouncer" })
}
