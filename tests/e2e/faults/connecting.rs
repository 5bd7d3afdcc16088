//! Database URLs as libpq reads them: several hosts, timeouts and parameters.

use std::time::{Duration, Instant};

use super::within;
use crate::harness::*;

#[tokio::test]
async fn a_silent_first_host_is_passed_after_its_own_timeout() {
    let (database, silent) = (new_database().await, Proxy::to(Postgres::shared().port).await);
    silent.stall();
    let url = database.url_of(&[silent.port, Postgres::shared().port]);
    let node = within(2 * 3, "migrating past a silent host", Node::prepare([("DATABASE_URL", &url)])).await;
    node.restart().await;
    assert_eq!(node.balance(node.account(node.customer().await, 10).await).await, dec("10"));

    let patient = node.like([("DATABASE_URL", &format!("{}?connect_timeout=5", database.url_through(silent.port)))]);
    let started = Instant::now();
    let Output { code, stderr, .. } = patient.cli(&["migrate"]).await;
    assert!(code == 1 && stderr.contains("no connection within 5 s"), "{stderr}");
    assert!(started.elapsed() >= Duration::from_secs(5));
}

/// A probe gives up after 2 s, and a host is given 3.
#[tokio::test]
async fn a_node_that_gets_only_probes_finds_the_next_host() {
    let (database, first) = (new_database().await, Proxy::to(Postgres::shared().port).await);
    let url = database.url_of(&[first.port, Postgres::shared().port]);
    let node = Node::with([("DATABASE_URL", &url), ("ROLES", "api")]).await;
    first.stall();
    first.cut();
    eventually(|| async { node.get("/readyz").await.status == 200 }).await;
}

#[tokio::test]
async fn each_kind_of_server_can_be_asked_for() {
    let primary = Postgres::private_of(Version::Installed);
    let database = primary.new_database().await;
    let node = Node::prepare([("DATABASE_URL", &database.url)]).await;
    let standby = primary.standby();
    let (standby_first, primary_first) = ([standby.port, primary.port], [primary.port, standby.port]);
    for (ports, parameters, finding) in [
        (&standby_first[..], "", "may write"),
        (&standby_first, "target_session_attrs=primary&gssencmode=prefer&sslmode=allow", "may write"),
        (&standby_first, "target_session_attrs=read-write&load_balance_hosts=random", "may write"),
        (&standby_first, "target_session_attrs=any", "it is a standby"),
        (&primary_first, "target_session_attrs=standby", "it is a standby"),
        (&primary_first, "target_session_attrs=read-only", "it is a standby"),
        (&primary_first, "target_session_attrs=prefer-standby", "it is a standby"),
        (&[primary.port], "target_session_attrs=prefer-standby", "may write"),
        (&[standby.port; 2], "", "host 1: the server is a standby; host 2: the server is a standby"),
        (&primary_first, "target_session_attrs=leader", "target_session_attrs must be one of any, read-write"),
        (&primary_first, "passfile=hunter2", "passfile is not supported"),
    ] {
        let url = format!("{}?{parameters}", database.url_of(ports));
        let said = node.like([("DATABASE_URL", &url)]).cli(&["doctor"]).await.stdout;
        assert!(said.contains(finding) && !said.contains("hunter2"), "{parameters}: {said}");
    }
}
