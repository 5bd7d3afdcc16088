//! Sessions: reserve, update, end.

mod ending;

use std::sync::Arc;

use domain::bill::{Bill, BillKey};
use domain::meter::Aggregation;
use domain::rating::{RunningCycle, Target};
use domain::session::{Command, Event, Measure, Session, Start};
use domain::usage::ReservationChange;
use domain::{Code, Reason, Refusal, SessionId, ensure};
use serde::{Deserialize, Serialize};

pub use self::ending::end;
pub(crate) use self::ending::end_if_silent;
use super::admission::Admission;
use super::entitlement;
use super::message::{Opening, Progress, measure};
use crate::engine::recall::{self, Recall};
use crate::money::till::Till;
use crate::ownership::owned_subject;
use crate::rating::running::Running;
use crate::usage::{declared, recorded, resolve};
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Grant {
    pub session_id: SessionId,
    pub granted: Measure,
    /// No more is to be had in this session, for now or for good.
    pub is_final: bool,
}

/// Opening it again changes nothing, and answers with what it has been granted.
pub async fn open(app: &App, caller: &Caller, opening: Opening) -> Result<Done<Grant>> {
    recall::run(app, caller, move |unit, recall| open_in(unit, recall, &opening)).await
}

fn open_in(unit: &mut Unit, recall: &Recall, opening: &Opening) -> Decision<Grant> {
    let Opening { source, id, meter, dimensions, ttl_seconds, .. } = opening.clone();
    let (opened, record) = (unit.keyed::<Session>(&Session::key_of(&source, &id)), recorded(unit, &source, &id));
    if declared(unit, &meter)?.aggregation != Aggregation::Sum {
        return Err(Refusal::invalid("type", "must be a SUM meter; send any other's usage as a charge").into());
    }
    let requested = measure("requested", &opening.requested, &meter, None)?;
    if requested.quantity.is_zero() {
        return Err(Refusal::invalid("requested", "must be above 0").into());
    }
    if let Some(Event::Opened { start, .. }) = opened?.map(|past| past.event) {
        let subject = resolve(unit, &opening.addressee, start.at)?;
        ensure(
            (subject, &meter, &dimensions) == (start.subject, &start.meter, &start.dimensions),
            Reason::RecordConflict,
        )?;
        return Ok(standing(&*unit.load::<Session>(&start.session_id)?, start.session_id, &requested));
    }
    ensure(record?.is_none(), Reason::RecordConflict)?;

    let (at, subject) = (unit.now(), resolve(unit, &opening.addressee, unit.now())?);
    let (customer_id, _) = owned_subject(unit, subject)?;
    let month = unit.context_of(customer_id)?.month();
    let mut running = Running::gather(unit, recall, BillKey(subject, month), customer_id)?;
    entitlement::check(unit, recall, &running)?;
    running.count(unit, recall, model_of(&requested))?;
    let cycle = running.cycle()?;
    let target = cycle.target(at, &meter, dimensions.as_ref(), model_of(&requested))?;
    let Target { spell, pool, increments, .. } = target;
    let session_id = SessionId::default();
    let start = Start {
        session_id,
        source,
        id,
        subject,
        customer_id,
        meter,
        dimensions,
        at,
        month,
        spell,
        pool,
        increments,
        ttl_seconds,
    };

    let granted = most(unit, (&running, &cycle, target), &start, &Session::default(), &requested)?;
    let after = start.reservation(&granted);
    let session_id = unit.create::<Session>(Command::Open { start, granted: granted.clone() })?;
    reserve(unit, &running, &cycle, ReservationChange { before: None, after })?;
    Ok(Grant { session_id, is_final: granted.quantity < requested.quantity, granted })
}

fn model_of(measure: &Measure) -> Option<&Code> {
    measure.call.as_ref().map(|call| &call.model)
}

/// One that has ended holds nothing beyond what it used.
fn standing(session: &Session, session_id: SessionId, requested: &Measure) -> Grant {
    match session.silent_at {
        Some(_) => Grant {
            session_id,
            granted: session.granted.clone(),
            is_final: session.granted.quantity < requested.quantity,
        },
        None => Grant { session_id, granted: session.used.clone(), is_final: true },
    }
}

