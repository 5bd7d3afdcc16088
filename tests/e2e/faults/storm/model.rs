//! The audit. It shares no code with the product: it has its own arithmetic, and its own reading of the hash chain.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rust_decimal::Decimal;
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::client::{Outcome, Read};
use super::command::Effect;
use super::evidence::{Evidence, Row};
use super::{cards, prepaid};
use crate::harness::money;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Guarantee {
    AcknowledgedExactlyOnce,
    RefusedLeavesNothing,
    MoneyAddsUp,
    NeverBelowTheLimit,
    BilledExactlyOnce,
    NumbersHaveNoGap,
    ReadsAreFresh,
    ReadModelsEqualAReplay,
    KafkaHasEveryPosition,
    KafkaKeepsStreamOrder,
    ChainVerifies,
    NothingIsOverspent,
    UsageCountsOnce,
    TakenIsThePrice,
    NothingStaysReserved,
    CardsPayOnce,
    NoSurprise,
}

use Guarantee::*;

/// The events that commands are for, apart from those of accounts. The rest is their bookkeeping.
const EFFECTS: [&str; 9] = [
    "bill.issued",
    "bill.credit_note_issued",
    "usage.recorded",
    "customer.registered",
    "line.opened",
    "line.suspended",
    "line.resumed",
    "member.subscribed",
    "member.cancelled",
];

#[derive(Default)]
struct Audit {
    violations: Vec<(Guarantee, String)>,
    /// Each account's balance and frozen amount, from each position on.
    history: HashMap<i64, Vec<(i64, Decimal, Decimal)>>,
    /// By position.
    effects: HashMap<i64, Effect>,
}

pub fn audit(evidence: &Evidence) -> Vec<(Guarantee, String)> {
    let mut audit = Audit::default();
    audit.accounts(&evidence.log);
    audit.commands(evidence);
    audit.bills(evidence);
    audit.numbers(&evidence.log);
    audit.reads(evidence);
    audit.kafka(evidence);
    audit.chain(evidence);
    for table in BTreeSet::from_iter(evidence.live.keys().chain(evidence.replayed.keys())) {
        audit.check(ReadModelsEqualAReplay, evidence.live.get(table) == evidence.replayed.get(table), || table.clone());
    }
    audit.violations.extend(evidence.surprises.iter().map(|surprise| (NoSurprise, surprise.clone())));
    audit.violations.extend(prepaid::audit(&evidence.log, &evidence.prepaid));
    audit.violations.extend(cards::audit(&evidence.log, &evidence.cards));
    audit.violations
}

#[derive(Default)]
struct Book {
    balance: Decimal,
    limit: Decimal,
    holds: HashMap<Option<i64>, Decimal>,
    /// For open sessions.
    reserved: Decimal,
}

impl Audit {
    fn check(&mut self, guarantee: Guarantee, holds: bool, details: impl FnOnce() -> String) {
        if !holds {
            self.violations.push((guarantee, details()));
        }
    }

    /// Adds up the amounts, trusting none of the totals that the events state.
    fn accounts(&mut self, log: &[Row]) {
        let mut books: HashMap<i64, Book> = HashMap::new();
        for row in log {
            let Some(account) = row.stream.strip_prefix("account-").map(|id| id.parse().unwrap()) else { continue };
            let (book, hold) = (books.entry(account).or_default(), row.data["holdId"].as_i64());
            let mut amount = row.data.get("amount").map(money);
            match row.kind.as_str() {
                "account.opened" => book.limit = money(&row.data["creditLimit"]),
                "account.recharged" | "account.refunded" => book.balance += amount.unwrap(),
                "account.deducted" => book.balance -= amount.unwrap(),
                "account.hold_placed" => drop(book.holds.insert(hold, amount.unwrap())),
                "account.hold_ended" => amount = book.holds.remove(&hold),
                "account.reserved" => book.reserved += amount.unwrap(),
                "account.arrears_set" | "account.recharge_reversed" => continue,
                other => panic!("the model does not know {other}"),
            }
            let frozen = book.reserved + book.holds.values().sum::<Decimal>();
            for (field, sum) in [("balanceAfter", book.balance), ("frozenAfter", frozen)] {
                let agrees = row.data.get(field).is_none_or(|stated| money(stated) == sum);
                self.check(MoneyAddsUp, agrees, || format!("{field} should be {sum} in {row:?}"));
            }
            self.check(NeverBelowTheLimit, book.balance - frozen + book.limit >= Decimal::ZERO, || format!("{row:?}"));
            self.history.entry(account).or_default().push((row.position, book.balance, frozen));
            // A recharge may pay a bill in passing, which is not what its client asked for.
            if row.data["purpose"]["kind"] != "BILL" {
                let money = amount.map(|amount| (account, amount));
                self.effects.insert(row.position, Effect { kind: row.kind.clone(), money, number: None });
            }
        }
    }

