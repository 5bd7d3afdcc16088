//! The audit of charging in real time. It prices the log's minutes itself, and reads no cost or total that an event states.

use std::collections::HashMap;

use rust_decimal::Decimal;

use super::super::evidence::Row;
use super::super::model::Guarantee::{self, *};
use super::traffic::{Answer, Deed, Entry};
use super::{Evidence, Subscriber, price};
use crate::harness::{column, money};

pub fn audit(log: &[Row], evidence: &Evidence) -> Vec<(Guarantee, String)> {
    let mut violations = Vec::new();
    for (subscriber, entitlements) in &evidence.standings {
        let entries = evidence.entries.iter().filter(|entry| entry.subscriber.customer == subscriber.customer);
        let mut book = Book { entries: entries.map(|entry| (entry.id.as_str(), entry)).collect(), ..Book::default() };
        book.read(log, subscriber);
        book.compare_with_entries();
        book.close(entitlements);
        violations.extend(book.violations.into_iter().map(|(broken, how)| (broken, format!("{subscriber:?}: {how}"))));
    }
    violations
}

struct Session<'a> {
    id: &'a str,
    granted: Decimal,
    is_open: bool,
}

/// One subscriber's. Its account and its credits are one pot.
#[derive(Default)]
struct Book<'a> {
    entries: HashMap<&'a str, &'a Entry>,
    paid_in: Decimal,
    taken: Decimal,
    /// By the account's or the credit's id.
    frozen: HashMap<Option<i64>, Decimal>,
    /// By the credit's id.
    credit_left: HashMap<Option<i64>, Decimal>,
    minutes: Decimal,
    /// By stream.
    sessions: HashMap<&'a str, Session<'a>>,
    /// The amounts or minutes that count for each entry.
    counted: HashMap<&'a str, Vec<Decimal>>,
    violations: Vec<(Guarantee, String)>,
}

impl<'a> Book<'a> {
    fn check(&mut self, guarantee: Guarantee, holds: bool, details: impl FnOnce() -> String) {
        if !holds {
            self.violations.push((guarantee, details()));
        }
    }

    fn read(&mut self, log: &'a [Row], subscriber: &Subscriber) {
        let purses = [format!("account-{}", subscriber.account), format!("credit-{}", subscriber.customer)];
        let subject = subscriber.subject();
        for row in log {
            if purses.contains(&row.stream) {
                self.money(row);
            } else if row.data["record"]["subject"] == subject {
                self.usage(row);
            } else if row.data["start"]["subject"] == subject || self.sessions.contains_key(row.stream.as_str()) {
                self.session(row);
            }
        }
    }

    fn money(&mut self, row: &'a Row) {
        let Some(amount) = row.data.get("amount").map(money) else { return };
        let credit = row.data["creditId"].as_i64().or(row.data["terms"]["creditId"].as_i64());
        let change = match row.kind.as_str() {
            "account.recharged" | "credit.granted" => {
                self.paid_in += amount;
                self.counted.entry(row.request_id.as_deref().unwrap_or_default()).or_default().push(amount);
                amount
            }
            "account.deducted" | "credit.used" => {
                self.taken += amount;
                let (taken, due) = (self.taken, price(self.minutes));
                self.check(TakenIsThePrice, taken <= due, || format!("{taken} is taken for {due} by {row:?}"));
                -amount
            }
            "account.refunded" | "credit.returned" => {
                self.taken -= amount;
                amount
            }
            "account.reserved" | "credit.reserved" => {
                *self.frozen.entry(credit).or_default() += amount;
                return;
            }
            other => panic!("the model does not know {other}"),
        };
        if credit.is_some() {
            let left = self.credit_left.entry(credit).or_default();
            *left += change;
            let is_covered = *left >= Decimal::ZERO;
            self.check(NothingIsOverspent, is_covered, || format!("{row:?} overdraws its credit"));
        }
    }

    fn usage(&mut self, row: &'a Row) {
        let (id, minutes) = (self.entry_of(row), money(&row.data["record"]["quantity"]));
        let counted = self.counted.entry(id).or_default();
        if row.kind == "usage.voided" {
            counted.retain(|earlier| *earlier != minutes);
            self.minutes -= minutes;
            return;
        }
        counted.push(minutes);
        self.minutes += minutes;
        if self.entries.get(id).is_some_and(|entry| matches!(entry.deed, Deed::Charge { .. })) {
            self.must_be_covered(row);
        }
    }

