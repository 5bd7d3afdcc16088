//! Queries from hot standbys.

use serde_json::json;

use super::within;
use crate::harness::*;

struct Scene {
    node: Node,
    account: i64,
    standby: Postgres,
    /// Between the node and the standby.
    proxy: Proxy,
    _primary: Postgres,
}

impl Scene {
    async fn new() -> Self {
        let primary = Postgres::private_of(Version::Installed);
        let (database, standby) = (primary.new_database().await, primary.standby());
        let proxy = Proxy::to(standby.port).await;
        let node =
            Node::with([("DATABASE_URL", &database.url), ("REPLICA_URLS", &database.url_through(proxy.port))]).await;
        let scene =
            Self { account: node.account(node.customer().await, 0).await, node, standby, proxy, _primary: primary };
        scene.until_the_replica_answers().await;
        scene
    }

    async fn answered(&self) -> i64 {
        self.node.metric("ledgerline_replica_queries_total{replica=\"1\"}").await
    }

    /// Pays 1 in, and must find it at once in each way of asking.
    async fn read_what_is_written(&self) {
        let Self { node, account, .. } = self;
        let paid = node.recharge(*account, 1).await.ok();
        let balance = money(&paid["balanceAfter"]);
        let (standing, page, books) = tokio::join!(
            node.balance(*account),
            node.get(format!("accounts/{account}/transactions")),
            node.get("reports/trial-balance")
        );
        let (newest, cash) = (&page.ok()["items"][0], &books.ok()["items"][0]);
        assert_eq!(
            (standing, &newest["transactionId"], money(&cash["balance"])),
            (balance, &paid["transactionId"], balance)
        );
    }

    async fn until_the_replica_answers(&self) {
        eventually(|| async {
            let before = self.answered().await;
            self.read_what_is_written().await;
            self.answered().await >= before + 4
        })
        .await;
    }

    async fn until_it_is_passed_over(&self) {
        eventually(|| async {
            self.read_what_is_written().await;
            self.node.metric("ledgerline_replica_up{replica=\"1\"}").await == 0
        })
        .await;
    }
}

#[tokio::test]
async fn one_that_is_behind_is_passed_over_and_no_answer_is_stale() {
    let scene = Scene::new().await;
    let before = scene.answered().await;
    for _ in 0..100 {
        scene.node.recharge(scene.account, 1).await.ok();
        scene.node.balance(scene.account).await;
    }
    println!("the standby answered {} of 100 queries that came right after a command", scene.answered().await - before);
    for _ in 0..30 {
        scene.read_what_is_written().await;
    }
    let admin = scene.standby.admin().await;
    admin.batch_execute("select pg_wal_replay_pause()").await.unwrap();
    scene.until_it_is_passed_over().await;
    assert!(scene.node.metric("ledgerline_replica_lag{replica=\"1\"}").await > 0);
    let eventual = scene.node.get(format!("accounts/{}/balance", scene.account)).header("X-Consistency", "eventual");
    assert_eq!(money(&eventual.await.ok()["balance"]), scene.node.balance(scene.account).await);

    admin.batch_execute("select pg_wal_replay_resume()").await.unwrap();
    scene.until_the_replica_answers().await;
    assert!(scene.node.cli(&["doctor"]).await.stdout.contains("ok       replica 1 is"));
}

#[tokio::test]
async fn one_that_is_down_or_silent_is_passed_over_and_comes_back() {
    let scene = Scene::new().await;
    scene.standby.crash();
    scene.until_it_is_passed_over().await;
    assert_eq!(scene.node.get("/readyz").await.status, 200);
    assert!(scene.node.cli(&["doctor"]).await.stdout.contains("replica 1 is passed over"));
    scene.standby.restart().await;
    scene.until_the_replica_answers().await;

    scene.proxy.stall();
    within(2, "queries while the replica is silent", scene.read_what_is_written()).await;
    scene.proxy.heal();
    scene.until_the_replica_answers().await;
}

#[tokio::test]
async fn one_that_follows_another_log_is_never_asked() {
    let stranger = Node::start().await;
    let theirs = stranger.account(stranger.customer().await, 999).await;
    for _ in 0..10 {
        stranger.post("members", json!({"phone": format!("0109{:07}", serial())})).await.ok();
    }
    stranger.projected().await;

    let node = Node::with([("REPLICA_URLS", stranger.setting("DATABASE_URL"))]).await;
    let ours = node.account(node.customer().await, 5).await;
    eventually(|| async { node.log().contains("made from another log") }).await;
    assert_eq!((ours, node.balance(ours).await), (theirs, dec("5")));
}
