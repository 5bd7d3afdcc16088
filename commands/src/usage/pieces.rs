//! Cutting a batch of records into units of work that are short enough for single commands to wait for.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use domain::{CustomerId, Reason, Subject, ensure};
use futures_util::future::try_join_all;
use serde::{Deserialize, Serialize};

use super::{Counted, Intake, Sent, Submission, count_all, resolve, take_all};
use crate::engine::recall::{self, Recall};
use crate::ownership::owned_subject;
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

/// The records in one unit of bulk work. A single command waits for two of these, and each costs bulk work a commit.
pub const PIECE: usize = 200;

/// What a batch's idempotency key remembers.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Start {
    /// Each piece remembers its own outcome, so a retry finishes the rest and answers as if nothing had failed.
    Planned { pieces: Vec<Vec<usize>> },
    /// It was taken in one piece, as format 1 took every batch.
    Answered(Intake),
}

pub(super) async fn record(app: &App, caller: &Caller, batch: Arc<[Sent]>) -> Result<Done<Intake>> {
    let sent = batch.clone();
    let start = recall::run(app, caller, move |unit, recall| {
        if unit.is_unhurried()
            && let Ok(intake) = unit.attempt(|unit| whole(unit, recall, &sent))?
        {
            return Ok(Start::Answered(intake));
        }
        Ok(Start::Planned { pieces: plan(&sent, payers(unit, &sent)?) })
    })
    .await?;
    let Done { value, position, replayed } = start;
    let pieces = match value {
        Start::Planned { pieces } => pieces,
        Start::Answered(value) => return Ok(Done { value, position, replayed }),
    };
    let steps = pieces
        .into_iter()
        .enumerate()
        .map(|(number, piece)| record_piece(app, caller.for_step(number), batch.clone(), piece));

    let mut all = Done { value: Intake::default(), position, replayed };
    for Done { value, position, replayed } in try_join_all(steps).await? {
        all.value.accepted += value.accepted;
        all.value.duplicates += value.duplicates;
        all.value.rejected.extend(value.rejected);
        all.position = all.position.max(position);
        all.replayed &= replayed;
    }
    all.value.rejected.sort_by_key(|(index, _)| *index);
    Ok(all)
}

/// Refuses a batch with usage that is charged in real time, which is too much work for one unit.
fn whole(unit: &mut Unit, recall: &Recall, batch: &[Sent]) -> Decision<Intake> {
    // Where one record is, mostly all are, and counting them would be in vain.
    ensure(payers(unit, batch.get(..1).unwrap_or_default())?.iter().all(Option::is_none), Reason::Overloaded)?;
    let Counted { outcomes, tabs } = count_all(unit, recall, batch)?;
    ensure(tabs.is_empty(), Reason::Overloaded)?;
    Ok(Intake::of((0..).zip(outcomes)))
}

async fn record_piece(app: &App, caller: Caller, batch: Arc<[Sent]>, piece: Vec<usize>) -> Result<Done<Intake>> {
    recall::run(app, &caller, move |unit, recall| {
        let outcomes = take_all(unit, recall, piece.iter().filter_map(|index| batch.get(*index)))?;
        Ok(Intake::of(piece.iter().copied().zip(outcomes)))
    })
    .await
}

/// For each record, the customer who is charged for it in real time.
fn payers(unit: &mut Unit, batch: &[Sent]) -> Decision<Vec<Option<CustomerId>>> {
    let mut known = foldhash::HashMap::<Subject, Option<CustomerId>>::default();
    let payers = unit.each(batch, |unit, sent| {
        let Ok(Submission { addressee, time, .. }) = sent else { return Ok(None) };
        let subject = resolve(unit, addressee, time.unwrap_or(unit.now()))?;
        if let Some(payer) = known.get(&subject) {
            return Ok(*payer);
        }
        let payer = if tab::is_kept_for(unit, subject)? { Some(owned_subject(unit, subject)?.0) } else { None };
        Ok(*known.entry(subject).or_insert(payer))
    })?;
    Ok(payers.into_iter().map(Result::unwrap_or_default).collect())
}

/// Each piece as indexes into the batch, in its order. A customer whose usage is charged in real time has all that in
/// one piece, so that the request makes one transaction on each of its accounts.
fn plan(batch: &[Sent], payers: Vec<Option<CustomerId>>) -> Vec<Vec<usize>> {
    // Records with one id stay together, so that the first of them is the one that counts.
    let (mut groups, mut by_id) = (BTreeMap::<Option<CustomerId>, Vec<usize>>::new(), HashMap::new());
    let is_mixed = payers.iter().any(Option::is_some);
    for (index, (sent, payer)) in batch.iter().zip(payers).enumerate() {
        let named = sent.as_ref().ok().filter(|_| is_mixed);
        let payer = named.map_or(payer, |it| *by_id.entry((&it.source, &it.id)).or_insert(payer));
        groups.entry(payer).or_default().push(index);
    }

    let mut pieces = Vec::from_iter(groups.remove(&None).unwrap_or_default().chunks(PIECE).map(Vec::from));
    let mut weight = PIECE;
    for group in groups.into_values() {
        // A tab is as much work as two more records.
        let its_weight = group.len() + 2;
        match pieces.last_mut().filter(|_| weight + its_weight <= PIECE) {
            Some(piece) => {
                piece.extend(group);
                weight += its_weight;
            }
            None => {
                pieces.push(group);
                weight = its_weight;
            }
        }
    }
    pieces
}
