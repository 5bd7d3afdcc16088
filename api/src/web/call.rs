//! A handler's first argument: who is calling, and all that it can ask.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use commands::{App, Caller, Role, api_key};
use domain::{Code, Currency, CustomerId, Month, Phone, Reason, Refusal, Subject};
use projections::{Consistency, Reads};
use store::Origin;

use super::auth::Principal;
use super::{Access, Exchange, Result};
use crate::{Extras, Services};

const MAX_KEY_BYTES: usize = 255;

pub struct Call {
    pub services: Arc<Services>,
    pub extras: Arc<Extras>,
    pub principal: Principal,
    pub caller: Caller,
    /// As fresh as the request asks for.
    pub reads: Reads,
    pub exchange: Arc<Exchange>,
    pub headers: HeaderMap,
}

fn bearer(headers: &HeaderMap) -> Result<&str, Refusal> {
    let Some(header) = headers.get(AUTHORIZATION) else {
        return crate::console::session_token(headers)?
            .ok_or_else(|| Reason::Unauthorized.because("send Authorization: Bearer TOKEN"));
    };
    let token = header
        .to_str()
        .ok()
        .and_then(|text| text.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    token
        .map(|(_, token)| token.trim())
        .ok_or_else(|| Reason::Unauthorized.because("the Authorization header must be Bearer TOKEN"))
}

/// A channel is known in any letter case, and stored in capitals.
fn channel_name(channel: Option<Code>) -> Option<String> {
    channel.map(|channel| channel.to_uppercase())
}

/// Authenticates, counts the request against its limits, and checks the role.
async fn principal(services: &Services, parts: &Parts, access: Access, is_costly: bool) -> Result<Principal> {
    let principal = match bearer(&parts.headers) {
        Ok(token) => services.authenticator.identify(&services.app, token).await,
        Err(refusal) => Err(refusal.into()),
    };
    let peer = parts.extensions.get::<SocketAddr>().map_or([0; 4].into(), SocketAddr::ip);
    services.limits.admit(principal.as_ref().ok(), peer, &parts.headers, is_costly)?;
    let principal = principal?;
    if !access.roles().contains(&principal.role) {
        return Err(Reason::Forbidden.because(format!("this route is not for the role {}", principal.role)).into());
    }
    Ok(if access == Access::Catalog { principal } else { principal.resolved(&services.app).await? })
}

impl Call {
    pub(super) async fn admit(
        services: Arc<Services>,
        extras: Arc<Extras>,
        parts: Parts,
        exchange: Arc<Exchange>,
        access: Access,
        is_costly: bool,
    ) -> Result<Self> {
        let principal = match access {
            // Neither limited nor given any right: a processor's webhooks come in bursts, from few addresses.
            Access::Signed => Principal::new("unverified".to_owned(), Role::Auditor),
            _ => principal(&services, &parts, access, is_costly).await?,
        };
        let text = |name: &str| {
            parts
                .headers
                .get(name)
                .map(|value| String::from_utf8_lossy(value.as_bytes()))
                .filter(|text| !text.is_empty())
        };
        let channel = text("x-channel").map(|channel| channel.parse::<Code>()).transpose();
        let origin = Origin {
            actor: principal.subject.clone(),
            role: principal.role.to_string(),
            channel: channel_name(channel.map_err(|problem| problem.at("X-Channel"))?),
            request_id: Some(exchange.request_id.clone()),
        };
        let is_eventual = text("x-consistency").is_some_and(|wanted| wanted.eq_ignore_ascii_case("eventual"));
        let reads = services.reads.with(if is_eventual { Consistency::Eventual } else { Consistency::Fresh });
        let caller = Caller::new(origin, principal.customer);
        Ok(Self { services, extras, principal, caller, reads, exchange, headers: parts.headers })
    }

    /// The same request is the same method, target and body, and for a binary-mode CloudEvent the same attributes.
    pub(super) fn with_idempotency(mut self, body: &[u8]) -> Result<Self> {
        let Some(key) = self.headers.get("idempotency-key") else { return Ok(self) };
        if !(1..=MAX_KEY_BYTES).contains(&key.len()) {
            return Err(
                Refusal::invalid("Idempotency-Key", format!("must have 1 to {MAX_KEY_BYTES} characters")).into()
            );
        }
        let target = self.exchange.uri.path_and_query().map_or("", |target| target.as_str());
        let mut request = vec![self.exchange.method.as_str().as_bytes(), target.as_bytes(), body];
        if self.headers.contains_key("ce-id") {
            let attributes = ["ce-source", "ce-id", "ce-type", "ce-subject", "ce-time"];
            request.extend(attributes.map(|name| self.headers.get(name).map_or(&[][..], |value| value.as_bytes())));
        }
        self.caller = self.caller.with_key(key.as_bytes(), &request);
        Ok(self)
    }

    /// The caller, with the channel that the body names in place of the header's.
    pub(crate) fn through(&self, channel: Option<Code>) -> Caller {
        self.caller.clone().through(channel_name(channel).as_deref())
    }

    /// Whether the request has `Prefer: handling=strict` (RFC 7240).
    pub(crate) fn is_strict(&self) -> bool {
        let headers = self.headers.get_all("prefer").into_iter().filter_map(|value| value.to_str().ok());
        let mut preferences =
            headers.flat_map(|text| text.split(',')).filter_map(|it| it.split(';').next()?.split_once('='));
        let handling = preferences.find(|(name, _)| name.trim().eq_ignore_ascii_case("handling"));
        handling.is_some_and(|(_, value)| value.trim().trim_matches('"').eq_ignore_ascii_case("strict"))
    }

    /// For an answer that goes on: it is ready once the caller's token has expired, or its API key has been ended.
    pub(crate) async fn signed_out(&self) {
        let Some(key) = bearer(&self.headers).ok().filter(|token| token.starts_with(api_key::PREFIX)) else {
            let seconds_left = self.principal.expires.saturating_sub(chrono::Utc::now().timestamp());
            return tokio::time::sleep(Duration::from_secs(seconds_left.try_into().unwrap_or(0))).await;
        };
        while api_key::holder(self.app(), key).await.is_ok_and(|holder| holder.is_some()) {
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
    }

    pub fn app(&self) -> &App {
        &self.services.app
    }

    pub fn currency(&self) -> Currency {
        self.app().locale.currency
    }

    /// The running month, on the deployment's clock.
    pub async fn month(&self) -> Result<Month> {
        Ok(self.app().locale.time_zone.month(self.app().now().await?))
    }

    pub fn phone(&self, field: &str, text: &str) -> Result<Phone, Refusal> {
        Phone::parse(text, self.app().locale.country_code).map_err(|problem| problem.at(field))
    }

    /// The customer that a route without one in its path is about: the caller's own, or the one that staff name.
    pub async fn customer(&self, named: Option<CustomerId>) -> Result<domain::customer::Customer> {
        let id = named.or(self.caller.scope).ok_or_else(|| Refusal::invalid("customerId", "is required of staff"))?;
        let customer = projections::customer::get(&self.reads, id).await?;
        Ok(self.caller.owned(customer, |customer| Some(customer.id), Reason::CustomerNotFound)?)
    }

    /// A line that the caller may see.
    pub async fn line(&self, id: domain::LineId) -> Result<domain::line::Line> {
        let line = projections::line::get(&self.reads, id).await?;
        Ok(self.caller.owned(line, |line| Some(line.customer()), Reason::LineNotFound)?)
    }

    /// A line or a customer that exists, and that the caller may see.
    pub async fn subject(&self, subject: Subject) -> Result<Subject> {
        match subject {
            Subject::Line(id) => self.line(id).await.map(|_| subject),
            Subject::Customer(id) => self.customer(Some(id)).await.map(|_| subject),
        }
    }

    /// The last line with this number that the caller may see.
    pub async fn line_with(&self, phone: &Phone) -> Result<domain::line::Line> {
        let line = projections::line::with_number(&self.reads, phone, self.caller.scope).await?;
        Ok(self.caller.owned(line, |line| Some(line.customer()), Reason::LineNotFound)?)
    }
}
