//! Batches that are decided without the lock, while the one before is still being written.

use std::cell::{Cell, RefCell};

use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio::task::JoinHandle;

use super::{COMMIT, SYNC_AND_COMMIT, behind_proxy};
use crate::harness::*;

/// Only a draft asks for the lock in this way, as it begins.
const DRAFT: &[u8] = b"pg_try_advisory_xact_lock";

struct Stage {
    node: Node,
    /// Another node, which is not behind the proxy.
    other: Node,
    proxy: Proxy,
    db: tokio_postgres::Client,
    customer: i64,
    account: i64,
}

impl Stage {
    /// After one more batch, the node has been the only writer for long enough to make drafts. The account has 1,000.
    async fn new() -> Self {
        let database = new_database().await;
        let other = Node::with([("DATABASE_URL", &database.url), ("ROLES", "api,projector")]).await;
        let (node, proxy) = behind_proxy(&other, &database, "api").await;
        let customer = other.customer().await;
        let account = other.account(customer, 840).await;
        for _ in 0..16 {
            node.recharge(account, 10).await.ok();
        }
        Self { db: other.db().await, node, other, proxy, customer, account }
    }

    /// A minute for each id. More than one is bulk work, which is drafted as soon as it comes.
    fn records_at(&self, node: &Node, ids: &[&str]) -> Request {
        let minute =
            || usage(format!("customer:{}", self.customer), "voice", "2027-01-01T00:00:00Z", json!({"quantity": 1}));
        node.post("usage-records", Value::from_iter(ids.iter().map(|id| merged(minute(), json!({"id": id})))))
    }

    fn records(&self, ids: &[&str]) -> Request {
        self.records_at(&self.node, ids)
    }

    /// All of them, and the void ones.
    async fn drafts(&self) -> [i64; 2] {
        [self.node.metric("ledgerline_drafts_total").await, self.node.metric("ledgerline_void_drafts_total").await]
    }

    /// Sends a request, and returns once it is drafted.
    async fn drafted(&self, request: Request) -> JoinHandle<Reply> {
        let ([before, _], reply) = (self.drafts().await, tokio::spawn(request.into_future()));
        eventually(|| async { self.drafts().await[0] > before }).await;
        reply
    }

    /// Each of three requests is decided before the one ahead of it is committed. The first is then committed, and the
    /// proxy holds the others back until `meanwhile` lets them go.
    async fn in_a_row(&self, [first, second, third]: [Request; 3], meanwhile: impl Future<Output = ()>) -> [Reply; 3] {
        self.db.batch_execute("begin; lock events in share mode").await.unwrap();
        let first = tokio::spawn(first.into_future());
        let waiting = "select from pg_locks where relation = 'events'::regclass and not granted
                       and database = (select oid from pg_database where datname = current_database())";
        eventually(|| async { !self.db.query(waiting, &[]).await.unwrap().is_empty() }).await;
        let second = self.drafted(second).await;
        self.proxy.hold_at(DRAFT);
        self.db.batch_execute("rollback").await.unwrap();
        eventually(|| async { !self.proxy.is_armed() }).await;
        let third = self.drafted(third).await;
        meanwhile.await;
        [first.await.unwrap(), second.await.unwrap(), third.await.unwrap()]
    }

    async fn assert_log_has(&self, ids: &[&str]) {
        let recorded = self.other.events("usage.recorded").await;
        let found = Vec::from_iter(recorded.iter().map(|event| event["data"]["record"]["id"].as_str().unwrap()));
        assert_eq!(found, ids);
        assert_eq!(dec(recorded.last().unwrap()["data"]["total"]["quantity"].as_str().unwrap()), ids.len().into());
        self.verify().await;
    }