    fn commands(&mut self, evidence: &Evidence) {
        // What a worker or a retry finishes belongs to the request that began it.
        let mut begun_by: HashMap<&str, &str> = HashMap::new();
        let mut by_key: HashMap<&str, Vec<(i64, usize, Effect)>> = HashMap::new();
        for row in &evidence.log {
            let request = match (row.kind.as_str(), row.request_id.as_deref()) {
                ("line.reserved" | "payment.requested", Some(request)) => {
                    *begun_by.entry(&row.stream).or_insert(request)
                }
                ("line.opened", _) => begun_by.get(row.stream.as_str()).copied().unwrap_or_default(),
                (_, request) => match row.data["paymentId"].as_str() {
                    Some(payment) if payment.starts_with("pi_") => "a card",
                    Some(payment) => begun_by[format!("payment-{payment}").as_str()],
                    None => request.unwrap_or_default(),
                },
            };
            // An overdue bill suspends its line in the name of whichever command comes upon it first.
            let is_wanted = EFFECTS.contains(&row.kind.as_str()) && row.data["reason"] != "ARREARS";
            let plain = is_wanted.then(|| Effect { kind: row.kind.clone(), money: None, number: row.number() });
            if let Some(((key, attempt), effect)) =
                request.split_once('/').zip(self.effects.remove(&row.position).or(plain))
            {
                by_key.entry(key).or_default().push((row.position, attempt.parse().unwrap(), effect));
            }
        }
        for sent in &evidence.commands {
            let found = by_key.remove(sent.key.as_str()).unwrap_or_default();
            let details = || format!("{sent:?} left {found:?}");
            match &sent.outcome {
                Outcome::Acknowledged { effects, position, .. } => {
                    let is_whole = found.iter().map(|(.., effect)| effect).eq(effects);
                    self.check(AcknowledgedExactlyOnce, is_whole, details);
                    // The position that a replay gives is that of the first step.
                    let is_in_time = found.iter().all(|(at, _, effect)| at <= position || effect.kind == "line.opened");
                    self.check(AcknowledgedExactlyOnce, is_in_time, details);
                }
                // Refusals are not remembered, so an attempt that was still on its way may succeed after one.
                Outcome::Refused { floor } => {
                    let is_latecomer =
                        |(at, attempt, _): &(i64, usize, Effect)| sent.unanswered.contains(attempt) && at > floor;
                    let is_one = found.iter().all(|(_, attempt, _)| *attempt == found[0].1);
                    self.check(RefusedLeavesNothing, is_one && found.iter().all(is_latecomer), details);
                }
            }
        }
        self.check(AcknowledgedExactlyOnce, by_key.is_empty(), || format!("nobody sent {by_key:?}"));
    }

    /// Bills and their tabs are paid what accounts and credits gave for them, and never more than their totals less their credit notes.
    fn bills(&mut self, evidence: &Evidence) {
        let (mut issued, mut owed, mut on_its_way) = (HashMap::new(), HashMap::<_, Decimal>::new(), Decimal::ZERO);
        let mut creditable = HashMap::new();
        for row in &evidence.log {
            match (row.kind.as_str(), row.data["purpose"]["kind"].as_str()) {
                ("bill.issued", _) => {
                    *issued.entry(&row.stream).or_insert(0) += 1;
                    *owed.entry(&row.stream).or_default() += money(&row.data["total"]);
                    creditable.insert(&row.stream, money(&row.data["total"]));
                }
                ("bill.credit_note_issued", _) => {
                    let (amount, left) =
                        (money(&row.data["note"]["amount"]), creditable.entry(&row.stream).or_default());
                    *left -= amount;
                    *owed.entry(&row.stream).or_default() -= amount;
                    self.check(MoneyAddsUp, *left >= Decimal::ZERO, || format!("{row:?} credits too much"));
                }
                ("bill.set_off", _) => *owed.entry(&row.stream).or_default() -= money(&row.data["amount"]),
                ("bill.returned", _) => {
                    let (amount, left) = (money(&row.data["transfer"]["amount"]), owed.entry(&row.stream).or_default());
                    *left += amount;
                    on_its_way += amount;
                    self.check(MoneyAddsUp, *left <= Decimal::ZERO, || format!("{row:?} returns too much"));
                }
                ("account.refunded", Some("BILL" | "REAL_TIME")) | ("credit.returned", _) => {
                    on_its_way -= money(&row.data["amount"])
                }
                ("bill.paid", _) => {
                    let (amount, left) = (money(&row.data["transfer"]["amount"]), owed.entry(&row.stream).or_default());
                    (*left, on_its_way) = (*left - amount, on_its_way - amount);
                    self.check(BilledExactlyOnce, *left >= Decimal::ZERO, || format!("{row:?} pays too much"));
                }
                ("bill.paid_by_credit", _) => {
                    *owed.entry(&row.stream).or_default() -= money(&row.data["amount"]);
                    on_its_way -= money(&row.data["amount"]);
                }
                ("bill.accrued", _) => {
                    for part in row.data["taken"].as_array().into_iter().flatten() {
                        *owed.entry(&row.stream).or_default() -= money(&part["amount"]);
                        on_its_way -= money(&part["amount"]);
                    }
                }
                ("account.deducted", Some("BILL" | "REAL_TIME")) | ("credit.used", _) => {
                    on_its_way += money(&row.data["amount"])
                }
                _ => {}
            }
        }
        self.check(MoneyAddsUp, on_its_way.is_zero(), || format!("{on_its_way} left accounts and reached no bill"));
        for stream in evidence.bills_due.iter().chain(issued.keys().copied()) {
            let count = issued.get(stream).unwrap_or(&0);
            self.check(BilledExactlyOnce, *count == 1, || format!("{stream} has {count} bills"));
        }
    }

