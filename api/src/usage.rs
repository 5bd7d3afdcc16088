//! Usage records, and usage by month.

mod charge;
mod detail;
mod entitlements;
mod pricing;
mod session;

use std::collections::BTreeMap;

use commands::usage::{self, Addressee, MAX_BATCH, Submission, cloud_event};
use domain::Reason::*;
use domain::usage::{RecordId, UsageId};
use domain::{Code, Instant, Month, Refusal, Subject};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use utoipa::openapi::{ArrayBuilder, OneOfBuilder, Ref, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use crate::web::Access::*;
use crate::web::{Call, Number, Problem, RawBody, Reply, Result, Routes, cloud_events};

pub fn routes(routes: &mut Routes) {
    routes.tag("Usage");
    routes
        .post("/api/v1/usage-records", Staff, record)
        .doc("Record usage: one CloudEvent (structured or binary mode), or an array of up to 1,000")
        // Under strict handling, for a single record.
        .refuses(&[
            RecordConflict,
            MeterNotFound,
            LineNotFound,
            CustomerNotFound,
            RecordInFuture,
            RecordOutsideLineLife,
        ]);
    routes.post("/api/v1/usage-records/void", Staff, void).doc("Take a record back").refuses(&[RecordNotFound]);
    routes.get("/api/v1/usage", Anyone, read).doc("Read a month's usage").refuses(&[LineNotFound, CustomerNotFound]);
    routes
        .get("/api/v1/usage/detail", Anyone, detail::read)
        .named("get_usage_detail")
        .doc("Read a month's usage day by day, and its last records")
        .refuses(&[LineNotFound, CustomerNotFound]);
    pricing::routes(routes);
    routes.tag("Charging");
    charge::routes(routes);
    session::routes(routes);
    entitlements::routes(routes);
}

/// Describes what [`cloud_event`] reads.
#[derive(ToSchema)]
#[allow(dead_code, reason = "only its schema is used")]
struct UsageEvent {
    #[schema(example = "1.0")]
    specversion: String,
    /// For example `switch-1`.
    source: RecordId,
    /// For example `call-1`.
    id: RecordId,
    /// The meter.
    /// For example `voice`.
    r#type: Code,
    /// `user:ID`, `phone:NUMBER`, `customer:ID` or `external:ID`.
    #[schema(example = "phone:010-0000-0001")]
    subject: String,
    /// The time of arrival by default.
    time: Option<Instant>,
    /// Only a COUNT meter does without.
    /// For example `{"quantity": 3}`.
    #[schema(required = false)]
    data: UsageData,
}

/// A quantity; or, on `ai_tokens`, a model and its tokens; or, on a UNIQUE meter, a value.
#[derive(ToSchema)]
#[schema(rename_all = "camelCase")]
#[allow(dead_code, reason = "only its schema is used")]
struct UsageData {
    /// For example `3`.
    quantity: Option<Number>,
    model: Option<Code>,
    prompt_tokens: Option<u64>,
    completion_tokens: Option<u64>,
    cached_tokens: Option<u64>,
    cache_write_tokens: Option<u64>,
    /// Only its keyed hash is stored.
    #[schema(min_length = 1, max_length = 256)]
    value: Option<String>,
    /// Up to 8 strings, which rates with conditions are matched against. They stay in the log.
    dimensions: Option<BTreeMap<String, String>>,
}

struct UsageEvents;

impl PartialSchema for UsageEvents {
    fn schema() -> RefOr<Schema> {
        let event = || Ref::from_schema_name(UsageEvent::name());
        OneOfBuilder::new().item(event()).item(ArrayBuilder::new().items(event()).max_items(Some(MAX_BATCH))).into()
    }
}

impl ToSchema for UsageEvents {
    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        schemas.push((UsageEvent::name().into(), UsageEvent::schema()));
        UsageEvent::schemas(schemas);
    }
}

#[derive(Serialize, ToSchema)]
struct IntakeView {
    accepted: usize,
    duplicates: usize,
    rejected: Vec<Rejection>,
}

#[derive(Serialize, ToSchema)]
struct Rejection {
    index: usize,
    #[schema(example = "RECORD_CONFLICT")]
    code: String,
    message: String,
}

