//! All that can be seen from outside, once the deployment has come to rest.

use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::Ordering::SeqCst;

use serde_json::Value;

use super::cards::{self, Tally};
use super::client::{Diary, Outcome, Read, Sent};
use super::prepaid::{self, Journal};
use super::rig::{Rig, TOPIC_PREFIX};
use crate::harness::*;
use crate::replay::read_models;

/// A row of the `events` table, read without the product's code.
#[derive(Debug, Clone)]
pub struct Row {
    pub position: i64,
    pub stream: String,
    pub version: i32,
    pub kind: String,
    pub request_id: Option<String>,
    pub data: Value,
    pub hash: Vec<u8>,
}

impl Row {
    /// The number of the bill or credit note that it issues, as that is printed.
    pub fn number(&self) -> Option<String> {
        let number = match self.kind.as_str() {
            "bill.issued" => &self.data["number"],
            "bill.credit_note_issued" => &self.data["note"]["number"],
            _ => return None,
        };
        Some(format!("{}{:06}", number["prefix"].as_str()?, number["counter"].as_i64()?))
    }
}

#[derive(Clone)]
pub struct Published {
    pub event: Value,
    pub text: String,
}

/// Each table's rows.
pub type Tables = BTreeMap<String, Vec<String>>;

#[derive(Clone)]
pub struct Evidence {
    pub commands: Vec<Sent>,
    pub reads: Vec<Read>,
    pub surprises: Vec<String>,
    pub log: Vec<Row>,
    /// In the order that a consumer gets them.
    pub published: Vec<Published>,
    pub live: Tables,
    pub replayed: Tables,
    /// What `audit verify` found wrong.
    pub complaint: Option<String>,
    /// The streams that must each have a bill.
    pub bills_due: Vec<String>,
    pub prepaid: prepaid::Evidence,
    pub cards: cards::Evidence,
}

impl Evidence {
    pub async fn gather(rig: &Rig, diaries: Vec<Diary>, journals: Vec<Journal>, tally: Tally) -> Self {
        let (node, db) = (&rig.api[0].node, rig.database.connect().await);
        rig.say("the clients are done");
        cards::come_to_rest(rig).await;
        prepaid::come_to_rest(rig, &journals).await;
        // Whatever a dead node left half done is finished by a worker.
        let due = "select from timers where due <= (select time from events order by position desc limit 1)";
        eventually(|| async { db.query(due, &[]).await.unwrap().is_empty() }).await;
        let mut surprises = Vec::from_iter(diaries.iter().flat_map(|diary| diary.surprises.clone()));
        surprises.extend(journals.iter().flat_map(|journal| journal.surprises.clone()));
        surprises.extend(tally.surprises.clone());
        // Nodes finish their detached work before they end, so after this the log stands still.
        for member in rig.api.iter().chain(&rig.workers).chain(&rig.ingesters).chain([&rig.biller]) {
            assert!(member.node.terminate().await.success(), "{} did not end well", member.name);
        }
        node.restart().await;
        for member in rig.members() {
            let log = member.node.log();
            let errors = log.lines().filter(|line| line.contains(r#""level":"ERROR""#) && !line.contains("rdkafka"));
            surprises.extend(errors.map(|line| format!("{} logged {line}", member.name)));
        }

        let sql = "select position, stream, version, type, request_id, data, hash from events order by position";
        let log = Vec::from_iter(db.query(sql, &[]).await.unwrap().iter().map(|row| Row {
            position: row.get(0),
            stream: row.get(1),
            version: row.get(2),
            kind: row.get(3),
            request_id: row.get(4),
            data: row.get::<_, &str>(5).parse().unwrap(),
            hash: row.get(6),
        }));
        let live = read_models(node).await;
        let mut reads = Vec::from_iter(diaries.iter().flat_map(|diary| diary.reads.clone()));
        let of_subscribers = rig.subscribers.iter().map(|subscriber| subscriber.account);
        for account in rig.accounts.iter().map(|account| account.id).chain(of_subscribers) {
            let data = node.get(format!("accounts/{account}/balance")).await.ok();
            let [balance, frozen] = ["balance", "frozenBalance"].map(|field| money(&data[field]));
            reads.push(Read::Balance { account, floor: i64::MAX, balance, frozen });
        }
        let rebuilt = rig.operator.node.cli(&["projections", "rebuild"]).await;
        assert_eq!(rebuilt.code, 0, "{rebuilt:?}");
        Self {
            commands: diaries.into_iter().flat_map(|diary| diary.commands).collect(),
            reads,
            surprises,
            live,
            replayed: read_models(node).await,
            complaint: complaint(rig).await,
            published: published(rig).await,
            log,
            prepaid: prepaid::Evidence::gather(rig, journals).await,
            cards: cards::Evidence::gather(rig, tally).await,
            bills_due: (0..rig.months_ended.load(SeqCst))
                .flat_map(|month| rig.lines.iter().map(move |line| format!("bill-user:{line}:{}", Rig::month(month))))
                .collect(),
        }
    }

    pub fn summary(&self) -> String {
        let count = |wanted: fn(&Sent) -> bool| self.commands.iter().filter(|sent| wanted(sent)).count();
        let positions =
            HashSet::<_>::from_iter(self.published.iter().map(|message| message.event["sequence"].as_str()));
        format!(
            "{} commands ({} refused, {} retried, {} answered by a replay), {} reads, {} events, \
             {} bills, {} credit notes, {} repeats in Kafka",
            self.commands.len(),
            count(|sent| matches!(sent.outcome, Outcome::Refused { .. })),
            count(|sent| sent.attempts > 1),
            count(|sent| matches!(sent.outcome, Outcome::Acknowledged { replayed: true, .. })),
            self.reads.len(),
            self.log.len(),
            self.log.iter().filter(|row| row.kind == "bill.issued").count(),
            self.log.iter().filter(|row| row.kind == "bill.credit_note_issued").count(),
            self.published.len() - positions.len(),
        )
    }
}

pub async fn complaint(rig: &Rig) -> Option<String> {
    let verified = rig.operator.node.cli(&["audit", "verify", "--strict"]).await;
    (verified.code != 0).then_some(verified.stdout + &verified.stderr)
}

/// All that the broker holds once the relay says that it is done, whether or not that is everything.
async fn published(rig: &Rig) -> Vec<Published> {
    eventually(|| async { rig.api[0].node.get("admin/status").await.ok()["relays"][0]["lag"] == 0 }).await;
    let count = rig.kafka.count(TOPIC_PREFIX).await;
    let messages = rig.kafka.read(TOPIC_PREFIX, |messages| messages.len() >= count).await;
    let published = |message: Message| Published {
        event: serde_json::from_slice(&message.payload).unwrap(),
        text: String::from_utf8(message.payload).unwrap(),
    };
    messages.into_iter().map(published).collect()
}
