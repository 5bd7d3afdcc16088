//! Switches that charge and hold sessions, and a feed of records through Kafka. Each notes what it was told.

use std::sync::Arc;
use std::time::Duration;

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rust_decimal::Decimal;
use serde_json::{Value, json};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::super::courier::Courier;
use super::super::rig::{FOUNDED, Rig, USAGE_TOPIC};
use super::Subscriber;
use crate::harness::{Node, money};

/// The second is for a customer whose debt has reached a bill that is overdue.
const REFUSALS: [&str; 2] = ["INSUFFICIENT_BALANCE", "NOT_ENTITLED"];

#[derive(Debug, Clone, Copy)]
pub enum Deed {
    Recharge {
        amount: Decimal,
    },
    Credit {
        amount: Decimal,
    },
    Charge {
        minutes: u32,
    },
    /// The most that it was told it may use, and the most that it said it used.
    Session {
        granted: u32,
        used: u32,
    },
    Fed {
        minutes: u32,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Answer {
    Accepted,
    Refused,
    /// An earlier attempt had no answer, and may still succeed.
    RefusedInDoubt,
}

#[derive(Debug, Clone)]
pub struct Entry {
    /// The id of its record or session, and the request id of all its attempts.
    pub id: String,
    pub subscriber: Subscriber,
    pub deed: Deed,
    pub answer: Answer,
}

#[derive(Default)]
pub struct Journal {
    pub entries: Vec<Entry>,
    pub surprises: Vec<String>,
}

fn record(id: &str, subscriber: Subscriber, minutes: u32) -> Value {
    json!({
        "specversion": "1.0", "source": "storm", "id": id, "type": "voice", "subject": subscriber.subject(),
        "data": {"quantity": minutes},
    })
}

/// One record in four is from the first month, which is soon billed. One in three is sent twice.
pub async fn feed(rig: Arc<Rig>, mut draws: StdRng, stop: CancellationToken) -> Journal {
    let mut journal = Journal::default();
    while !stop.is_cancelled() {
        let id = format!("feed-{}", journal.entries.len());
        let (subscriber, minutes) = (*rig.subscribers.choose(&mut draws).unwrap(), draws.random_range(1..3));
        let mut record = record(&id, subscriber, minutes);
        record["time"] = if draws.random_ratio(1, 4) { json!(FOUNDED) } else { json!(*rig.clock.lock().unwrap()) };
        for copy in 0..=u32::from(draws.random_ratio(1, 3)) {
            // Under another key, a copy may reach the other process at the same moment.
            rig.kafka.produce(USAGE_TOPIC, &format!("{id}-{copy}"), &[], record.to_string()).await;
        }
        journal.entries.push(Entry { id, subscriber, deed: Deed::Fed { minutes }, answer: Answer::Accepted });
        sleep(Duration::from_millis(draws.random_range(0..400))).await;
    }
    journal
}

pub struct Switch {
    rig: Arc<Rig>,
    number: usize,
    draws: StdRng,
    courier: Courier,
    entries: Vec<Entry>,
}

impl Switch {
    pub fn new(rig: Arc<Rig>, number: usize, mut draws: StdRng) -> Self {
        Self { courier: Courier::new(rig.clone(), &mut draws), rig, number, draws, entries: Vec::new() }
    }

    /// Money comes in only after a refusal, so there is never much.
    pub async fn run(mut self, stop: CancellationToken) -> Journal {
        while !stop.is_cancelled() {
            let subscriber = *self.rig.subscribers.choose(&mut self.draws).unwrap();
            let answer =
                if self.draws.random() { self.charge(subscriber).await } else { self.session(subscriber).await };
            if answer != Answer::Accepted {
                self.pay_in(subscriber).await;
            }
            self.courier.rest(100).await;
        }
        Journal { entries: self.entries, surprises: self.courier.surprises }
    }

    /// That of the deed in hand.
    fn id(&self) -> String {
        format!("switch-{}-{}", self.number, self.entries.len())
    }

    fn note(&mut self, subscriber: Subscriber, deed: Deed, answer: Answer) -> Answer {
        self.entries.push(Entry { id: self.id(), subscriber, deed, answer });
        answer
    }

    /// Without an idempotency key, a retry is known only by what it says.
    async fn post(&mut self, path: &str, body: Value, has_key: bool) -> (Answer, Value) {
        let id = self.id();
        let request = |node: &Node, _| {
            let request = node.post(path, body.clone()).header("X-Request-ID", &id);
            if has_key { request.key(&id) } else { request }
        };
        let delivery = self.courier.deliver(&id, request).await;
        if delivery.reply.status < 300 {
            return (Answer::Accepted, delivery.reply.ok());
        }
        let may_be_refused = matches!(path, "usage-charges" | "usage-sessions");
        if !may_be_refused || !REFUSALS.contains(&delivery.reply.header("X-Error-Code").unwrap_or_default()) {
            self.courier.surprises.push(format!("{:?}", delivery.reply));
        }
        (if delivery.unanswered.is_empty() { Answer::Refused } else { Answer::RefusedInDoubt }, Value::Null)
    }

    async fn pay_in(&mut self, subscriber: Subscriber) {
        let amount = Decimal::new(self.draws.random_range(100..800), 2);
        let (path, body, deed) = if self.draws.random_ratio(1, 3) {
            let body = json!({"name": "Goodwill", "amount": amount});
            (format!("customers/{}/credits", subscriber.customer), body, Deed::Credit { amount })
        } else {
            (format!("accounts/{}/recharge", subscriber.account), json!({"amount": amount}), Deed::Recharge { amount })
        };
        let (answer, _) = self.post(&path, body, true).await;
        self.note(subscriber, deed, answer);
    }

    async fn charge(&mut self, subscriber: Subscriber) -> Answer {
        let (minutes, has_key) = (self.draws.random_range(1..6), self.draws.random());
        let (answer, _) = self.post("usage-charges", record(&self.id(), subscriber, minutes), has_key).await;
        self.note(subscriber, Deed::Charge { minutes }, answer)
    }

    /// One in five falls silent. Of the others, some end beyond their grant.
    async fn session(&mut self, subscriber: Subscriber) -> Answer {
        let (mut requested, has_key) = (self.draws.random_range(1..6), self.draws.random());
        let opening = json!({
            "source": "storm", "id": self.id(), "type": "voice", "subject": subscriber.subject(),
            "requested": {"quantity": requested}, "ttlSeconds": 5,
        });
        let (answer, opened) = self.post("usage-sessions", opening, has_key).await;
        if answer != Answer::Accepted {
            return self.note(subscriber, Deed::Session { granted: 0, used: 0 }, answer);
        }
        let path = |step: &str| format!("usage-sessions/{}/{step}", opened["sessionId"]);
        let (mut granted, mut used) = (minutes_granted(&opened), 0);
        for _ in 0..self.draws.random_range(0..3) {
            self.courier.rest(100).await;
            used = self.draws.random_range(used..=granted);
            requested += self.draws.random_range(0..4);
            let progress = json!({"used": {"quantity": used}, "requested": {"quantity": requested}});
            granted = granted.max(minutes_granted(&self.post(&path("update"), progress, false).await.1));
        }
        if !self.draws.random_ratio(1, 5) {
            used = self.draws.random_range(used..=granted + 1);
            self.post(&path("end"), json!({"used": {"quantity": used}}), false).await;
        }
        self.note(subscriber, Deed::Session { granted, used }, answer)
    }
}

fn minutes_granted(data: &Value) -> u32 {
    data.pointer("/granted/quantity").map_or(0, |quantity| money(quantity).try_into().unwrap())
}
