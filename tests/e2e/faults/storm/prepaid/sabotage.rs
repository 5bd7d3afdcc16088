//! A planted fault for each check on charging in real time.

use serde_json::json;

use super::super::evidence::{Evidence, Row};
use super::super::model::Guarantee::{self, *};
use super::super::sabotage::Sabotage;
use super::traffic::{Answer, Deed, Entry};
use crate::harness::{dec, money};

pub const SABOTAGE: [(&str, Guarantee, Sabotage); 18] = [
    ("a charge passes without the money", NothingIsOverspent, |evidence| {
        let index = record_of(evidence, is_charge);
        evidence.log[index].data["record"]["quantity"] = json!("1000000");
    }),
    ("a grant is beyond the money", NothingIsOverspent, |evidence| {
        last(evidence, "session.opened").data["granted"]["quantity"] = json!("1000000");
    }),
    ("a switch is promised more than is reserved", NothingIsOverspent, |evidence| {
        accepted(evidence, is_used_session).deed = Deed::Session { granted: 1000, used: 1 };
    }),
    ("a credit pays more than it has", NothingIsOverspent, |evidence| {
        last(evidence, "credit.used").data["amount"] = json!("1000.00");
    }),
    ("a charge's retry counts again", UsageCountsOnce, |evidence| repeat(evidence, is_charge)),
    ("a session's end counts again", UsageCountsOnce, |evidence| repeat(evidence, is_used_session)),
    ("a record from Kafka counts again", UsageCountsOnce, |evidence| repeat(evidence, is_fed)),
    ("a record from Kafka is lost", UsageCountsOnce, |evidence| {
        let index = record_of(evidence, is_fed);
        evidence.log.remove(index);
    }),
    ("a refused charge is kept", RefusedLeavesNothing, |evidence| {
        accepted(evidence, is_charge).answer = Answer::Refused;
    }),
    ("a credit is granted twice", AcknowledgedExactlyOnce, |evidence| {
        let again = last(evidence, "credit.granted").clone();
        evidence.log.push(again);
    }),
    ("a retry opens a second session", AcknowledgedExactlyOnce, |evidence| {
        let id = accepted(evidence, is_used_session).id.clone();
        let opened = evidence.log.iter().find(|row| row.data["start"]["id"] == id).unwrap().clone();
        evidence.log.push(Row { stream: "session-0".into(), ..opened });
    }),
    ("money is taken before its usage", TakenIsThePrice, |evidence| {
        let index = evidence.log.iter().position(|row| row.kind == "credit.used").unwrap();
        evidence.log[..=index].rotate_right(1);
    }),
    ("a cent too much is taken", TakenIsThePrice, |evidence| add(last(evidence, "credit.used"), "0.01")),
    ("a cent too little is taken", TakenIsThePrice, |evidence| add(last(evidence, "credit.used"), "-0.01")),
    ("money that is gone shows as available", MoneyAddsUp, |evidence| {
        evidence.prepaid.standings[0].1["available"] = json!("1000.00");
    }),
    ("a silent session never ends", NothingStaysReserved, |evidence| {
        let stream = last(evidence, "session.ended").stream.clone();
        evidence.log.retain(|row| row.stream != stream || row.kind != "session.ended");
    }),
    ("a cent stays frozen", NothingStaysReserved, |evidence| add(last(evidence, "account.reserved"), "0.01")),
    ("a minute stays reserved", NothingStaysReserved, |evidence| {
        evidence.prepaid.standings[0].1["meters"][0]["reserved"] = json!(1);
    }),
];

type Wanted = fn(Deed) -> bool;

fn is_charge(deed: Deed) -> bool {
    matches!(deed, Deed::Charge { .. })
}

fn is_used_session(deed: Deed) -> bool {
    matches!(deed, Deed::Session { used: 1.., .. })
}

fn is_fed(deed: Deed) -> bool {
    matches!(deed, Deed::Fed { .. })
}

fn accepted(evidence: &mut Evidence, wanted: Wanted) -> &mut Entry {
    evidence.prepaid.entries.iter_mut().find(|entry| entry.answer == Answer::Accepted && wanted(entry.deed)).unwrap()
}

fn record_of(evidence: &mut Evidence, wanted: Wanted) -> usize {
    let id = accepted(evidence, wanted).id.clone();
    evidence.log.iter().position(|row| row.data["record"]["id"] == id).unwrap()
}

fn repeat(evidence: &mut Evidence, wanted: Wanted) {
    let index = record_of(evidence, wanted);
    evidence.log.push(evidence.log[index].clone());
}

fn last<'a>(evidence: &'a mut Evidence, kind: &str) -> &'a mut Row {
    evidence.log.iter_mut().rfind(|row| row.kind == kind).unwrap_or_else(|| panic!("the log has no {kind}"))
}

fn add(row: &mut Row, amount: &str) {
    row.data["amount"] = json!(money(&row.data["amount"]) + dec(amount));
}
