//! The deployment under test: two processes of each role, each with its own proxy to PostgreSQL.

use std::sync::Mutex;
use std::sync::atomic::{AtomicI64, AtomicU32};
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use rust_decimal::Decimal;
use serde_json::json;

use super::cards::{self, Holders};
use super::prepaid::{self, Subscriber};
use crate::harness::*;

pub const TOPIC_PREFIX: &str = "storm";

/// The ingest role's, so that its topics are not taken for the relay's.
const INGEST_PREFIX: &str = "feed";
pub const USAGE_TOPIC: &str = "feed.usage-in";

/// Where the clock starts.
pub const FOUNDED: &str = "2027-01-10T12:00:00Z";

/// Few, so that clients race for them.
const ACCOUNTS: usize = 6;

/// With five lines each, enough for a bill run to have several slices.
const BILLED_CUSTOMERS: usize = 25;

/// What lies between the proxies and PostgreSQL.
#[derive(Clone, Copy)]
pub enum Way {
    Direct,
    Pooled,
}

pub struct Member {
    pub name: String,
    pub node: Node,
    pub proxy: Proxy,
}

pub struct Account {
    pub id: i64,
    pub customer: i64,
    pub line: i64,
    pub phone: String,
    /// The highest position that any client has been told of for this account.
    pub acknowledged: AtomicI64,
}

pub struct Rig {
    pub api: [Member; 2],
    pub projectors: [Member; 2],
    pub relays: [Member; 2],
    pub workers: [Member; 2],
    pub ingesters: [Member; 2],
    /// An API node that only moves the clock, and so starts the bill runs.
    pub biller: Member,
    /// Runs the command line.
    pub operator: Member,
    pub postgres: Postgres,
    pub database: Database,
    _pooler: Option<Pooler>,
    pub kafka: Kafka,
    /// Stands in for the identity, payment, approval and provisioning systems.
    pub outside: Outside,
    pub stripe: Stripe,
    pub holders: Holders,
    pub package: String,
    pub accounts: Vec<Account>,
    /// The lines that are active from the start, and so have a bill for every month.
    pub lines: Vec<i64>,
    pub subscribers: Vec<Subscriber>,
    pub months_ended: AtomicU32,
    /// The clock has reached this, at least.
    pub clock: Mutex<String>,
    started: Instant,
}

/// Declines one payment in five, always the same ones, and every third approval.
pub fn healthy_answer(call: &Call) -> Answer {
    let answer = match call.path.as_str() {
        "/approval" => json!([{"status": "success", "random": u8::from(!serial().is_multiple_of(3))}]),
        "/payment" => json!({"approved": !(money(&call.body["amount"]) % Decimal::new(5, 2)).is_zero()}),
        _ => json!({"approved": true, "code": 0}),
    };
    Answer::json(200, answer).after(Duration::from_millis(10))
}

impl Rig {
    pub async fn start(way: Way) -> Self {
        let (kafka, postgres) = (tokio::task::spawn_blocking(Kafka::private), Postgres::private());
        let (database, outside) = (postgres.new_database().await, Outside::start(Answer::hang()).await);
        outside.answer_with(healthy_answer);
        let stripe = Stripe::start().await;
        let [url, key, secret] = stripe.settings();
        let mut founder =
            Node::with([("DATABASE_URL", &database.url), ("TEST_CLOCK", FOUNDED), url, key, secret]).await;
        let (package, accounts, lines) = found(&founder).await;
        let subscribers = prepaid::found(&founder).await;
        let holders = cards::found(&founder, &stripe).await;
        founder.kill();

        for system in ["identity", "payment", "approval", "provisioning"] {
            founder.set(&format!("{}_URL", system.to_uppercase()), &format!("{}/{system}", outside.url()));
        }
        let kafka = kafka.await.unwrap();
        founder.set("KAFKA_BROKERS", kafka.brokers());
        founder.set("KAFKA_TOPIC_PREFIX", TOPIC_PREFIX);
        kafka.create_topic(USAGE_TOPIC).await;
        let pooler = match way {
            Way::Direct => None,
            Way::Pooled => Some(Pooler::before(&postgres, "transaction").await),
        };
        let target = pooler.as_ref().map_or(postgres.port, |pooler| pooler.port);
        let member = async |role: &str, name: String| {
            let proxy = Proxy::to(target).await;
            let mut node = founder.like([("ROLES", role), ("DATABASE_URL", &database.url_through(proxy.port))]);
            node.inspect_through(&database.url);
            if role == "ingest" {
                node.set("KAFKA_TOPIC_PREFIX", INGEST_PREFIX);
                node.set("KAFKA_PROPERTY_SESSION_TIMEOUT_MS", "6000");
            }
            Member { name, node, proxy }
        };
        let pair =
            async |role: &str| [member(role, format!("{role} 1")).await, member(role, format!("{role} 2")).await];
        let rig = Self {
            api: pair("api").await,
            projectors: pair("projector").await,
            relays: pair("relay").await,
            workers: pair("worker").await,
            ingesters: pair("ingest").await,
            biller: member("api", "the biller".into()).await,
            operator: member("", "the command line".into()).await,
            postgres,
            database,
            _pooler: pooler,
            kafka,
            outside,
            stripe,
            holders,
            package,
            accounts,
            lines,
            subscribers,
            months_ended: AtomicU32::new(0),
            clock: Mutex::new(FOUNDED.into()),
            started: Instant::now(),
        };
        join_all(rig.members().map(|member| member.node.restart())).await;
        rig
    }

    pub fn members(&self) -> impl Iterator<Item = &Member> {
        [&self.api, &self.projectors, &self.relays, &self.workers, &self.ingesters]
            .into_iter()
            .flatten()
            .chain([&self.biller])
    }

    /// Tries until the biller has done all that falls due on the way.
    pub async fn move_clock(&self, now: String) {
        let request = self.biller.node.post("admin/clock", json!({"now": now}));
        eventually(|| async { request.clone().try_send().await.is_ok_and(|reply| reply.status == 200) }).await;
        *self.clock.lock().unwrap() = now;
    }

    /// The first month is 0.
    pub fn month(index: u32) -> String {
        format!("{}-{:02}", 2027 + index / 12, index % 12 + 1)
    }

    /// A line of the run's timetable, which a failing test shows.
    pub fn say(&self, what: impl AsRef<str>) {
        println!("{:>7.1?}  {}", self.started.elapsed(), what.as_ref());
    }
}

/// Every other account is postpaid, with a credit limit of 20.
async fn found(node: &Node) -> (String, Vec<Account>, Vec<i64>) {
    let package = node.product(3, "PACKAGE", json!({"rates": [{"meter": "voice", "unitPrice": "0.01"}]})).await;
    let (mut accounts, mut lines) = (Vec::new(), Vec::new());
    for number in 0..ACCOUNTS {
        let (customer, phone) = (node.customer().await, format!("0102000{number:04}"));
        let (kind, limit) = [("PREPAID", None), ("POSTPAID", Some(20))][number % 2];
        let opened = node.post("accounts", json!({"customerId": customer, "accountType": kind, "creditLimit": limit}));
        let id = opened.await.ok()["accountId"].as_i64().unwrap();
        let line = node.line_with_phone(customer, &package, &phone).await;
        accounts.push(Account { id, customer, line, phone, acknowledged: AtomicI64::new(id) });
        lines.push(line);
    }
    for _ in 0..BILLED_CUSTOMERS {
        let customer = node.customer().await;
        node.account(customer, 1000).await;
        lines.extend(join_all((0..5).map(|_| node.line(customer, &package))).await);
    }
    (package, accounts, lines)
}
