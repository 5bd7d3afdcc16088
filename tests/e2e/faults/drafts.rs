//! A batch that is decided while the one before is still being written.

use serde_json::{Value, json};

use super::{COMMIT, behind_proxy};
use crate::harness::*;

struct Stage {
    node: Node,
    /// Another node, which is not behind the proxy.
    other: Node,
    proxy: Proxy,
    db: tokio_postgres::Client,
    customer: i64,
}

impl Stage {
    async fn new() -> Self {
        let database = new_database().await;
        let other = Node::with([("DATABASE_URL", &database.url), ("ROLES", "api")]).await;
        let (node, proxy) = behind_proxy(&other, &database, "api").await;
        let customer = node.customer().await;
        node.account(customer, 10).await;
        Self { db: other.db().await, node, other, proxy, customer }
    }

    /// A minute for each id. More than one is bulk work, which is drafted as soon as it comes.
    fn records(&self, node: &Node, ids: &[&str]) -> Request {
        let minute =
            || usage(format!("customer:{}", self.customer), "voice", "2027-01-01T00:00:00Z", json!({"quantity": 1}));
        node.post("usage-records", Value::from_iter(ids.iter().map(|id| merged(minute(), json!({"id": id})))))
    }

    async fn wait_for_a_queue_of(&self, count: usize) {
        let sql = "select from pg_locks where locktype = 'advisory' and objid = 2 and not granted
                   and database = (select oid from pg_database where datname = current_database())";
        eventually(|| async { self.db.query(sql, &[]).await.unwrap().len() >= count }).await;
    }

    /// Holds the first request's batch just before its commit, for as long as `meanwhile` takes to let it go.
    async fn behind<T>(&self, first: Request, meanwhile: impl Future<Output = T>) -> (Reply, T) {
        self.proxy.hold_at(COMMIT);
        tokio::join!(first.into_future(), async {
            eventually(|| async { !self.proxy.is_armed() }).await;
            meanwhile.await
        })
    }

    /// Sends a request, and calls `then` once so many wait for the log's lock.
    async fn queued(&self, request: Request, waiting: usize, then: impl FnOnce()) -> Reply {
        let queued = async {
            self.wait_for_a_queue_of(waiting).await;
            then();
        };
        tokio::join!(request.into_future(), queued).0
    }

    /// All of them, and the void ones.
    async fn drafts(&self) -> [i64; 2] {
        [self.node.metric("ledgerline_drafts_total").await, self.node.metric("ledgerline_void_drafts_total").await]
    }

    async fn assert_log_has(&self, ids: &[&str]) {
        let recorded = self.other.events("usage.recorded").await;
        let mut found = Vec::from_iter(recorded.iter().map(|event| event["data"]["record"]["id"].as_str().unwrap()));
        found.sort_unstable();
        assert_eq!(found, ids);
        assert_eq!(dec(recorded.last().unwrap()["data"]["total"]["quantity"].as_str().unwrap()), ids.len().into());
        let verified = self.other.cli(&["audit", "verify", "--skip-read-models"]).await;
        assert_eq!(verified.code, 0, "{}", verified.stderr);
    }
}

fn counts(reply: &Reply) -> [i64; 2] {
    ["accepted", "duplicates"].map(|name| reply.ok()[name].as_i64().unwrap_or_else(|| panic!("{reply:?}")))
}

#[tokio::test]
async fn a_draft_knows_what_is_not_committed_yet() {
    let it = Stage::new().await;
    let draft = it.queued(it.records(&it.node, &["b", "c"]), 1, || it.proxy.heal());
    let (first, second) = it.behind(it.records(&it.node, &["a", "b"]), draft).await;
    assert_eq!((counts(&first), counts(&second), it.drafts().await), ([2, 0], [1, 1], [1, 0]));
    it.assert_log_has(&["a", "b", "c"]).await;
}

#[tokio::test]
async fn a_draft_is_void_if_one_of_its_idempotency_keys_was_used() {
    let it = Stage::new().await;
    let request = || it.records(&it.node, &["a", "b"]).key("once");
    let (first, retry) = it.behind(request(), it.queued(request(), 1, || it.proxy.heal())).await;
    assert_eq!((counts(&first), counts(&retry), it.drafts().await), ([2, 0], [2, 0], [1, 1]));
    assert_eq!(retry.header("Idempotent-Replayed"), Some("true"));
    it.assert_log_has(&["a", "b"]).await;
}

#[tokio::test]
async fn a_draft_and_another_node_that_wait_for_the_lock_count_a_record_once() {
    let it = Stage::new().await;
    let both = async {
        tokio::join!(it.records(&it.other, &["c", "d"]).into_future(), async {
            it.wait_for_a_queue_of(1).await;
            it.queued(it.records(&it.node, &["d", "e"]), 2, || it.proxy.heal()).await
        })
    };
    let (_, (theirs, ours)) = it.behind(it.records(&it.node, &["a", "b"]), both).await;
    // The other node asked first, but a wait that lasts is begun again, so either may have won.
    let is_void = counts(&theirs) == [2, 0];
    let (winner, loser) = if is_void { (theirs, ours) } else { (ours, theirs) };
    assert_eq!((counts(&winner), counts(&loser), it.drafts().await), ([2, 0], [1, 1], [1, is_void.into()]));
    it.assert_log_has(&["a", "b", "c", "d", "e"]).await;
}

#[tokio::test]
async fn a_draft_falls_with_the_batch_that_it_rests_on() {
    let it = Stage::new().await;
    let end_the_holder =
        "select pg_terminate_backend(pid) from pg_locks where locktype = 'advisory' and objid = 2 and granted
                          and database = (select oid from pg_database where datname = current_database())";
    let draft = async {
        let ending = async {
            it.wait_for_a_queue_of(1).await;
            it.db.batch_execute(end_the_holder).await.unwrap();
        };
        tokio::join!(it.records(&it.node, &["b", "c"]).into_future(), ending).0
    };
    let (first, second) = it.behind(it.records(&it.node, &["a", "b"]), draft).await;
    assert_eq!((first.status, second.status), (503, 503));

    it.proxy.heal();
    assert_eq!(counts(&it.records(&it.node, &["b", "c"]).await), [2, 0]);
    it.assert_log_has(&["b", "c"]).await;
}
