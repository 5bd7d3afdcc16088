//! Behind PgBouncer. `make soak` runs these where it is installed.

use std::process::Command;

use futures_util::future::join_all;

use crate::harness::*;

/// PgBouncer in front of the shared server.
async fn pgbouncer(mode: &str) -> (Process, Port) {
    let (process, port, file) =
        (Process::new(Signal::SIGKILL), Port::reserve(), scratch_folder().join("pgbouncer.ini"));
    let settings = format!(
        "[databases]\n* = host=127.0.0.1 port={} user=postgres\n\
         [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {}\nunix_socket_dir =\nauth_type = any\n\
         pool_mode = {mode}\ndefault_pool_size = 30\n",
        Postgres::shared().port,
        port.number()
    );
    // From 1.21 on it can track prepared statements, which is not what is tested here.
    let version = Command::new("pgbouncer").arg("--version").output().unwrap().stdout;
    let can_track = version.as_slice() >= b"PgBouncer 1.21".as_slice();
    std::fs::write(&file, settings + if can_track { "max_prepared_statements = 0\n" } else { "" }).unwrap();
    // It refuses to run as root.
    let user: &[&str] = if nix::unistd::Uid::effective().is_root() { &["--user", "nobody"] } else { &[] };
    process.start(Command::new("pgbouncer").args(user).arg(file));
    eventually(|| async { tokio::net::TcpStream::connect(port.address()).await.is_ok() }).await;
    (process, port)
}

#[tokio::test]
#[ignore = "needs pgbouncer"]
async fn everything_works_in_session_mode() {
    let ((_running, port), database) = (pgbouncer("session").await, new_database().await);
    let node = Node::with([("DATABASE_URL", &database.url_through(port.number()))]).await;
    let other = node.beside([]).await;
    let account = node.account(node.customer().await, 0).await;
    for reply in join_all((0..100).map(|n| [&node, &other][n % 2].recharge(account, 1).into_future())).await {
        reply.ok();
    }
    for arguments in [["projections", "rebuild"], ["audit", "verify"]] {
        assert_eq!(node.cli(&arguments).await.code, 0);
    }
    assert_eq!((node.balance(account).await, other.balance(account).await), (dec("100"), dec("100")));
}

#[tokio::test]
#[ignore = "needs pgbouncer"]
async fn transaction_mode_without_prepared_statements_is_refused_with_advice() {
    let ((_running, port), database) = (pgbouncer("transaction").await, new_database().await);
    let node = Node::prepare([("DATABASE_URL", &database.url)]).await;
    let pooled = node.like([("DATABASE_URL", &database.url_through(port.number()))]);
    // The first process leaves its statements on a server connection, where the next one meets them.
    pooled.cli(&["projections", "status"]).await;
    let Output { code, stderr, .. } = pooled.cli(&["serve"]).await;
    assert!(code == 1 && stderr.contains("through a pooler in session mode"), "{stderr}");
}
