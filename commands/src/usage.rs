//! Recording usage: each record once, in the month of its own time.

pub mod cloud_event;
mod measure;
mod meters;
mod pieces;
mod placement;
pub(crate) mod unique;
pub(crate) mod void;

use std::collections::HashSet;
use std::sync::Arc;

use chrono::TimeDelta;
use domain::bill::BillKey;
use domain::claim::{Claim, Resource};
use domain::line::Line;
use domain::meter::Meter;
use domain::usage::{Command, Dimensions, Event, ModelCall, Record, RecordId, Usage, UsageId};
use domain::{
    Calendar, Code, CountryCode, CustomerId, ExternalId, Instant, Invalid, Phone, Quantity, Reason, Refusal, Subject,
    ensure,
};
use serde::{Deserialize, Serialize};

pub(crate) use self::meters::check_meters;
pub use self::pieces::PIECE;
use self::placement::Placement;
pub(crate) use self::placement::Placements;
pub use self::unique::UniqueValue;
pub use self::void::void;
use crate::customers::external_id::customer_with_external_id;
use crate::engine::recall::{self, Recall};
use crate::ownership::owned_subject;
use crate::unbilled::note_usage;
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

/// The most records in one request.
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

/// A record as it arrives, or why it could not be read.
type Sent = Result<Submission, Refusal>;

impl Intake {
    /// From each record's index and outcome, which is false for a repeat.
    fn of(outcomes: impl IntoIterator<Item = (usize, Result<bool, Refusal>)>) -> Self {
        let mut intake = Self::default();
        for (index, outcome) in outcomes {
            match outcome {
                Ok(true) => intake.accepted += 1,
                Ok(false) => intake.duplicates += 1,
                Err(refusal) => intake.rejected.push((index, refusal)),
            }
        }
        intake
    }
}

/// Settles each record on its own. One that could not be read is rejected in its place.
///
/// While single commands are about, a large batch goes in pieces, so that they can pass it.
pub async fn record(app: &App, caller: &Caller, batch: Vec<Result<Submission, Refusal>>) -> Result<Done<Intake>> {
    check_size(&batch)?;
    let caller = unique::without_values(&if batch.len() > 1 { caller.in_bulk() } else { caller.clone() }, &batch);
    if batch.len() > PIECE {
        return pieces::record(app, &caller, batch.into()).await;
    }
    recall::run(app, &caller, move |unit, recall| Ok(Intake::of((0..).zip(take_all(unit, recall, &batch)?)))).await
}

pub fn record_in(unit: &mut Unit, batch: &[Result<Submission, Refusal>]) -> Decision<Intake> {
    Ok(Intake::of((0..).zip(record_each(unit, batch)?)))
}

/// Like [`record_in`], with each record's outcome, which is false for a repeat.
pub fn record_each(unit: &mut Unit, batch: &[Result<Submission, Refusal>]) -> Decision<Vec<Result<bool, Refusal>>> {
    check_size(batch)?;
    take_all(unit, &Recall::default(), batch)
}

fn check_size(batch: &[Sent]) -> Result<(), Refusal> {
    if batch.len() > MAX_BATCH {
        return Err(Refusal::invalid("body", format!("must hold at most {MAX_BATCH} records")));
    }
    Ok(())
}

fn take_all<'a>(
    unit: &mut Unit,
    recall: &Recall,
    batch: impl IntoIterator<Item = &'a Sent>,
) -> Decision<Vec<Result<bool, Refusal>>> {
    let Counted { outcomes, tabs } = count_all(unit, recall, batch)?;
    tab::follow_all(unit, recall, tabs).map(|()| outcomes)
}

struct Counted {
    outcomes: Vec<Result<bool, Refusal>>,
    /// Those that have yet to follow.
    tabs: Vec<(BillKey, CustomerId)>,
}

