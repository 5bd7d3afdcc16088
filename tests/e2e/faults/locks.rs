//! A process that stops while it holds a lock.

use super::{COMMIT, SYNC_AND_COMMIT, behind_proxy, within};
use crate::harness::*;

const HOLDER: &str = "select state from pg_locks join pg_stat_activity using (pid)
                      where locktype = 'advisory' and objid = 2 and granted and datname = current_database()
                        and wait_event = 'ClientRead'";

/// Returns the state in which PostgreSQL saw the frozen node's connection.
async fn freeze_holder(place: &str, pattern: &[u8]) -> String {
    let database = new_database().await;
    let node = Node::with([("DATABASE_URL", &database.url), ("ROLES", "api,projector")]).await;
    let ((frozen, proxy), db) = (behind_proxy(&node, &database, "api").await, database.connect().await);
    let account = frozen.account(node.customer().await, 10).await;

    proxy.hold_at(pattern);
    let doomed = tokio::spawn(frozen.deduct(account, 7).header("X-Request-ID", "half-way").into_future());
    eventually(|| async { !proxy.is_armed() }).await;
    frozen.signal(Signal::SIGSTOP);
    let state = eventually(|| async { db.query_opt(HOLDER, &[]).await.unwrap() }).await.get(0);
    within(5, &format!("a command behind a node frozen {place}"), node.deduct(account, 6)).await.ok();

    proxy.heal();
    frozen.signal(Signal::SIGCONT);
    doomed.await.unwrap().refused(503, "SERVICE_UNAVAILABLE");
    assert_eq!(money(&frozen.deduct(account, 1).await.ok()["balanceAfter"]), dec("3"));
    state
}

#[tokio::test]
async fn a_frozen_node_loses_the_lock_and_its_batch() {
    tokio::join!(freeze_holder("before its COMMIT", COMMIT), freeze_holder("inside a message", b"half-way"));
}

/// The server's own timeout does not end this one, as it is not idle.
#[tokio::test]
async fn a_node_frozen_half_way_through_a_statement_is_ended_by_those_who_wait() {
    // Where the COMMIT is sent apart from the statement before it, the trap springs too late.
    eventually(|| async { freeze_holder("half-way through a statement", SYNC_AND_COMMIT).await == "active" }).await;
}

#[tokio::test]
async fn a_command_that_waited_for_the_lock_sees_what_its_holder_committed_late() {
    let database = new_database().await;
    let node = Node::with([("DATABASE_URL", &database.url), ("ROLES", "api,projector")]).await;
    let ((slow, proxy), db) = (behind_proxy(&node, &database, "api").await, database.connect().await);
    let account = node.account(node.customer().await, 10).await;

    proxy.hold_at(COMMIT);
    let (first, second) = tokio::join!(slow.recharge(account, 5).into_future(), async {
        eventually(|| async { !proxy.is_armed() }).await;
        let waiting = "select from pg_stat_activity where datname = current_database() and wait_event = 'advisory'";
        let release = async {
            eventually(|| async { !db.query(waiting, &[]).await.unwrap().is_empty() }).await;
            proxy.heal();
        };
        tokio::join!(node.deduct(account, 15).into_future(), release).0
    });
    assert_eq!(second.position(), first.position() + 1);
    assert_eq!(node.get(format!("accounts/{account}/transactions")).await.ok()["total"], 3);
}

#[tokio::test]
async fn a_standby_takes_over_from_a_frozen_projector() {
    let database = new_database().await;
    let node = Node::with([("DATABASE_URL", &database.url), ("ROLES", "api")]).await;
    let (frozen, proxy) = behind_proxy(&node, &database, "projector").await;
    let account = node.account(node.customer().await, 10).await;
    assert_eq!(node.balance(account).await, dec("10"));

    proxy.hold_at(COMMIT);
    node.recharge(account, 5).await.ok();
    eventually(|| async { !proxy.is_armed() }).await;
    frozen.signal(Signal::SIGSTOP);
    let _standby = node.beside([("ROLES", "projector")]).await;
    let fresh = || async { node.get(format!("accounts/{account}/balance")).await.status == 200 };
    eventually(fresh).await;

    proxy.heal();
    frozen.signal(Signal::SIGCONT);
    node.recharge(account, 1).await.ok();
    assert_eq!(node.balance(account).await, dec("16"));
}

/// `pg_dump` holds such a lock on every table for as long as it runs.
#[tokio::test]
async fn a_rebuild_that_meets_a_backup_gives_way_to_queries() {
    let node = Node::start().await;
    let (account, backup) = (node.account(node.customer().await, 10).await, node.db().await);
    backup.batch_execute("begin; lock read_accounts.transactions in access share mode").await.unwrap();

    assert_eq!(node.cli(&["projections", "rebuild"]).await.code, 1);
    node.recharge(account, 5).await.ok();
    assert_eq!(node.get(format!("accounts/{account}/transactions")).await.ok()["total"], 2);
}
