//! The web console.

use std::sync::Arc;

use axum::Router;
use axum::http::request::Parts;
use domain::Refusal;

use crate::Services;

pub fn router() -> Router<Arc<Services>> {
    Router::new()
}

/// The token in the request's session cookie, if it has one.
pub fn session_token(_parts: &Parts) -> Result<Option<&str>, Refusal> {
    Ok(None)
}