    /// A record that replaces a session's first one is named `session-ID-…`, after the session's stream.
    fn entry_of(&self, row: &'a Row) -> &'a str {
        let id = row.data["record"]["id"].as_str().unwrap();
        id.rsplit_once('-').and_then(|(stream, _)| self.sessions.get(stream)).map_or(id, |session| session.id)
    }

    fn session(&mut self, row: &'a Row) {
        let id = row.data["start"]["id"].as_str().unwrap_or_default();
        let session = self.sessions.entry(&row.stream).or_insert(Session { id, granted: Decimal::ZERO, is_open: true });
        if row.kind == "session.ended" {
            session.is_open = false;
            return;
        }
        let granted = money(&row.data["granted"]["quantity"]);
        if granted > session.granted {
            session.granted = granted;
            self.must_be_covered(row);
        }
    }

    /// After a charge or a grant, all that was ever paid in covers all that was ever used and all that is granted.
    fn must_be_covered(&mut self, row: &Row) {
        let granted: Decimal = self.sessions.values().filter(|it| it.is_open).map(|it| it.granted).sum();
        let (promised, paid_in) = (price(self.minutes + granted), self.paid_in);
        self.check(NothingIsOverspent, promised <= paid_in, || format!("{promised} of {paid_in} after {row:?}"));
    }

    fn compare_with_entries(&mut self) {
        for (id, entry) in std::mem::take(&mut self.entries) {
            let found = self.counted.remove(id).unwrap_or_default();
            let (guarantee, sent) = match entry.deed {
                Deed::Recharge { amount } | Deed::Credit { amount } => (AcknowledgedExactlyOnce, amount),
                Deed::Charge { minutes } | Deed::Fed { minutes } => (UsageCountsOnce, minutes.into()),
                Deed::Session { granted, used } => {
                    self.compare_grant(entry, granted.into());
                    (UsageCountsOnce, used.into())
                }
            };
            let is_once = if sent.is_zero() { found.is_empty() } else { found == [sent] };
            let details = || format!("{entry:?} left {found:?}");
            match entry.answer {
                Answer::Accepted => self.check(guarantee, is_once, details),
                Answer::Refused => self.check(RefusedLeavesNothing, found.is_empty(), details),
                Answer::RefusedInDoubt => self.check(RefusedLeavesNothing, found.is_empty() || is_once, details),
            }
        }
        let unknown = std::mem::take(&mut self.counted);
        self.check(UsageCountsOnce, unknown.is_empty(), || format!("nobody sent {unknown:?}"));
    }

    /// A session is opened once, and its switch is promised no more than the log has reserved.
    fn compare_grant(&mut self, entry: &Entry, told: Decimal) {
        let grants = Vec::from_iter(self.sessions.values().filter(|it| it.id == entry.id).map(|it| it.granted));
        let details = || format!("{entry:?} has the grants {grants:?}");
        match entry.answer {
            Answer::Accepted => {
                self.check(AcknowledgedExactlyOnce, grants.len() == 1, details);
                self.check(NothingIsOverspent, grants.iter().all(|granted| told <= *granted), details);
            }
            Answer::Refused => self.check(RefusedLeavesNothing, grants.is_empty(), details),
            Answer::RefusedInDoubt => self.check(RefusedLeavesNothing, grants.len() <= 1, details),
        }
    }

    /// At the end, when every session has had its time.
    fn close(&mut self, entitlements: &serde_json::Value) {
        let (taken, due, paid_in) = (self.taken, price(self.minutes), self.paid_in);
        self.check(TakenIsThePrice, taken == due.min(paid_in), || format!("{taken} of {paid_in} is taken for {due}"));
        let left = paid_in - taken;
        self.check(MoneyAddsUp, money(&entitlements["available"]) == left, || format!("not {left}: {entitlements}"));

        let open = Vec::from_iter(self.sessions.values().filter(|it| it.is_open).map(|it| it.id));
        self.check(NothingStaysReserved, open.is_empty(), || format!("{open:?} are open"));
        let frozen = std::mem::take(&mut self.frozen);
        self.check(NothingStaysReserved, frozen.values().all(Decimal::is_zero), || format!("{frozen:?} is frozen"));
        let is_free = column(&entitlements["meters"], "reserved").iter().all(|minutes| money(minutes).is_zero());
        self.check(NothingStaysReserved, is_free, || entitlements.to_string());
    }
}
