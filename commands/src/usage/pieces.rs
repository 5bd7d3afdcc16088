//! Cutting a batch of records into units of work that are short enough for single commands to wait for.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use domain::{CustomerId, Subject};
use futures_util::future::try_join_all;
use serde::{Deserialize, Serialize};

use super::{Intake, Sent, Submission, resolve, take_all};
use crate::engine::recall;
use crate::ownership::owned_subject;
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

/// The records in one unit of bulk work: a third of the largest batch. With smaller ones, commits cost bulk work too much.
pub const PIECE: usize = 334;

/// What a batch's idempotency key remembers.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Start {
    /// Each piece remembers its own outcome, so a retry finishes the rest and answers as if nothing had failed.
    Planned { pieces: Vec<Vec<usize>> },
    /// Format 1 took a batch in one piece.
    Answered(Intake),
}

pub(super) async fn record(app: &App, caller: &Caller, batch: Arc<[Sent]>) -> Result<Done<Intake>> {
    let planned = batch.clone();
    let start = app.writer.run(caller, move |unit| Ok(Start::Planned { pieces: plan(unit, &planned)? })).await?;
    let Done { value, position, replayed } = start;
    let pieces = match value {
        Start::Planned { pieces } => pieces,
        Start::Answered(value) => return Ok(Done { value, position, replayed }),
    };
    let steps = pieces
        .into_iter()
        .enumerate()
        .map(|(number, piece)| record_piece(app, caller.for_step(number), batch.clone(), piece));

    let mut whole = Done { value: Intake::default(), position, replayed };
    for Done { value, position, replayed } in try_join_all(steps).await? {
        whole.value.accepted += value.accepted;
        whole.value.duplicates += value.duplicates;
        whole.value.rejected.extend(value.rejected);
        whole.position = whole.position.max(position);
        whole.replayed &= replayed;
    }
    whole.value.rejected.sort_by_key(|(index, _)| *index);
    Ok(whole)
}

async fn record_piece(app: &App, caller: Caller, batch: Arc<[Sent]>, piece: Vec<usize>) -> Result<Done<Intake>> {
    recall::run(app, &caller, move |unit, recall| {
        let outcomes = take_all(unit, recall, piece.iter().filter_map(|index| batch.get(*index)))?;
        Ok(Intake::of(piece.iter().copied().zip(outcomes)))
    })
    .await
}

/// Each piece as indexes into the batch, in its order. A customer whose usage is charged in real time has all that in
/// one piece, so that the request makes one transaction on each of its accounts.
fn plan(unit: &mut Unit, batch: &[Sent]) -> Decision<Vec<Vec<usize>>> {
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

    // Records with one id stay together, so that the first of them is the one that counts.
    let (mut groups, mut by_id) = (BTreeMap::<Option<CustomerId>, Vec<usize>>::new(), HashMap::new());
    let is_mixed = payers.iter().any(|payer| matches!(payer, Ok(Some(_))));
    for (index, (sent, payer)) in batch.iter().zip(payers).enumerate() {
        let payer = payer.unwrap_or_default();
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
    Ok(pieces)
}