fn count_all<'a>(unit: &mut Unit, recall: &Recall, batch: impl IntoIterator<Item = &'a Sent>) -> Decision<Counted> {
    let (mut placements, mut tabs, mut seen) = (Placements::default(), Vec::new(), HashSet::new());
    let outcomes = unit.each(batch, |unit, sent| {
        let Some(new) = NewRecord::read(unit, sent.as_ref().map_err(Refusal::clone)?)? else { return Ok(false) };
        let (key, customer) = (new.cycle(), new.customer);
        let is_late = key.1 < new.calendar.month(unit.now()) && tab::is_kept_for(unit, key.0)?;
        if is_late && !seen.contains(&key) {
            tab::rebase(unit, recall, key, customer)?;
        }
        if (new.count(unit, &mut placements)? || is_late) && seen.insert(key) {
            tabs.push((key, customer));
        }
        Ok(true)
    })?;
    // Our own fault must not pass for the sender's: the sender would give the record up.
    let mut refusals = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
    if let Some(fault) = refusals.find(|refusal| refusal.reason == Reason::InternalServerError) {
        return Err(fault.clone().into());
    }
    Ok(Counted { outcomes, tabs })
}

/// A record that is checked, and does not count yet.
pub(crate) struct NewRecord {
    pub record: Record,
    pub customer: CustomerId,
    meter: Arc<Meter>,
    calendar: Calendar,
}

impl NewRecord {
    /// `None` for a repeat.
    pub fn read(unit: &mut Unit, submission: &Submission) -> Decision<Option<Self>> {
        if let Some(first) = recorded(unit, &submission.source, &submission.id)? {
            ensure(is_repeat(unit, submission, &first)?, Reason::RecordConflict)?;
            return Ok(None);
        }
        let meter = declared(unit, &submission.meter)?;
        let (quantity, value) = (submission.quantity_on(&meter)?, submission.value_on(&meter)?);
        let time = submission.time.unwrap_or(unit.now());
        ensure(time <= unit.now() + TimeDelta::days(1), Reason::RecordInFuture)?;
        let subject = resolve(unit, &submission.addressee, time)?;
        let customer = owner_at(unit, subject, time)?;
        let value_hash = match value {
            Some(value) => Some(value.hash(unit, customer, &meter.name)?.ok_or(Reason::CustomerErased)?),
            None => None,
        };
        let Submission { source, id, meter: name, call, dimensions, .. } = submission.clone();
        let record = Record { source, id, subject, meter: name, time, quantity, call, dimensions, value_hash };
        Ok(Some(Self { record, customer, meter, calendar: unit.context_of(customer)?.calendar }))
    }

    /// One that was checked before, when its session began.
    pub fn of(unit: &mut Unit, record: Record, customer: CustomerId) -> Decision<Self> {
        Ok(Self {
            meter: unit.load::<Meter>(&record.meter)?,
            calendar: unit.context_of(customer)?.calendar,
            record,
            customer,
        })
    }

    pub fn cycle(&self) -> BillKey {
        BillKey(self.record.subject, self.calendar.month(self.record.time))
    }

    /// Returns whether its cycle has a tab, which the caller must then follow.
    pub fn count(self, unit: &mut Unit, placements: &mut Placements) -> Decision<bool> {
        let (BillKey(subject, month), Self { record, customer, meter, calendar }) = (self.cycle(), self);
        let id = UsageId(subject, month);
        let Placement { matched, allowance, is_real_time } = placements.place(unit, id, calendar, &record, &meter)?;
        let value = record.value_hash.as_ref().map(|hash| unique::count_after(unit, id, hash, 1)).transpose()?;
        let (before, aggregation) = (unit.load::<Usage>(&id)?, meter.aggregation);
        unit.execute::<Usage>(&id, Command::Record { record, customer, aggregation, allowance, matched, value })?;
        note_usage(unit, id, customer, &before, &meter).map(|()| is_real_time)
    }
}

/// The record that has an id, void or not.
pub(crate) fn recorded(unit: &mut Unit, source: &str, id: &str) -> Decision<Option<Record>> {
    match unit.keyed::<Usage>(&Record::key(source, id))?.map(|past| past.event) {
        Some(Event::Recorded { record, .. } | Event::Voided { record, .. }) => Ok(Some(record)),
        _ => Ok(None),
    }
}

pub(crate) fn declared(unit: &mut Unit, meter: &Code) -> Decision<Arc<Meter>> {
    Ok(unit.find::<Meter>(meter)?.ok_or_else(|| Reason::MeterNotFound.because(format!("{meter} is not declared")))?)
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

pub(crate) fn resolve(unit: &mut Unit, addressee: &Addressee, time: Instant) -> Decision<Subject> {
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
