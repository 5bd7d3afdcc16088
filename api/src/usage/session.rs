//! Sessions: usage whose size is not known at its start.

use std::collections::BTreeMap;

use commands::charging::message::{Opening, Progress};
use commands::charging::session::{self, Grant};
use domain::Reason::*;
use domain::session::Measure;
use domain::usage::{RecordId, Tokens};
use domain::{Code, Instant, SessionId, Subject, codes};
use serde::Serialize;
use utoipa::ToSchema;

use super::charge::{ChargeView, REFUSALS};
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, RawBody, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .post("/api/v1/usage-sessions", Staff, open)
        .named("open_session")
        .doc("Open a session, and reserve as much of what it asks for as is covered")
        .created()
        .also_reads("specversion")
        .refuses(&REFUSALS)
        .refuses(&[TooManySessions]);
    routes
        .get("/api/v1/usage-sessions/{sessionId}", Anyone, read)
        .named("get_session")
        .doc("Read a session")
        .refuses(&[SessionNotFound]);
    routes
        .post("/api/v1/usage-sessions/{sessionId}/update", Staff, update)
        .named("update_session")
        .doc("Say what a session has used so far, and ask for more")
        .refuses(&[SessionNotFound]);
    routes
        .post("/api/v1/usage-sessions/{sessionId}/end", Staff, end)
        .named("end_session")
        .doc("End a session: what it used counts as one record, and the rest is set free")
        .refuses(&[SessionNotFound]);
}

/// A total since the session's start: a quantity, or on `ai_tokens` a model and its tokens.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SessionAmount {
    /// For example `60`.
    #[serde(skip_serializing_if = "Option::is_none")]
    quantity: Option<Number>,
    /// After the start, the session's by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<Code>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prompt_tokens: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    completion_tokens: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cached_tokens: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cache_write_tokens: Option<u64>,
}

impl From<Measure> for SessionAmount {
    fn from(Measure { quantity, call }: Measure) -> Self {
        let tokens = |part: fn(Tokens) -> u64| call.as_ref().map(|call| part(call.tokens));
        Self {
            quantity: call.is_none().then(|| Number::of(quantity)),
            prompt_tokens: tokens(|it| it.prompt),
            completion_tokens: tokens(|it| it.completion),
            cached_tokens: tokens(|it| it.cached).filter(|count| *count > 0),
            cache_write_tokens: tokens(|it| it.cache_write).filter(|count| *count > 0),
            model: call.map(|call| call.model),
        }
    }
}

#[derive(ToSchema)]
#[schema(rename_all = "camelCase")]
#[allow(dead_code, reason = "only its schema is used")]
struct NewSession {
    /// For example `switch-1`.
    source: RecordId,
    /// With `source`, that of the record which it ends as.
    /// For example `call-2`.
    id: RecordId,
    /// A SUM meter.
    /// For example `voice`.
    r#type: Code,
    /// `user:ID`, `phone:NUMBER`, `customer:ID` or `external:ID`.
    #[schema(example = "phone:010-0000-0001")]
    subject: String,
    requested: SessionAmount,
    dimensions: Option<BTreeMap<String, String>>,
    /// It ends when it has been silent for so long: 300 by default, and at most 86,400.
    ttl_seconds: Option<u32>,
}

#[derive(ToSchema)]
#[allow(dead_code, reason = "only its schema is used")]
struct SessionUpdate {
    used: Option<SessionAmount>,
    requested: Option<SessionAmount>,
}

#[derive(ToSchema)]
#[allow(dead_code, reason = "only its schema is used")]
struct SessionEnd {
    used: SessionAmount,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct GrantView {
    session_id: SessionId,
    granted: SessionAmount,
    /// It is less than was asked for, or the session can get no more.
    r#final: bool,
}

fn grant_view(Grant { session_id, granted, is_final }: Grant) -> GrantView {
    GrantView { session_id, granted: granted.into(), r#final: is_final }
}

async fn open(call: Call, (): (), body: RawBody<NewSession>) -> Result<Reply<GrantView>> {
    let opening = Opening::read(&body.0, call.app().locale.country_code)?;
    let done = session::open(call.app(), &call.caller, opening).await?;
    let location = format!("/api/v1/usage-sessions/{}", done.value.session_id);
    Ok(Reply::done(done, grant_view).location(location))
}

async fn update(call: Call, id: SessionId, body: RawBody<SessionUpdate>) -> Result<Reply<GrantView>> {
    Ok(Reply::done(session::update(call.app(), &call.caller, id, Progress::read(&body.0)?).await?, grant_view))
}

async fn end(call: Call, id: SessionId, body: RawBody<SessionEnd>) -> Result<Reply<ChargeView>> {
    Ok(Reply::done(session::end(call.app(), &call.caller, id, Progress::read(&body.0)?).await?, Into::into))
}

codes! {
    pub enum SessionStatus { Open, Ended }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SessionView {
    session_id: SessionId,
    source: RecordId,
    id: RecordId,
    subject: Subject,
    r#type: Code,
    status: SessionStatus,
    started_at: Instant,
    /// While it is open: when it ends if nothing more is heard of it.
    expires_at: Option<Instant>,
    granted: SessionAmount,
    used: SessionAmount,
    /// Once it has ended.
    cost: Option<Number>,
}

async fn read(call: Call, id: SessionId, _: Nothing) -> Result<Reply<SessionView>> {
    let (session, start) = session::read(call.app(), &call.caller, id).await?;
    Ok(Reply::of(SessionView {
        session_id: id,
        source: start.source,
        id: start.id,
        subject: start.subject,
        r#type: start.meter,
        status: if session.silent_at.is_some() { SessionStatus::Open } else { SessionStatus::Ended },
        started_at: start.at,
        expires_at: session.silent_at,
        granted: session.granted.clone().into(),
        used: session.used.clone().into(),
        cost: session.silent_at.is_none().then(|| Number::of(session.cost)),
    }))
}
