//! Clients that recharge without pause, and the proof that each of their commands counted once.

use std::collections::{BTreeMap, HashSet};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use tokio_util::sync::CancellationToken;

use crate::harness::*;

const CLIENTS: usize = 8;

struct Acknowledged {
    id: String,
    position: i64,
    /// When the try that got the answer was sent, and when that came.
    times: (Instant, Instant),
}

pub struct Traffic {
    pub accounts: Vec<i64>,
    acknowledged: Mutex<Vec<Acknowledged>>,
    stop: CancellationToken,
}

impl Traffic {
    pub async fn prepare(node: &Node) -> Self {
        let accounts = join_all((0..CLIENTS).map(|_| async { node.account(node.customer().await, 0).await })).await;
        Self { accounts, acknowledged: Mutex::default(), stop: CancellationToken::new() }
    }

    /// Runs for as long as `faults` do. A client sends a command again, with its key, until it is acknowledged.
    pub async fn during(&self, nodes: &[&Node], faults: impl Future<Output = ()>) {
        let client = async |account: i64| {
            while !self.stop.is_cancelled() {
                let id = format!("recharge-{}", serial());
                let (position, sent) = eventually(|| async {
                    let (node, sent) = (nodes[serial() as usize % nodes.len()], Instant::now());
                    let reply = node.recharge(account, 1).key(&id).header("X-Request-ID", &id).await;
                    assert!([200, 503].contains(&reply.status), "{reply:?}");
                    (reply.status == 200).then(|| (reply.position(), sent))
                })
                .await;
                self.acknowledged.lock().unwrap().push(Acknowledged { id, position, times: (sent, Instant::now()) });
            }
        };
        tokio::join!(join_all(self.accounts.iter().copied().map(client)), async {
            faults.await;
            self.stop.cancel();
        });
    }

    pub fn count(&self) -> usize {
        self.acknowledged.lock().unwrap().len()
    }

    pub async fn some_more(&self) {
        let enough = self.count() + 100;
        eventually(|| async { self.count() >= enough }).await;
    }

    /// From `moment` to the first answer to a command that was sent after it.
    pub async fn pause_after(&self, moment: Instant) -> Duration {
        let first = || self.acknowledged.lock().unwrap().iter().map(|it| it.times).find(|(sent, _)| *sent > moment);
        eventually(|| async { first() }).await.1 - moment
    }

    /// The log has each acknowledged command where its client was told, and no other.
    pub async fn assert_each_counts_once(&self, node: &Node, db: &tokio_postgres::Client) {
        let rows =
            db.query("select position, request_id from events where request_id like 'recharge-%'", &[]).await.unwrap();
        let logged = BTreeMap::<i64, String>::from_iter(rows.iter().map(|row| (row.get(0), row.get(1))));
        let told = BTreeMap::from_iter(self.acknowledged.lock().unwrap().iter().map(|it| (it.position, it.id.clone())));
        assert!(
            told.len() == self.count() && logged == told,
            "{} acknowledged, {} in the log",
            self.count(),
            logged.len()
        );
        let balances = join_all(self.accounts.iter().map(|account| node.balance(*account))).await;
        assert_eq!(balances.into_iter().sum::<rust_decimal::Decimal>(), self.count().into());
    }
}

/// Waits until Kafka has the log up to `last`, checks that each stream's events first appear in order, and returns the
/// number of repeats.
pub async fn assert_published(kafka: &Kafka, prefix: &str, last: i64) -> usize {
    let is_event = |message: &&Message| !message.topic.contains(".usage-");
    let position = |message: &Message| message.json()["sequence"].as_str().unwrap().parse::<i64>().unwrap();
    let has_all = |messages: &[Message]| {
        let positions = || HashSet::<i64>::from_iter(messages.iter().filter(is_event).map(position));
        messages.len() as i64 >= last && positions().iter().filter(|position| **position <= last).count() as i64 == last
    };
    let messages = kafka.read(prefix, has_all).await;
    let (mut versions, mut ids, mut repeats) = (BTreeMap::new(), BTreeMap::new(), 0);
    for message in messages.iter().filter(is_event) {
        let (event, seen) = (message.json(), versions.entry(&message.key).or_insert(0));
        let version = event["streamversion"].as_i64().unwrap();
        assert!(version <= *seen + 1, "{} has version {version} after {seen}", message.key);
        assert_eq!(
            *ids.entry(position(message)).or_insert(event["id"].clone()),
            event["id"],
            "two events at one position"
        );
        repeats += usize::from(version <= *seen);
        *seen = version.max(*seen);
    }
    repeats
}
