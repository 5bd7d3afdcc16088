//! A client that works a till or a shop, and notes all that it is told.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rust_decimal::Decimal;
use tokio_util::sync::CancellationToken;

use super::command::{Belongings, Command, Effect, Kind};
use super::courier::{Courier, Delivery};
use super::rig::Rig;
use crate::harness::*;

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
    draws: StdRng,
    courier: Courier,
    own: Belongings,
    diary: Diary,
}

impl Client {
    pub fn new(rig: Arc<Rig>, number: usize, trade: Trade, mut draws: StdRng) -> Self {
        let courier = Courier::new(rig.clone(), &mut draws);
        Self { rig, number, trade, draws, courier, own: Belongings::default(), diary: Diary::default() }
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
                self.courier.rest(30).await;
            }
        }
        Diary { surprises: self.courier.surprises, ..self.diary }
    }

    async fn send(&mut self, command: &Command) {
        let (rig, key) = (self.rig.clone(), format!("client-{}-{}", self.number, self.diary.commands.len()));
        let request = |node: &Node, attempt: usize| {
            command.request(&rig, node).key(&key).header("X-Request-ID", format!("{key}/{attempt}"))
        };
        let Delivery { reply, floor, attempts, unanswered } = self.courier.deliver(&key, request).await;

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
                self.courier.surprises.push(format!("{:?}: {reply:?}", reply.header("X-Error-Code")));
            }
            Outcome::Refused { floor }
        };
        self.diary.commands.push(Sent { key, kind: command.kind, attempts, unanswered, outcome });
    }

    async fn read_balance(&mut self, account: i64, floor: i64) {
        match self.courier.read(&format!("accounts/{account}/balance")).await {
            Some(reply) if reply.status == 200 => {
                let [balance, frozen] = ["balance", "frozenBalance"].map(|field| money(&reply.ok()[field]));
                self.diary.reads.push(Read::Balance { account, floor, balance, frozen });
            }
            Some(reply) => self.courier.surprises.push(format!("{reply:?}")),
            None => {}
        }
    }

    async fn read_thing(&mut self, path: String) {
        if let Some(reply) = self.courier.read(&path).await {
            self.diary.reads.push(Read::Thing { path, found: reply.status == 200 });
        }
    }
}
