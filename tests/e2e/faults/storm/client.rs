//! A client that sends each command to either node until it is accepted or refused, and notes all that it is told.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rust_decimal::Decimal;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::command::{Belongings, Command, Effect, Kind};
use super::rig::Rig;
use crate::harness::*;

const PATIENCE: Duration = Duration::from_millis(2500);

/// Longer than any run of faults, so a command that takes this long shows that something has not recovered.
const GIVE_UP: Duration = Duration::from_secs(180);

/// The refusals that the rules have for these commands. Any other final answer is a fault.
const REFUSALS: [&str; 11] = [
    "INSUFFICIENT_BALANCE",
    "REFUND_EXCEEDED",
    "CREDIT_EXCEEDED",
    "PAYMENT_DECLINED",
    "PROVISIONING_FAILED",
    "APPROVAL_DECLINED",
    "INVALID_TIER_STEP",
    "NEVER_SUBSCRIBED",
    "LINE_NOT_SUSPENDABLE",
    "LINE_NOT_RESUMABLE",
    "BILLS_OVERDUE",
];

#[derive(Clone, Copy)]
pub enum Trade {
    Till,
    Shop,
}

#[derive(Debug, Clone)]
pub struct Sent {
    /// The idempotency key. Attempt 2 has the request id `KEY/2`.
    pub key: String,
    pub kind: Kind,
    pub attempts: usize,
    /// The attempts that got no answer. A frozen node may carry one out at any later time.
    pub unanswered: Vec<usize>,
    pub outcome: Outcome,
}

#[derive(Debug, Clone)]
pub enum Outcome {
    Acknowledged {
        effects: Vec<Effect>,
        position: i64,
        replayed: bool,
    },
    /// The log had reached at least `floor` before the refused attempt was sent.
    Refused {
        floor: i64,
    },
}

#[derive(Debug, Clone)]
pub enum Read {
    /// Asked after some client was told of position `floor`.
    Balance { account: i64, floor: i64, balance: Decimal, frozen: Decimal },
    /// Of something whose creation was acknowledged.
    Thing { path: String, found: bool },
}

#[derive(Default)]
pub struct Diary {
    pub commands: Vec<Sent>,
    pub reads: Vec<Read>,
    /// Answers that no fault excuses.
    pub surprises: Vec<String>,
}

pub struct Client {
    rig: Arc<Rig>,
    number: usize,
    trade: Trade,
    /// Apart from `luck`, so that the number of retries does not change what is drawn.
    draws: StdRng,
    luck: StdRng,
    own: Belongings,
    diary: Diary,
}

impl Client {
    pub fn new(rig: Arc<Rig>, number: usize, trade: Trade, mut draws: StdRng) -> Self {
        let luck = rand::SeedableRng::from_rng(&mut draws);
        Self { rig, number, trade, draws, luck, own: Belongings::default(), diary: Diary::default() }
    }

    pub async fn run(mut self, stop: CancellationToken) -> Diary {
        while !stop.is_cancelled() {
            let kinds: &[Kind] = match self.trade {
                Trade::Till => &Kind::AT_A_TILL,
                Trade::Shop => &Kind::IN_A_SHOP,
            };
            let kind = *kinds.choose(&mut self.draws).unwrap();
            if let Some(command) = Command::draw(kind, &self.rig, &mut self.own, &mut self.draws) {
                self.send(&command).await;
                sleep(Duration::from_millis(self.luck.random_range(0..30))).await;
            }
        }
        self.diary
    }

    async fn send(&mut self, command: &Command) {
        let (rig, key) = (self.rig.clone(), format!("client-{}-{}", self.number, self.diary.commands.len()));
        let (mut attempts, mut unanswered, started) = (0, Vec::new(), Instant::now());
        let (reply, floor) = loop {
            assert!(started.elapsed() < GIVE_UP, "{key}, a {:?}, has no final answer", command.kind);
            attempts += 1;
            let node = &rig.api.choose(&mut self.luck).unwrap().node;
            let floor = rig.accounts.iter().map(|account| account.acknowledged.load(SeqCst)).max().unwrap();
            let request = command.request(&rig, node).key(&key).header("X-Request-ID", format!("{key}/{attempts}"));
            match self.attempt(node, request).await {
                None => unanswered.push(attempts),
                Some(reply) if self.is_final(&reply) => break (reply, floor),
                Some(_) => {}
            }
            sleep(Duration::from_millis(self.luck.random_range(0..150))).await;
        };

        let outcome = if reply.status < 300 {
            let (data, position) = (reply.ok(), reply.position());
            let (account, effects) = (&rig.accounts[command.account], command.effects(&rig, &data));
            if let Some(path) = command.keep(&data, &mut self.own) {
                self.read_thing(path).await;
            } else if command.moves_money() {
                account.acknowledged.fetch_max(position, SeqCst);
                self.read_balance(account.id, account.acknowledged.load(SeqCst)).await;
            }
            Outcome::Acknowledged { effects, position, replayed: reply.header("Idempotent-Replayed").is_some() }
        } else {
            let is_meant = command.kind == Kind::BadBill && reply.status == 400;
            if !is_meant && !REFUSALS.contains(&reply.header("X-Error-Code").unwrap_or_default()) {
                self.diary.surprises.push(format!("{:?}: {reply:?}", reply.header("X-Error-Code")));
            }
            Outcome::Refused { floor }
        };
        self.diary.commands.push(Sent { key, kind: command.kind, attempts, unanswered, outcome });
    }

    /// Now and then it hangs up half-way through a body, or a moment after sending.
    async fn attempt(&mut self, node: &Node, request: Request) -> Option<Reply> {
        let patience = match self.luck.random_range(0..30) {
            0 => {
                let token = token(serde_json::json!({"role": "ADMIN"}));
                let half = format!(
                    "POST /api/v1/accounts HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\nContent-Length: 99\r\n\r\n{{"
                );
                TcpStream::connect(("127.0.0.1", node.port())).await.ok()?.write_all(half.as_bytes()).await.ok()?;
                return None;
            }
            1..=3 => Duration::from_millis(self.luck.random_range(1..15)),
            _ => PATIENCE,
        };
        timeout(patience, request.try_send()).await.ok()?.ok()
    }

    fn is_final(&mut self, reply: &Reply) -> bool {
        if reply.status == 503 && reply.header("Retry-After").is_none() {
            self.diary.surprises.push(format!("no Retry-After: {reply:?}"));
        }
        reply.status != 503 && !reply.header("X-Error-Code").is_some_and(|code| code.ends_with("_UNAVAILABLE"))
    }

    /// One try, on either node: a read may be turned away, but may not be wrong.
    async fn read(&mut self, path: &str) -> Option<Reply> {
        let request = self.rig.api.choose(&mut self.luck).unwrap().node.get(path);
        let reply = timeout(PATIENCE, request.try_send()).await.ok()?.ok()?;
        self.is_final(&reply).then_some(reply)
    }

    async fn read_balance(&mut self, account: i64, floor: i64) {
        match self.read(&format!("accounts/{account}/balance")).await {
            Some(reply) if reply.status == 200 => {
                let [balance, frozen] = ["balance", "frozenBalance"].map(|field| money(&reply.ok()[field]));
                self.diary.reads.push(Read::Balance { account, floor, balance, frozen });
            }
            Some(reply) => self.diary.surprises.push(format!("{reply:?}")),
            None => {}
        }
    }

    async fn read_thing(&mut self, path: String) {
        if let Some(reply) = self.read(&path).await {
            self.diary.reads.push(Read::Thing { path, found: reply.status == 200 });
        }
    }
}