    async fn verify(&self) {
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
    let requests = [it.records(&["a", "b"]), it.records(&["b", "c"]), it.records(&["a", "c", "d"])];
    let replies = it.in_a_row(requests, async { it.proxy.heal() }).await;
    assert_eq!((replies.each_ref().map(counts), it.drafts().await), ([[2, 0], [1, 1], [1, 2]], [2, 0]));
    it.assert_log_has(&["a", "b", "c", "d"]).await;
}

#[tokio::test]
async fn drafts_are_decided_again_in_their_order_if_another_node_wrote_first() {
    let it = Stage::new().await;
    let requests = [it.records(&["a", "b"]), it.records(&["c", "d"]).key("second"), it.records(&["d", "e"])];
    let overtaking = async {
        assert_eq!(counts(&it.records_at(&it.other, &["x", "c"]).await), [2, 0]);
        it.proxy.heal();
    };
    let replies = it.in_a_row(requests, overtaking).await;
    assert_eq!((replies.each_ref().map(counts), it.drafts().await), ([[2, 0], [1, 1], [1, 1]], [2, 2]));
    assert_eq!(replies[1].header("Idempotent-Replayed"), None);
    it.assert_log_has(&["a", "b", "x", "c", "d", "e"]).await;
}

#[tokio::test]
async fn a_retry_in_a_draft_gets_the_first_answer() {
    let it = Stage::new().await;
    let request = || it.records(&["a", "b"]).key("once");
    let replies = it.in_a_row([request(), request(), it.records(&["b", "c"])], async { it.proxy.heal() }).await;
    assert_eq!((replies.each_ref().map(counts), it.drafts().await), ([[2, 0], [2, 0], [1, 1]], [2, 2]));
    assert_eq!(replies[1].header("Idempotent-Replayed"), Some("true"));
    it.assert_log_has(&["a", "b", "c"]).await;
}

#[tokio::test]
async fn nothing_rests_on_a_draft_with_a_used_idempotency_key() {
    let it = Stage::new().await;
    let requests = [it.records(&["a", "b"]).key("once"), it.records(&["c", "d"]).key("once"), it.records(&["d", "e"])];
    let [_, reused, behind] = it.in_a_row(requests, async { it.proxy.heal() }).await;
    reused.refused(422, "IDEMPOTENCY_KEY_REUSED");
    assert_eq!((counts(&behind), it.drafts().await), ([2, 0], [2, 2]));
    it.assert_log_has(&["a", "b", "d", "e"]).await;
}

#[tokio::test]
async fn a_draft_writes_nothing_while_someone_else_has_the_lock() {
    let it = Stage::new().await;
    let holding = async {
        it.db.batch_execute(TAKE_THE_LOGS_LOCK).await.unwrap();
        it.proxy.heal();
        eventually(|| async { it.drafts().await == [2, 2] }).await;
        assert_eq!(it.other.events("usage.recorded").await.len(), 2);
        it.db.batch_execute("rollback").await.unwrap();
    };
    let replies =
        it.in_a_row([it.records(&["a", "b"]), it.records(&["b", "c"]), it.records(&["c", "d"])], holding).await;
    assert_eq!(replies.each_ref().map(counts), [[2, 0], [1, 1], [1, 1]]);
    it.assert_log_has(&["a", "b", "c", "d"]).await;
}

#[tokio::test]
async fn drafts_that_are_lost_leave_nothing_in_the_cache() {
    let it = Stage::new().await;
    let requests = [it.records(&["a", "b"]), it.records(&["b", "c"]), it.records(&["c", "d"])];
    let replies = it.in_a_row(requests, async { it.proxy.cut() }).await;
    assert_eq!(replies.map(|reply| reply.status), [200, 503, 503]);

    it.proxy.heal();
    assert_eq!(counts(&it.records(&["d", "c"]).await), [2, 0]);
    it.assert_log_has(&["a", "b", "d", "c"]).await;
}

/// The fault test's nodes take turns, and so seldom make drafts. Here each fault meets a node that is making them.
#[tokio::test]
async fn each_deduction_counts_once_whatever_befalls_its_draft() {
    let it = Stage::new().await;
    let deduct = |node: &Node, key: &str| node.deduct(it.account, "0.01").key(key);
    let (is_over, balances) = (Cell::new(false), RefCell::new(Vec::new()));
    let deduct_once = async |node: &Node, key: String| {
        let reply = eventually(|| async { Some(deduct(node, &key).await).filter(|reply| reply.status != 503) }).await;
        balances.borrow_mut().push(money(&reply.ok()["balanceAfter"]));
    };
    let client = async |client: usize| {
        for number in (0..).take_while(|_| !is_over.get()) {
            deduct_once(&it.node, format!("{client}-{number}")).await;
        }
    };
    let faults = async {
        for fault in 0..15 {
            let [before, _] = it.drafts().await;
            eventually(|| async { it.drafts().await[0] > before + 2 }).await;
            match fault % 5 {
                0 => deduct_once(&it.other, format!("other-{fault}")).await,
                1 => assert_eq!(deduct(&it.node, "other-0").await.header("Idempotent-Replayed"), Some("true")),
                2 => it.proxy.cut_after(COMMIT),
                3 => it.proxy.cut_after(SYNC_AND_COMMIT),
                _ => it.proxy.cut(),
            }
            eventually(|| async { !it.proxy.is_armed() }).await;
        }
        is_over.set(true);
    };
    tokio::join!(join_all((0..24).map(client)), faults);

    // Every balance on the way down was shown to exactly one client.
    let mut balances = balances.take();
    balances.sort_unstable_by(|one, other| other.cmp(one));
    let expected = (1..=balances.len()).map(|count| dec("1000") - dec("0.01") * dec(&count.to_string()));
    assert_eq!(balances, Vec::from_iter(expected));
    assert_eq!(it.other.balance(it.account).await, *balances.last().unwrap());
    assert!(it.drafts().await[1] > 0);
    it.verify().await;
}
