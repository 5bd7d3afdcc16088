//! Recording usage: each record once, in the month of its own time.

pub mod cloud_event;
mod meters;
pub(crate) mod recount;
mod void;

use std::collections::HashMap;
use std::sync::Arc;

use chrono::TimeDelta;
use domain::allowance::{MonthAllowances, Period};
use domain::claim::{Claim, Resource};
use domain::line::Line;
use domain::meter::{self, Meter};
use domain::product::Product;
use domain::subscription::Subscriptions;
use domain::usage::{Command, Event, ModelCall, Record, RecordId, Usage, UsageId};
use domain::{
    Calendar, Code, CountryCode, CustomerId, Forgetful, Instant, Invalid, Month, Phone, Quantity, Reason, Refusal,
    Subject, ensure, exact,
};
use serde::{Deserialize, Serialize};

pub(crate) use self::meters::check_meters;
pub use self::void::void;
use crate::ownership::owned_subject;
use crate::unbilled::note_usage;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// The most records in one unit of work.
pub const MAX_BATCH: usize = 1000;

/// Whose a record is, as its sender says it.
#[derive(Debug, Clone)]
pub enum Addressee {
    Subject(Subject),
    Phone(Phone),
}

impl Addressee {
    /// Reads `user:ID`, `customer:ID` or `phone:NUMBER`.
    pub fn parse(text: &str, country: CountryCode) -> Result<Self, Invalid> {
        match text.trim().split_once(':') {
            Some((kind, number)) if kind.eq_ignore_ascii_case("phone") => {
                Phone::parse(number, country).map(Self::Phone)
            }
            _ => text
                .parse()
                .map(Self::Subject)
                .map_err(|_| Invalid::new("must be user:ID, phone:NUMBER or customer:ID")),
        }
    }
}

