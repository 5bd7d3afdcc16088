//! A session's end: its reservation is set free, and what it used counts as one record.

use domain::bill::{Bill, BillKey};
use domain::session::{Command, Measure, Session, Start};
use domain::usage::{Record, RecordId, ReservationChange};
use domain::{Money, Refusal, SessionId};

use super::{find, model_of, used_by};
use crate::charging::message::Progress;
use crate::charging::{Charged, available, cost_of};
use crate::engine::recall::{self, Recall};
use crate::money::till::{Booking, Till};
use crate::rating::running::Running;
use crate::usage::{NewRecord, Placements, recorded, void};
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

/// Ending it again counts only what is missing. The answer has the cost of all of it.
pub async fn end(app: &App, caller: &Caller, id: SessionId, progress: Progress) -> Result<Done<Charged>> {
    if progress.used.is_none() {
        return Err(Refusal::invalid("used", "is required").into());
    }
    let decide = move |unit: &mut Unit, recall: &Recall| {
        let (session, start) = find(unit, id)?;
        let is_news = end_in(unit, recall, id, used_by(&session, &start, &progress)?, false)?;
        let cost = unit.context_of(start.customer_id)?.currency.zero() + unit.load::<Session>(&id)?.cost;
        Ok(Charged { cost, available: available(unit, start.subject, start.customer_id)?, is_repeat: !is_news })
    };
    recall::run(app, caller, decide).await
}

pub(crate) async fn end_if_silent(app: &App, id: SessionId) -> Result<()> {
    let decide = move |unit: &mut Unit, recall: &Recall| {
        let (session, start) = find(unit, id)?;
        if session.silent_at.is_some_and(|silent| silent <= unit.now())
            && unit.attempt(|unit| end_in(unit, recall, id, session.used.clone(), true))?.is_err()
        {
            give_up(unit, &session, &start)?;
        }
        Ok(())
    };
    recall::run(app, &Caller::system(), decide).await.map(drop)
}

/// False if that changes nothing.
pub(super) fn end_in(
    unit: &mut Unit,
    recall: &Recall,
    id: SessionId,
    used: Measure,
    was_silent: bool,
) -> Decision<bool> {
    let (session, start) = find(unit, id)?;
    if session.silent_at.is_none() && used.quantity <= session.used.quantity {
        return Ok(false);
    }
    let key = BillKey(start.subject, start.month);
    tab::rebase(unit, recall, key, start.customer_id)?;
    let mut before = Running::gather(unit, recall, key, start.customer_id)?;
    before.count(unit, recall, model_of(&used))?;
    let record_id = count(unit, &session, &start, &used)?;
    let mut after = before.clone();
    after.count(unit, recall, None)?;

    let (bill, mut till) = (unit.load::<Bill>(&key)?, Till::default());
    let freed = ReservationChange { before: session.reservation(), after: None };
    let cycle = after.cycle()?;
    let booking = tab::booking(&after, &cycle, &bill, freed)?;
    let cost = session.cost + cost_of(&before, &after, &bill, &booking, cycle.is_real_time_at(start.at))?;
    unit.execute::<Session>(&id, Command::End { used, cost, record_id, was_silent })?;
    tab::book(unit, &mut till, &after, booking)?;
    tab::close(unit, till).map(|()| true)
}

/// Has all that a session used count as one record, and returns that one's id. A record that it has already, from an
/// earlier end or because its sender also reported it, is replaced if it is too small, and left alone if it is void.
fn count(unit: &mut Unit, session: &Session, start: &Start, used: &Measure) -> Decision<Option<RecordId>> {
    let present = session.record_id.clone().unwrap_or(start.id.clone());
    let own_id = format!("session-{}-{}", start.session_id, unit.context().position);
    let own_id = own_id.parse::<RecordId>().map_err(|problem| problem.at("id"))?;
    let id = match recorded(unit, &start.source, &present)? {
        None => present,
        Some(other) if (other.subject, &other.meter) != (start.subject, &start.meter) => own_id,
        Some(known) => {
            let found = void::find(unit, &Record::key(&start.source, &present))?;
            if found.is_void || known.quantity >= used.quantity {
                return Ok(Some(present));
            }
            void::take_back(unit, &found, None)?;
            own_id
        }
    };
    if used.quantity.is_zero() {
        return Ok(None);
    }
    NewRecord::of(unit, start.record(id.clone(), used.clone()), start.customer_id)?
        .count(unit, &mut Placements::default())?;
    Ok(Some(id))
}

/// For a silent session whose cycle cannot be rated: nothing stays reserved, and its record counts if it can.
fn give_up(unit: &mut Unit, session: &Session, start: &Start) -> Decision<()> {
    let (key, used) = (BillKey(start.subject, start.month), session.used.clone());
    let record_id = unit.attempt(|unit| count(unit, session, start, &used))?.unwrap_or_default();
    unit.execute::<Session>(&start.session_id, Command::End { used, cost: Money::ZERO, record_id, was_silent: true })?;

    let (bill, mut till) = (unit.load::<Bill>(&key)?, Till::default());
    let reservation = ReservationChange { before: session.reservation(), after: None };
    let to_freeze = if bill.tab.reserved.with(&reservation)?.is_empty() { Money::ZERO } else { bill.tab.all_frozen() };
    till.book(unit, key, start.customer_id, Booking { to_freeze, reservation, is_closed: true, cost: bill.tab.cost })?;
    tab::close(unit, till)
}
