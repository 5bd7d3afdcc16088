//! What holds when processes, servers and connections break.

mod broker;
mod cluster;
mod connecting;
mod database;
mod defaults;
mod drafts;
mod failover;
mod keys;
mod limits;
mod locks;
mod pooler;
mod replicas;
mod restore;
mod settings;
mod shutdown;
mod storm;
mod tls;
mod traffic;

use std::time::{Duration, Instant};

use crate::harness::*;

/// In PostgreSQL's protocol: the end of a batch's last statement, and its COMMIT. A connection that is held here is
/// half-way through a statement, with its lock taken.
const SYNC_AND_COMMIT: &[u8] = b"S\0\0\0\x04Q\0\0\0\x0bcommit\0";

/// One that is held here is idle in its transaction, and one that is cut here has committed.
const COMMIT: &[u8] = b"Q\0\0\0\x0bcommit\0";

/// Added to every promised bound, since the machine may be busy with other tests.
const SLACK: Duration = Duration::from_secs(5);

/// One of `make soak`'s variables.
fn setting(name: &str, default: u64) -> u64 {
    let given = std::env::var(name).ok().filter(|text| !text.is_empty());
    given.map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number")))
}

/// Asserts that `work` ends within a promised number of seconds. `--nocapture` shows how long it took.
async fn within<T>(seconds: u64, what: &str, work: impl IntoFuture<Output = T>) -> T {
    let started = Instant::now();
    let outcome = work.await;
    let took = started.elapsed();
    println!("{what}: {took:.2?}");
    assert!(took < Duration::from_secs(seconds) + SLACK, "{what} took {took:?}");
    outcome
}

/// A second process on the shared server's `database`, which it reaches through a proxy of its own.
async fn behind_proxy(node: &Node, database: &Database, roles: &str) -> (Node, Proxy) {
    let proxy = Proxy::to(Postgres::shared().port).await;
    (node.beside([("ROLES", roles), ("DATABASE_URL", &database.url_through(proxy.port))]).await, proxy)
}
