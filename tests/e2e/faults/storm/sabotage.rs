//! Shows that the audit can fail: each guarantee is broken once, in the database or in a copy of the evidence.

use serde_json::json;

use super::client::{Outcome, Read, Sent};
use super::command::Kind;
use super::evidence::{Evidence, Row, complaint};
use super::model::Guarantee::{self, *};
use super::model::{audit, position};
use super::rig::Rig;
use super::{cards, prepaid};
use crate::harness::*;
use crate::replay::read_models;

pub type Sabotage = fn(&mut Evidence);

const ON_PAPER: [(&str, Guarantee, Sabotage); 14] = [
    ("an acknowledged command is lost", AcknowledgedExactlyOnce, |evidence| {
        let index = row_of(evidence, Kind::Recharge);
        evidence.log.remove(index);
    }),
    ("a retry counts again", AcknowledgedExactlyOnce, |evidence| {
        let again = evidence.log[row_of(evidence, Kind::Recharge)].clone();
        evidence.log.push(Row { position: evidence.log.len() as i64 + 1, ..again });
    }),
    ("a refused command is kept", RefusedLeavesNothing, |evidence| {
        let index = accepted_at_once(evidence, Kind::Deduct);
        evidence.commands[index].outcome = Outcome::Refused { floor: 0 };
    }),
    ("a balance is off by a cent", MoneyAddsUp, |evidence| {
        let index = row_of(evidence, Kind::Deduct);
        let balance = &mut evidence.log[index].data["balanceAfter"];
        *balance = json!(money(balance) + dec("0.01"));
    }),
    ("an account is overdrawn", NeverBelowTheLimit, |evidence| {
        let index = row_of(evidence, Kind::Deduct);
        evidence.log[index].data["amount"] = json!("1000000.00");
    }),
    ("a month is billed twice", BilledExactlyOnce, |evidence| {
        evidence.log.push(evidence.log.iter().find(|row| row.kind == "bill.issued").unwrap().clone());
    }),
    ("a bill's number is skipped", NumbersHaveNoGap, |evidence| {
        let last = evidence.log.iter_mut().rfind(|row| row.kind == "bill.issued").unwrap();
        let counter = &mut last.data["number"]["counter"];
        *counter = json!(counter.as_i64().unwrap() + 1);
    }),
    ("a credit note's number is given twice", NumbersHaveNoGap, |evidence| {
        let second = evidence.log.iter_mut().filter(|row| row.kind == "bill.credit_note_issued").nth(1).unwrap();
        second.data["note"]["number"]["counter"] = json!(1);
    }),
    ("a client is told another number", AcknowledgedExactlyOnce, |evidence| {
        let index = accepted_at_once(evidence, Kind::Bill);
        let Outcome::Acknowledged { effects, .. } = &mut evidence.commands[index].outcome else { unreachable!() };
        effects[0].number = Some("INV-000000".into());
    }),
    ("a read misses later writes", ReadsAreFresh, |evidence| {
        // A till's first read, as if it had been asked for at the very end.
        let Read::Balance { floor, .. } = &mut evidence.reads[0] else { panic!("a till reads balances") };
        *floor = i64::MAX;
    }),
    ("the relay skips a position", KafkaHasEveryPosition, |evidence| {
        evidence.published.retain(|message| position(&message.event) != 100);
    }),
    ("a stream's last event overtakes the others", KafkaKeepsStreamOrder, |evidence| {
        let last = evidence.published.iter().rposition(|message| message.event["type"] == "account.deducted");
        evidence.published[..=last.unwrap()].rotate_right(1);
    }),
    ("a hash is changed", ChainVerifies, |evidence| evidence.log[100].hash[0] ^= 1),
    ("a position is left out", ChainVerifies, |evidence| drop(evidence.log.remove(5))),
];

pub async fn each_guarantee(rig: &Rig, evidence: &Evidence) {
    let noticed = |what: &str, guarantee, broken: &Evidence| {
        assert!(audit(broken).iter().any(|(violated, _)| *violated == guarantee), "the audit misses that {what}");
    };
    for (what, guarantee, sabotage) in ON_PAPER.into_iter().chain(prepaid::SABOTAGE).chain(cards::SABOTAGE) {
        let mut broken = evidence.clone();
        sabotage(&mut broken);
        noticed(what, guarantee, &broken);
    }

    let db = rig.database.connect().await;
    let sql = "update read_accounts.transactions set amount = amount + 1
               where ctid = (select ctid from read_accounts.transactions limit 1)";
    db.batch_execute(sql).await.unwrap();
    let live = read_models(&rig.api[0].node).await;
    noticed("a read model is wrong", ReadModelsEqualAReplay, &Evidence { live, ..evidence.clone() });

    let sql = "set session_replication_role = replica; update events set actor = 'someone else' where position = 100";
    db.batch_execute(sql).await.unwrap();
    noticed("an event is rewritten", ChainVerifies, &Evidence { complaint: complaint(rig).await, ..evidence.clone() });
}

fn accepted_at_once(evidence: &Evidence, kind: Kind) -> usize {
    let fits =
        |sent: &Sent| sent.kind == kind && sent.attempts == 1 && matches!(sent.outcome, Outcome::Acknowledged { .. });
    evidence.commands.iter().position(fits).unwrap_or_else(|| panic!("no {kind:?} got through"))
}

fn row_of(evidence: &Evidence, kind: Kind) -> usize {
    let request = format!("{}/1", evidence.commands[accepted_at_once(evidence, kind)].key);
    evidence.log.iter().position(|row| row.request_id.as_ref() == Some(&request)).unwrap()
}