    /// That each client was told the number which the log has is part of its command's effect.
    fn numbers(&mut self, log: &[Row]) {
        for (kind, prefix) in [("bill.issued", "INV-"), ("bill.credit_note_issued", "CN-")] {
            for (row, counter) in log.iter().filter(|row| row.kind == kind).zip(1..) {
                let due = format!("{prefix}{counter:06}");
                self.check(NumbersHaveNoGap, row.number().as_ref() == Some(&due), || format!("{row:?} is not {due}"));
            }
        }
    }

    /// A balance must be one that the account had at its floor, or later.
    fn reads(&mut self, evidence: &Evidence) {
        for read in &evidence.reads {
            let is_fresh = match read {
                Read::Thing { found, .. } => *found,
                Read::Balance { account, floor, balance, frozen } => {
                    let history = &self.history[account];
                    let since = &history[history.partition_point(|(position, ..)| position <= floor) - 1..];
                    since.iter().any(|then| (&then.1, &then.2) == (balance, frozen))
                }
            };
            self.check(ReadsAreFresh, is_fresh, || match read {
                Read::Thing { path, .. } => format!("{path} was not found"),
                balance => format!("{balance:?}"),
            });
        }
    }

    fn kafka(&mut self, evidence: &Evidence) {
        let (mut seen, mut versions) = (BTreeSet::new(), HashMap::new());
        let rows = HashMap::<_, _>::from_iter(evidence.log.iter().map(|row| (row.position, row)));
        for event in evidence.published.iter().map(|message| &message.event) {
            let is_logged = rows.get(&position(event)).is_some_and(|row| {
                (event["subject"] == row.stream && event["streamversion"] == row.version)
                    && (event["type"] == row.kind && event["data"] == row.data)
            });
            self.check(KafkaHasEveryPosition, is_logged, || format!("the log does not have {event}"));
            if seen.insert(position(event)) {
                let version = versions.entry(event["subject"].as_str()).or_insert(0);
                *version += 1;
                self.check(KafkaKeepsStreamOrder, event["streamversion"] == *version, || event.to_string());
            }
        }
        for row in &evidence.log {
            self.check(KafkaHasEveryPosition, seen.contains(&row.position), || format!("{row:?} is missing"));
        }
    }

    /// Each hash is the SHA-256 of the one before and of the message up to its last member, `id`.
    fn chain(&mut self, evidence: &Evidence) {
        let texts = BTreeMap::from_iter(evidence.published.iter().map(|it| (position(&it.event), &it.text)));
        let mut previous: &[u8] = &[0; 32];
        for (row, due) in evidence.log.iter().zip(1..) {
            let hashed = texts.get(&row.position).and_then(|text| text.rsplit_once(r#","id":"#));
            let fits = |(text, _): (&str, _)| {
                Sha256::new().chain_update(previous).chain_update(text).finalize()[..] == row.hash
            };
            self.check(ChainVerifies, row.position == due && hashed.is_none_or(fits), || format!("{row:?}"));
            previous = &row.hash;
        }
        self.violations.extend(evidence.complaint.clone().map(|complaint| (ChainVerifies, complaint)));
    }
}

pub fn position(event: &Value) -> i64 {
    event["sequence"].as_str().unwrap().parse().unwrap()
}
