//! Recording usage: each record once, in the month of its own time.

pub mod cloud_event;
mod entitlements;
mod measure;
mod meters;
pub(crate) mod recount;
mod unique;
mod void;

use chrono::TimeDelta;
use domain::claim::{Claim, Resource};
use domain::line::Line;
use domain::meter::Meter;
use domain::usage::{Command, Dimensions, Event, ModelCall, Record, RecordId, Usage, UsageId};
use domain::{
    Code, CountryCode, CustomerId, ExternalId, Instant, Invalid, Phone, Quantity, Reason, Refusal, Subject, ensure,
};
use serde::{Deserialize, Serialize};

use self::entitlements::{Entitlements, Placement};
pub(crate) use self::meters::check_meters;
pub use self::unique::UniqueValue;
pub use self::void::void;
use crate::customers::external_id::customer_with_external_id;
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
    External(ExternalId),
}

impl Addressee {
    /// Reads `user:ID`, `customer:ID`, `phone:NUMBER` or `external:ID`.
    pub fn parse(text: &str, country: CountryCode) -> Result<Self, Invalid> {
        if let Some(id) = ExternalId::from_reference(text.trim()) {
            return id.map(Self::External);
        }
        match text.trim().split_once(':') {
            Some((kind, number)) if kind.eq_ignore_ascii_case("phone") => {
                Phone::parse(number, country).map(Self::Phone)
            }
            _ => text
                .parse()
                .map(Self::Subject)
                .map_err(|_| Invalid::new("must be user:ID, phone:NUMBER, customer:ID or external:ID")),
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
    /// If no quantity was sent, the field that is missing. A COUNT or UNIQUE meter does without.
    pub lacks: Option<&'static str>,
    pub call: Option<ModelCall>,
    pub dimensions: Option<Dimensions>,
    /// For a UNIQUE meter. Any other passes it over, even if it could not be read.
    pub value: Option<Result<UniqueValue, Refusal>>,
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
    let caller = unique::without_values(caller, &batch);
    app.writer.run(&caller, move |unit| record_in(unit, &batch)).await
}

pub fn record_in(unit: &mut Unit, batch: &[Result<Submission, Refusal>]) -> Decision<Intake> {
    if batch.len() > MAX_BATCH {
        return Err(Refusal::invalid("body", format!("must hold at most {MAX_BATCH} records")).into());
    }
    let mut entitlements = Entitlements::default();
    let outcomes = unit
        .each(batch, |unit, submission| take(unit, submission.as_ref().map_err(Refusal::clone)?, &mut entitlements))?;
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

/// False for a repeat.
fn take(unit: &mut Unit, submission: &Submission, entitlements: &mut Entitlements) -> Decision<bool> {
    let first = unit.keyed::<Usage>(&Record::key(&submission.source, &submission.id))?;
    if let Some(Event::Recorded { record, .. } | Event::Voided { record, .. }) = first.map(|past| past.event) {
        ensure(is_repeat(unit, submission, &record)?, Reason::RecordConflict)?;
        return Ok(false);
    }

    let meter = unit.find::<Meter>(&submission.meter)?;
    let meter = meter.ok_or_else(|| Reason::MeterNotFound.because(format!("{} is not declared", submission.meter)))?;
    let (quantity, value) = (submission.quantity_on(&meter)?, submission.value_on(&meter)?);
    let time = submission.time.unwrap_or(unit.now());
    ensure(time <= unit.now() + TimeDelta::days(1), Reason::RecordInFuture)?;
    let subject = resolve(unit, &submission.addressee, time)?;
    let customer = owner_at(unit, subject, time)?;
    let value_hash = match value {
        Some(value) => Some(value.hash(unit, customer, &meter.name)?.ok_or(Reason::CustomerErased)?),
        None => None,
    };

    let calendar = unit.context_of(customer)?.calendar;
    let id = UsageId(subject, calendar.month(time));
    let Submission { source, id: record_id, meter: name, call, dimensions, .. } = submission.clone();
    let record = Record { source, id: record_id, subject, meter: name, time, quantity, call, dimensions, value_hash };
    let Placement { matched, allowance } = entitlements.place(unit, id, calendar, &record, &meter)?;
    let value = record.value_hash.as_ref().map(|hash| unique::count_after(unit, id, hash, 1)).transpose()?;
    let (before, aggregation) = (unit.load::<Usage>(&id)?, meter.aggregation);
    unit.execute::<Usage>(&id, Command::Record { record, customer, aggregation, allowance, matched, value })?;
    note_usage(unit, id, customer, &before, &meter)?;
    Ok(true)
}

fn is_repeat(unit: &mut Unit, submission: &Submission, first: &Record) -> Decision<bool> {
    let same_subject = match (&submission.addressee, first.subject) {
        (Addressee::Subject(subject), first) => *subject == first,
        (Addressee::Phone(phone), Subject::Line(id)) => unit.load::<Line>(&id)?.application.phone == *phone,
        // The id may have been taken from that customer since, and then nobody else can be meant.
        (Addressee::External(id), Subject::Customer(first)) => {
            customer_with_external_id(unit, id)?.is_none_or(|holder| holder == first)
        }
        (Addressee::Phone(_), Subject::Customer(_)) | (Addressee::External(_), Subject::Line(_)) => false,
    };
    let same_time = submission.time.is_none_or(|time| time == first.time);
    Ok(same_subject && same_time && submission.meter == first.meter && has_same_data(unit, submission, first)?)
}

fn has_same_data(unit: &mut Unit, submission: &Submission, first: &Record) -> Decision<bool> {
    if submission.call != first.call || submission.dimensions != first.dimensions {
        return Ok(false);
    }
    let meter = unit.load::<Meter>(&first.meter)?;
    let Some(value) = submission.value_on(&meter)? else {
        return Ok(submission.quantity_on(&meter)? == first.quantity);
    };
    // Once the customer is erased, nothing can tell one value from another.
    let (customer, _) = owned_subject(unit, first.subject)?;
    Ok(value.hash(unit, customer, &meter.name)?.is_none_or(|hash| Some(hash) == first.value_hash))
}

fn resolve(unit: &mut Unit, addressee: &Addressee, time: Instant) -> Decision<Subject> {
    match addressee {
        Addressee::Subject(subject) => Ok(*subject),
        Addressee::Phone(phone) => {
            let holder = unit.load::<Claim>(&Resource::Phone(phone.clone()))?.holder_at(time);
            Ok(Subject::Line(holder.ok_or(Reason::LineNotFound)?))
        }
        Addressee::External(id) => {
            Ok(Subject::Customer(customer_with_external_id(unit, id)?.ok_or(Reason::CustomerNotFound)?))
        }
    }
}

fn owner_at(unit: &mut Unit, subject: Subject, time: Instant) -> Decision<CustomerId> {
    let (customer, line) = owned_subject(unit, subject)?;
    ensure(line.is_none_or(|line| line.lived_at(time)), Reason::RecordOutsideLineLife)?;
    Ok(customer)
}