/// As much of what is requested as can be granted. If that is nothing, it is refused as a charge for the least would be.
fn most(
    unit: &mut Unit,
    (running, cycle, target): (&Running, &RunningCycle, Target),
    start: &Start,
    session: &Session,
    requested: &Measure,
) -> Decision<Measure> {
    let (admission, bill) =
        (Admission::new(unit, running, cycle, &start.meter, target)?, unit.load::<Bill>(&running.key)?);
    let check = |wanted: &Measure| {
        let change = ReservationChange { before: session.reservation(), after: start.reservation(wanted) };
        admission.check(cycle, &bill.tab.reserved.with(&change)?, None)
    };
    let Err(mut refusal) = check(requested) else { return Ok(requested.clone()) };
    if requested.call.is_some() {
        return Err(refusal.into());
    }
    let fits = |quantity| Ok::<_, Refusal>(check(&Measure { quantity, call: None }).map_err(|it| refusal = it).is_ok());
    let quantity = start.most_under(requested.quantity, fits)?;
    Ok(Measure { quantity: quantity.ok_or(refusal)?, call: None })
}

fn reserve(unit: &mut Unit, running: &Running, cycle: &RunningCycle, change: ReservationChange) -> Decision<()> {
    let (mut till, bill) = (Till::default(), unit.load::<Bill>(&running.key)?);
    tab::book(unit, &mut till, running, tab::booking(running, cycle, &bill, change)?)?;
    tab::close(unit, till)
}

fn find(unit: &mut Unit, id: SessionId) -> Decision<(Arc<Session>, Start)> {
    let session = unit.owned::<Session>(&id, Reason::SessionNotFound)?;
    let start = session.start.clone().ok_or(Reason::SessionNotFound)?;
    Ok((session, start))
}

/// What a message says was used, or what was known if that is more.
fn used_by(session: &Session, start: &Start, progress: &Progress) -> Result<Measure, Refusal> {
    let model = model_of(&session.used).or(model_of(&session.granted));
    let said = progress.used.as_ref().map(|used| measure("used", used, &start.meter, model)).transpose()?;
    Ok(session.used.or_more(&said.unwrap_or_default()).clone())
}

pub async fn update(app: &App, caller: &Caller, id: SessionId, progress: Progress) -> Result<Done<Grant>> {
    recall::run(app, caller, move |unit, recall| update_in(unit, recall, id, &progress)).await
}

fn update_in(unit: &mut Unit, recall: &Recall, id: SessionId, progress: &Progress) -> Decision<Grant> {
    let (session, start) = find(unit, id)?;
    let asked =
        progress.requested.as_ref().map(|it| measure("requested", it, &start.meter, model_of(&session.granted)));
    let (used, requested) = (used_by(&session, &start, progress)?, asked.transpose()?.unwrap_or_default());
    if session.silent_at.is_none_or(|silent| silent <= unit.now()) {
        ending::end_in(unit, recall, id, used, session.silent_at.is_some())?;
        return Ok(standing(&*unit.load::<Session>(&id)?, id, &requested));
    }

    let key = BillKey(start.subject, start.month);
    tab::rebase(unit, recall, key, start.customer_id)?;
    let mut running = Running::gather(unit, recall, key, start.customer_id)?;
    running.count(unit, recall, model_of(&used))?;
    running.count(unit, recall, model_of(&requested))?;
    let cycle = running.cycle()?;
    let target = unit.attempt(|unit| goes_on(unit, recall, (&running, &cycle), &start, &requested))?;
    let mut granted = session.granted.clone();
    if let Ok(target) = target
        && requested.quantity > granted.quantity
        && let Ok(more) = unit.attempt(|unit| most(unit, (&running, &cycle, target), &start, &session, &requested))?
    {
        granted = granted.or_more(&more).clone();
    }

    unit.execute::<Session>(&id, Command::Update { used, granted })?;
    let updated = unit.load::<Session>(&id)?;
    reserve(unit, &running, &cycle, ReservationChange { before: session.reservation(), after: updated.reservation() })?;
    let grant = standing(&updated, id, &requested);
    Ok(Grant { is_final: grant.is_final || target.is_err(), ..grant })
}

/// Its rate, if a session may still be granted more: its cycle and spell run, and a charge would be entitled.
fn goes_on(
    unit: &mut Unit,
    recall: &Recall,
    (running, cycle): (&Running, &RunningCycle),
    start: &Start,
    requested: &Measure,
) -> Decision<Target> {
    ensure(unit.context_of(start.customer_id)?.month() == start.month, Reason::NotEntitled)?;
    entitlement::check(unit, recall, running)?;
    let target = cycle.target(unit.now(), &start.meter, start.dimensions.as_ref(), model_of(requested))?;
    ensure((target.spell, target.pool) == (start.spell, start.pool), Reason::NotEntitled)?;
    Admission::new(unit, running, cycle, &start.meter, target).map(|_| target)
}

pub async fn read(app: &App, caller: &Caller, id: SessionId) -> Result<(Arc<Session>, Start)> {
    app.reader.read(caller, move |unit| find(unit, id)).await
}