fn submissions(call: &Call, json: &str) -> Result<Vec<Result<Submission, Refusal>>, Refusal> {
    let country = call.app().locale.country_code;
    if cloud_events::is_binary(&call.headers) {
        return Ok(vec![cloud_event::binary(
            |name| cloud_events::attribute(&call.headers, name),
            json.as_bytes(),
            country,
        )]);
    }
    let json = cloud_events::unwrapped(json);
    let events: Vec<&RawValue> = match json.as_bytes().first() {
        Some(b'[') => serde_json::from_str(json),
        Some(b'{') => serde_json::from_str(json).map(|one| vec![one]),
        _ => return Err(Refusal::invalid("body", "must be a CloudEvent or an array of them")),
    }
    .map_err(|error| Refusal::invalid("body", format!("is not valid JSON: {error}")))?;
    if events.len() > MAX_BATCH {
        return Err(Refusal::invalid("body", format!("must hold at most {MAX_BATCH} records")));
    }
    Ok(events.into_iter().map(|event| cloud_event::structured(event.get().as_bytes(), country)).collect())
}

async fn record(call: Call, (): (), body: RawBody<UsageEvents>) -> Result<Reply<IntakeView>> {
    let done = usage::record(call.app(), &call.caller, submissions(&call, &body.0)?).await?;
    if let Some((_, refusal)) = done.value.rejected.first().filter(|_| call.is_strict())
        && (cloud_events::is_binary(&call.headers) || !cloud_events::unwrapped(&body.0).starts_with('['))
    {
        call.app().writer.forget_through(&call.caller, done.position).await?;
        return Err(refusal.clone().into());
    }
    let rejection = |(index, refusal): (usize, Refusal)| Rejection {
        index,
        code: refusal.reason.to_string(),
        message: Problem::from(refusal).sentence(&call.exchange),
    };
    Ok(Reply::done(done, |intake| IntakeView {
        accepted: intake.accepted,
        duplicates: intake.duplicates,
        rejected: intake.rejected.into_iter().map(rejection).collect(),
    }))
}

#[derive(Deserialize, ToSchema)]
struct VoidBody {
    /// For example `switch-1`.
    source: RecordId,
    /// For example `call-1`.
    id: RecordId,
}

#[derive(Serialize, ToSchema)]
struct Voided {
    source: RecordId,
    id: RecordId,
    subject: Subject,
    meter: Code,
    time: Instant,
    quantity: Number,
}

async fn void(call: Call, (): (), body: VoidBody) -> Result<Reply<Voided>> {
    Ok(Reply::done(usage::void(call.app(), &call.caller, body.source, body.id).await?, |record| Voided {
        source: record.source,
        id: record.id,
        subject: record.subject,
        meter: record.meter,
        time: record.time,
        quantity: Number::of(record.quantity),
    }))
}

#[derive(Deserialize, ToSchema)]
struct UsageQuery {
    /// `user:ID`, `phone:NUMBER`, `customer:ID` or `external:ID`.
    /// For example `phone:010-0000-0001`.
    subject: String,
    /// The running cycle by default.
    month: Option<Month>,
}

impl UsageQuery {
    /// One that exists, and that the caller may see.
    async fn subject(&self, call: &Call) -> Result<Subject> {
        let named = Addressee::parse(&self.subject, call.app().locale.country_code);
        Ok(match named.map_err(|problem| problem.at("subject"))? {
            Addressee::Subject(subject) => call.subject(subject).await?,
            Addressee::Phone(phone) => Subject::Line(call.line_with(&phone).await?.id()),
            Addressee::External(id) => {
                let holder = commands::customer::find_by_external_id(call.app(), &id).await?;
                Subject::Customer(call.caller.owned(holder, |holder| Some(*holder), CustomerNotFound)?)
            }
        })
    }
}

#[derive(Serialize, ToSchema)]
struct UsageView {
    subject: Subject,
    month: Month,
    meters: Vec<MeterReading>,
}

#[derive(Serialize, ToSchema)]
struct MeterReading {
    meter: Code,
    quantity: Number,
    records: u64,
}

async fn read(call: Call, (): (), query: UsageQuery) -> Result<Reply<UsageView>> {
    let subject = query.subject(&call).await?;
    let month = match query.month {
        Some(month) => month,
        None => call.context_for(subject).await?.month(),
    };
    let meters = projections::usage::of(&call.reads, UsageId(subject, month)).await?.meters.into_iter();
    let meters = meters.map(|(meter, tally)| MeterReading {
        meter,
        quantity: Number::of(tally.reading.quantity),
        records: tally.records,
    });
    Ok(Reply::of(UsageView { subject, month, meters: meters.collect() }))
}
