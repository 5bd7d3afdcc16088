//! The one error type, and its form in each contract.

use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use domain::stored::Malformed;
use domain::{Reason, Refusal};
use serde_json::{Value, json};

use super::contract::{Contract, Exchange};
use super::messages::entry;
use super::reply::json_response;

pub type Result<T, E = Problem> = std::result::Result<T, E>;

#[derive(Debug)]
pub struct Problem(Box<Details>);

#[derive(Debug)]
struct Details {
    refusal: Refusal,
    crm_code: Option<u32>,
    retry_after: Option<u64>,
    rejected_value: Value,
}

impl Problem {
    pub fn reason(&self) -> Reason {
        self.0.refusal.reason
    }

    pub fn status(&self) -> StatusCode {
        entry(self.reason()).status
    }

    pub fn retry_after(mut self, seconds: u64) -> Self {
        self.0.retry_after = Some(seconds);
        self
    }

    /// The CRM gives some reasons another code on each route.
    pub fn numbered(mut self, codes: &[(Reason, u32)]) -> Self {
        self.0.crm_code = codes.iter().find(|(reason, _)| *reason == self.reason()).map(|(_, code)| *code);
        self
    }

    pub fn crm_code(&self) -> u32 {
        self.0.crm_code.unwrap_or(entry(self.reason()).crm_code)
    }

    /// Picks the value at fault out of the request's body, for the contract that shows it.
    pub(super) fn quoting(mut self, body: &[u8]) -> Self {
        if let (Some(field), Ok(Value::Object(mut fields))) = (&self.0.refusal.field, serde_json::from_slice(body)) {
            self.0.rejected_value = fields.remove(field).unwrap_or_default();
        }
        self
    }

    /// The message and the cause in one line, for an item of a batch.
    pub fn sentence(&self, exchange: &Exchange) -> String {
        let message = exchange.say(entry(self.reason()).messages);
        self.cause(exchange).map_or(message.to_owned(), |cause| format!("{message}: {cause}"))
    }

    /// What went wrong inside is for the log alone.
    fn cause(&self, exchange: &Exchange) -> Option<String> {
        self.translated(exchange).cause().filter(|_| self.reason() != Reason::InternalServerError)
    }

    fn translated(&self, exchange: &Exchange) -> Refusal {
        let detail = self.0.refusal.detail.as_ref().map(|detail| exchange.translate(detail));
        Refusal { detail, ..self.0.refusal.clone() }
    }

    pub(super) fn body(&self, exchange: &Exchange) -> Value {
        let (Refusal { reason, field, detail: problem }, status) = (&self.translated(exchange), self.status());
        let (message, path, timestamp) =
            (exchange.say(entry(*reason).messages), exchange.uri.path(), exchange.timestamp());
        // Where a contract has no place for the field at fault, the message names it.
        let full_message = if field.is_some() { self.sentence(exchange) } else { message.to_owned() };
        let mut body = match exchange.contract {
            Contract::Crm => {
                json!({"code": self.crm_code(), "message": message, "requestId": exchange.request_id, "timestamp": timestamp})
            }
            Contract::Membership => json!({
                "httpMethod": exchange.method.as_str(),
                "path": path,
                "message": full_message,
                "timestamp": exchange.local_timestamp(),
                "error": null,
            }),
            Contract::Inquiry => {
                let code = match status {
                    StatusCode::NOT_FOUND => Reason::NotFound,
                    StatusCode::SERVICE_UNAVAILABLE => Reason::ServiceUnavailable,
                    _ => *reason,
                };
                json!({"success": false, "error": {"code": code, "message": message, "timestamp": timestamp}})
            }
            Contract::Overview => json!({"success": false, "message": full_message}),
            Contract::FeeItems => json!({
                "timestamp": timestamp,
                "status": status.as_u16(),
                "error": status.canonical_reason(),
                "message": full_message,
                "path": path,
            }),
        };
        match (exchange.contract, field, self.cause(exchange)) {
            (Contract::Crm, Some(field), _) => body["errors"] = json!([{"field": field, "message": problem}]),
            (Contract::FeeItems, Some(field), _) => {
                body["details"] = json!([{"field": field, "rejectedValue": self.0.rejected_value, "message": problem}]);
            }
            (Contract::Inquiry, _, Some(cause)) => body["error"]["detail"] = cause.into(),
            (_, None, Some(cause)) => body["detail"] = cause.into(),
            _ => {}
        }
        body
    }

    pub fn render(&self, exchange: &Exchange) -> Response {
        if self.reason() == Reason::InternalServerError {
            tracing::error!(request_id = exchange.request_id, error = %self.0.refusal, "a request failed");
        }
        let mut response = json_response(self.status(), &self.body(exchange), exchange);
        let headers = response.headers_mut();
        headers.insert("x-error-code", HeaderValue::from_static(self.reason().into()));
        if let Some(seconds) = self.0.retry_after.or((self.status() == StatusCode::SERVICE_UNAVAILABLE).then_some(1)) {
            headers.insert(RETRY_AFTER, seconds.into());
        }
        if self.status() == StatusCode::UNAUTHORIZED {
            headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        Self(Box::new(Details { refusal, crm_code: None, retry_after: None, rejected_value: Value::Null }))
    }
}

impl From<Reason> for Problem {
    fn from(reason: Reason) -> Self {
        Refusal::from(reason).into()
    }
}

impl From<Malformed> for Problem {
    fn from(error: Malformed) -> Self {
        commands::Error::from(error).into()
    }
}

impl From<store::Error> for Problem {
    fn from(error: store::Error) -> Self {
        match error {
            store::Error::Unavailable(_) => Reason::ServiceUnavailable.because("the database cannot be reached").into(),
            store::Error::Failed(cause) => Reason::InternalServerError.because(cause).into(),
        }
    }
}

impl From<commands::Error> for Problem {
    fn from(error: commands::Error) -> Self {
        match error {
            commands::Error::Refused(refusal) => refusal.into(),
            commands::Error::Store(error) => error.into(),
        }
    }
}

impl From<projections::Error> for Problem {
    fn from(error: projections::Error) -> Self {
        match error {
            projections::Error::Behind(_) => Reason::ReadModelBehind.because(error.to_string()).into(),
            projections::Error::Store(error) => error.into(),
        }
    }
}