/// A record as it arrives.
#[derive(Debug, Clone)]
pub struct Submission {
    pub source: RecordId,
    pub id: RecordId,
    pub meter: Code,
    pub addressee: Addressee,
    /// Without one, the time of its first arrival.
    pub time: Option<Instant>,
    pub quantity: Quantity,
    pub call: Option<ModelCall>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Intake {
    pub accepted: usize,
    pub duplicates: usize,
    /// By index in the batch.
    pub rejected: Vec<(usize, Refusal)>,
}

/// Settles each record on its own. One that could not be read is rejected in its place.
pub async fn record(app: &App, caller: &Caller, batch: Vec<Result<Submission, Refusal>>) -> Result<Done<Intake>> {
    app.writer.run(caller, move |unit| record_in(unit, &batch)).await
}

pub fn record_in(unit: &mut Unit, batch: &[Result<Submission, Refusal>]) -> Decision<Intake> {
    if batch.len() > MAX_BATCH {
        return Err(Refusal::invalid("body", format!("must hold at most {MAX_BATCH} records")).into());
    }
    let mut allowances = Allowances::new();
    let outcomes =
        unit.each(batch, |unit, submission| take(unit, submission.as_ref().map_err(Refusal::clone)?, &mut allowances))?;
    let mut intake = Intake::default();
    for (index, outcome) in outcomes.into_iter().enumerate() {
        match outcome {
            Ok(true) => intake.accepted += 1,
            Ok(false) => intake.duplicates += 1,
            // Our own fault must not pass for the sender's: the sender would give the record up.
            Err(refusal) if refusal.reason == Reason::InternalServerError => return Err(refusal.into()),
            Err(refusal) => intake.rejected.push((index, refusal)),
        }
    }
    Ok(intake)
}

/// All that an allowance depends on. A batch's subjects mostly share a few of these.
#[derive(PartialEq, Eq, Hash)]
struct Entitlement {
    meter: Code,
    month: Month,
    calendar: Calendar,
    is_line: bool,
    periods: Vec<Period>,
    add_ons: Vec<(Code, u32)>,
}

type Allowances = HashMap<Entitlement, Option<Quantity>>;

/// False for a repeat.
fn take(unit: &mut Unit, submission: &Submission, allowances: &mut Allowances) -> Decision<bool> {
    let first = unit.keyed::<Usage>(&Record::key(&submission.source, &submission.id))?;
    if let Some(Event::Recorded { record, .. } | Event::Voided { record, .. }) = first.map(|past| past.event) {
        ensure(is_repeat(unit, submission, &record)?, Reason::RecordConflict)?;
        return Ok(false);
    }

    let meter = unit.find::<Meter>(&submission.meter)?;
    let meter = meter.ok_or_else(|| Reason::MeterNotFound.because(format!("{} is not declared", submission.meter)))?;
    if submission.call.is_some() != (*meter.name == *meter::AI_TOKENS) {
        let wanted =
            if submission.call.is_some() { "a quantity" } else { "a model, promptTokens and completionTokens" };
        return Err(Refusal::invalid("data", format!("must have {wanted} for the meter {}", meter.name)).into());
    }
    let time = submission.time.unwrap_or(unit.now());
    ensure(time <= unit.now() + TimeDelta::days(1), Reason::RecordInFuture)?;
    let subject = resolve(unit, &submission.addressee, time)?;
    let customer = owner_at(unit, subject, time)?;

    let calendar = unit.context_of(customer)?.calendar;
    let id = UsageId(subject, calendar.month(time));
    let allowance = allowance(unit, id, calendar, &meter, allowances)?;
    let Submission { source, id: record_id, meter: name, quantity, call, .. } = submission.clone();
    let record = Record { source, id: record_id, subject, meter: name, time, quantity, call };
    let before = unit.load::<Usage>(&id)?;
    unit.execute::<Usage>(&id, Command::Record { record, customer, aggregation: meter.aggregation, allowance })?;
    note_usage(unit, id, customer, &before, &meter)?;
    Ok(true)
}

fn is_repeat(unit: &mut Unit, submission: &Submission, first: &Record) -> Decision<bool> {
    let same_subject = match (&submission.addressee, first.subject) {
        (Addressee::Subject(subject), first) => *subject == first,
        (Addressee::Phone(phone), Subject::Line(id)) => unit.load::<Line>(&id)?.application.phone == *phone,
        (Addressee::Phone(_), Subject::Customer(_)) => false,
    };
    let same_content =
        (&submission.meter, submission.quantity, &submission.call) == (&first.meter, first.quantity, &first.call);
    Ok(same_subject && same_content && submission.time.is_none_or(|time| time == first.time))
}

fn resolve(unit: &mut Unit, addressee: &Addressee, time: Instant) -> Decision<Subject> {
    match addressee {
        Addressee::Subject(subject) => Ok(*subject),
        Addressee::Phone(phone) => {
            let holder = unit.load::<Claim>(&Resource::Phone(phone.clone()))?.holder_at(time);
            Ok(Subject::Line(holder.ok_or(Reason::LineNotFound)?))
        }
    }
}

fn owner_at(unit: &mut Unit, subject: Subject, time: Instant) -> Decision<CustomerId> {
    let (customer, line) = owned_subject(unit, subject)?;
    ensure(line.is_none_or(|line| line.lived_at(time)), Reason::RecordOutsideLineLife)?;
    Ok(customer)
}

/// The month's allowance as it stands now, for announcing thresholds. None are for a month so long ago that the
/// subject's state has forgotten it.
fn allowance(
    unit: &mut Unit,
    UsageId(subject, month): UsageId,
    calendar: Calendar,
    meter: &Meter,
    known: &mut Allowances,
) -> Decision<Option<Quantity>> {
    let subscriptions = unit.load::<Subscriptions>(&subject)?;
    let line = subject.line().map(|id| unit.load::<Line>(&id)).transpose()?;
    if !subscriptions.knows(month, calendar) || line.as_ref().is_some_and(|line| !line.knows(month, calendar)) {
        return Ok(None);
    }
    let periods = match &line {
        Some(line) => line.periods(month, calendar),
        None => subscriptions.plan_periods(month, calendar),
    };
    let add_ons = subscriptions.charged_add_ons(month, calendar, line.and_then(|line| line.activated_at));
    let add_ons = add_ons.into_iter().map(|(add_on, times)| (add_on.order.product_id.clone(), times)).collect();
    let held =
        Entitlement { meter: meter.name.clone(), month, calendar, is_line: subject.line().is_some(), periods, add_ons };
    if let Some(allowance) = known.get(&held) {
        return Ok(*allowance);
    }
    let bases: Vec<Arc<Product>> = unit.all(&held.periods, |unit, period| unit.load(&period.product))?;
    let of_add_ons = unit.all(&held.add_ons, |unit, (id, times)| {
        Ok(unit
            .load::<Product>(id)?
            .terms_in(month, calendar)
            .included(&meter.name)
            .map(|included| exact(included) * exact(*times)))
    })?;
    let all = MonthAllowances {
        subject,
        month,
        bases: bases
            .iter()
            .zip(&held.periods)
            .map(|(product, period)| (product.terms_in(month, calendar), period.days))
            .collect(),
        add_ons: Vec::new(),
    };
    let parts = of_add_ons.into_iter().chain([all.allowance_in(&meter.name, meter.aggregation, calendar)]).flatten();
    let allowance = parts.reduce(|sum, part| sum + part).and_then(|sum| Quantity::nearest(&sum).ok());
    Ok(*known.entry(held).or_insert(allowance))
}
