//! A successful answer, and its envelope in each contract.

use axum::body::Body;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, LOCATION, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use commands::Done;
use serde::Serialize;
use utoipa::ToSchema;

use super::contract::{Contract, Exchange};
use super::openapi::{Schemas, Whole};
use super::unknown;

/// What a handler returns.
pub trait Answer: Send + 'static {
    /// `status` is the route's usual one.
    fn render(self, status: StatusCode, exchange: &Exchange) -> Response;

    /// The schema of what is inside the envelope; `None` if the answer is not JSON.
    fn schema(schemas: &mut Schemas) -> Option<Whole>;
}

/// Data, to be wrapped in the envelope of its route's contract.
pub struct Reply<T> {
    data: T,
    /// A command's log position, and whether it was replayed.
    written: Option<(i64, bool)>,
    status: Option<StatusCode>,
    location: Option<String>,
    ignored: Vec<String>,
    success: bool,
    message: Option<&'static str>,
}

impl<T> Reply<T> {
    pub fn of(data: T) -> Self {
        Self { data, written: None, status: None, location: None, ignored: Vec::new(), success: true, message: None }
    }

    /// A command's answer, shown by `view`.
    pub fn done<V>(done: Done<V>, view: impl FnOnce(V) -> T) -> Self {
        Self { written: Some((done.position, done.replayed)), ..Self::of(view(done.value)) }
    }

    pub fn status(self, status: StatusCode) -> Self {
        Self { status: Some(status), ..self }
    }

    pub fn location(self, path: String) -> Self {
        Self { location: Some(path), ..self }
    }

    /// Names the request's fields that are known, and have no effect.
    pub(crate) fn ignoring(self, ignored: Vec<String>) -> Self {
        Self { ignored, ..self }
    }

    /// For the envelopes that have `success` and `message`.
    pub fn saying(self, success: bool, message: &'static str) -> Self {
        Self { success, message: Some(message), ..self }
    }
}

impl<T: Serialize + ToSchema + Send + 'static> Answer for Reply<T> {
    fn render(self, status: StatusCode, exchange: &Exchange) -> Response {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct Crm<'a, T> {
            code: u32,
            message: &'a str,
            data: &'a T,
            request_id: &'a str,
            timestamp: String,
        }
        #[derive(Serialize)]
        struct Flagged<'a, T> {
            success: bool,
            data: &'a T,
            #[serde(skip_serializing_if = "Option::is_none")]
            message: Option<&'a str>,
        }

        let (status, data) = (self.status.unwrap_or(status), &self.data);
        let mut response = match exchange.contract {
            _ if status == StatusCode::NO_CONTENT => respond(status, Body::empty(), exchange),
            Contract::Crm => {
                let (request_id, timestamp) = (exchange.request_id.as_str(), exchange.timestamp());
                json_response(status, &Crm { code: 0, message: "success", data, request_id, timestamp }, exchange)
            }
            Contract::Inquiry | Contract::Overview => {
                json_response(status, &Flagged { success: self.success, data, message: self.message }, exchange)
            }
            Contract::Membership | Contract::FeeItems => json_response(status, data, exchange),
        };
        let headers = response.headers_mut();
        if let Some((position, replayed)) = self.written {
            headers.insert("x-log-position", position.into());
            if replayed {
                headers.insert("idempotent-replayed", HeaderValue::from_static("true"));
            }
        }
        if let Some(location) = self.location.and_then(|path| path.try_into().ok()) {
            headers.insert(LOCATION, location);
        }
        unknown::name_in(headers, &self.ignored);
        response
    }

    fn schema(schemas: &mut Schemas) -> Option<Whole> {
        Some(schemas.whole::<T>())
    }
}

/// An answer that is not JSON in an envelope: a download, a stream. Its route names the media type.
pub struct Raw(pub Response);

impl Answer for Raw {
    fn render(mut self, _: StatusCode, exchange: &Exchange) -> Response {
        stamp(&mut self.0, exchange);
        self.0
    }

    fn schema(_: &mut Schemas) -> Option<Whole> {
        None
    }
}

pub(super) fn json_response(status: StatusCode, body: &impl Serialize, exchange: &Exchange) -> Response {
    let mut json = Vec::with_capacity(384);
    let status = serde_json::to_writer(&mut json, body).map_or(StatusCode::INTERNAL_SERVER_ERROR, |()| status);
    let mut response = respond(status, json.into(), exchange);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}

fn respond(status: StatusCode, body: Body, exchange: &Exchange) -> Response {
    let mut response = Response::new(body);
    *response.status_mut() = status;
    stamp(&mut response, exchange);
    response
}

fn stamp(response: &mut Response, exchange: &Exchange) {
    let headers = response.headers_mut();
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if let Ok(request_id) = HeaderValue::from_str(&exchange.request_id) {
        headers.insert("x-request-id", request_id);
    }
}
