//! The console's session: the user's own token, in a cookie that no script can read. The server keeps nothing.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::header::{AUTHORIZATION, CACHE_CONTROL, COOKIE, ORIGIN, SET_COOKIE, X_CONTENT_TYPE_OPTIONS};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use domain::{Reason, Refusal};
use serde_json::json;

use crate::Services;
use crate::web::auth::Principal;
use crate::web::{Exchange, Result};

const NAME: &str = "ledgerline_session";

/// Browsers drop a cookie of more than 4,096 bytes without a word.
const MAX_TOKEN_BYTES: usize = 4000;

const PRIVATE: [(HeaderName, &str); 2] = [(CACHE_CONTROL, "no-store"), (X_CONTENT_TYPE_OPTIONS, "nosniff")];

/// The token in the request's session cookie, if it has one.
///
/// Reads need the CSRF token as commands do, because a read with `reveal` writes an event.
pub fn session_token(headers: &HeaderMap) -> Result<Option<&str>, Refusal> {
    let Some(token) = cookie(headers) else { return Ok(None) };
    let shown = headers.get("x-csrf-token").map_or(&[][..], |value| value.as_bytes());
    let expected = csrf_token(token);
    if shown.len() != expected.len() || !openssl::memcmp::eq(shown, expected.as_bytes()) {
        return Err(Reason::Forbidden.because("the session cookie counts only with its X-CSRF-Token header"));
    }
    Ok(Some(token))
}

fn cookie(headers: &HeaderMap) -> Option<&str> {
    // As bytes: other applications on this host may have cookies that are not text.
    let mut pairs = headers.get_all(COOKIE).iter().flat_map(|value| value.as_bytes().split(|byte| *byte == b';'));
    pairs.find_map(|pair| str::from_utf8(pair).ok()?.trim().strip_prefix(NAME)?.strip_prefix('='))
}

/// Derived from the token, so every node knows it, and a tab left open cannot act for whoever signs in next.
fn csrf_token(token: &str) -> String {
    hex::encode(store::digest(&[b"csrf", token.as_bytes()]))
}

/// The token comes in the `Authorization` header, which no other site's form can send.
pub async fn sign_in(State(services): State<Arc<Services>>, parts: Parts) -> Response {
    let attempt = async {
        services.limits.admit(None, peer(&parts), &parts.headers, false)?;
        let token = parts.headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.strip_prefix("Bearer "));
        let token = token.ok_or_else(|| Reason::Unauthorized.because("send Authorization: Bearer TOKEN"))?;
        if token.len() > MAX_TOKEN_BYTES {
            return Err(Refusal::invalid("token", format!("must have at most {MAX_TOKEN_BYTES} characters")).into());
        }
        let principal = services.authenticator.identify(&services.app, token).await?.resolved(&services.app).await?;
        let seconds = principal.expires.saturating_sub(chrono::Utc::now().timestamp());
        Ok((set_cookie(&parts, token, seconds), describe(&principal, token)).into_response())
    };
    answer(attempt.await, &parts)
}

/// Who is signed in; 204 if nobody is.
pub async fn read(State(services): State<Arc<Services>>, parts: Parts) -> Response {
    let Some(token) = cookie(&parts.headers) else { return (StatusCode::NO_CONTENT, PRIVATE).into_response() };
    let principal = services.authenticator.identify(&services.app, token).await;
    let admitted = services.limits.admit(principal.as_ref().ok(), peer(&parts), &parts.headers, false);
    let attempt = async {
        admitted?;
        Ok(describe(&principal?.resolved(&services.app).await?, token))
    };
    answer(attempt.await, &parts)
}

pub async fn sign_out(parts: Parts) -> Response {
    let ended =
        session_token(&parts.headers).map(|_| (StatusCode::NO_CONTENT, set_cookie(&parts, "", 0)).into_response());
    answer(ended.map_err(Into::into), &parts)
}

fn describe(principal: &Principal, token: &str) -> Response {
    let Principal { subject, role, customer, .. } = principal;
    let session = json!({"subject": subject, "role": role, "customerId": customer, "csrfToken": csrf_token(token)});
    (PRIVATE, Json(session)).into_response()
}

/// TLS ends at a proxy, so only the browser can say whether the page came over it.
fn set_cookie(parts: &Parts, token: &str, seconds: i64) -> [(HeaderName, String); 1] {
    let is_secure = parts.headers.get(ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    let secure = if is_secure { "; Secure" } else { "" };
    [(SET_COOKIE, format!("{NAME}={token}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Strict{secure}"))]
}

fn peer(parts: &Parts) -> IpAddr {
    parts.extensions.get::<SocketAddr>().map_or([0; 4].into(), SocketAddr::ip)
}

fn answer(outcome: Result<Response>, parts: &Parts) -> Response {
    outcome.unwrap_or_else(|problem| problem.render(&Exchange::new(&parts.method, &parts.uri, &parts.headers)))
}
