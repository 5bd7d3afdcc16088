//! Lets browser apps on listed origins call with bearer tokens. No cookie counts across origins.

use std::str::FromStr;
use std::time::Duration;

use axum::http::{HeaderName, HeaderValue, Uri};
use domain::Invalid;
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, CorsLayer};

const EXPOSED: [&str; 9] = [
    "content-disposition",
    "idempotent-replayed",
    "location",
    "retry-after",
    "www-authenticate",
    "x-error-code",
    "x-ignored-fields",
    "x-log-position",
    "x-request-id",
];

/// A scheme, a host and perhaps a port, as a browser sends them; or `*` for all.
#[derive(Debug, Clone, PartialEq)]
pub struct CorsOrigin(HeaderValue);

impl FromStr for CorsOrigin {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = text.trim().trim_end_matches('/').to_ascii_lowercase();
        let usual_port = if text.starts_with("https:") { ":443" } else { ":80" };
        let origin = text.strip_suffix(usual_port).unwrap_or(&text);
        let is_bare = |uri: Uri| uri.scheme().is_some() && uri.path_and_query().is_none_or(|path| path == "/");
        let is_valid = origin == "*" || (origin.parse().is_ok_and(is_bare) && !origin.contains(['*', '@']));
        let origin = origin.parse().ok().filter(|_| is_valid);
        origin.map(Self).ok_or(Invalid::new("must be an origin such as https://app.example.com, or *"))
    }
}

pub fn layer(origins: &[CorsOrigin]) -> CorsLayer {
    let allowed = match origins.iter().any(|origin| origin.0 == "*") {
        true => AllowOrigin::any(),
        false => AllowOrigin::list(origins.iter().map(|origin| origin.0.clone())),
    };
    CorsLayer::new()
        .allow_origin(allowed)
        .allow_methods(AllowMethods::mirror_request())
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers(EXPOSED.map(HeaderName::from_static))
        .max_age(Duration::from_secs(3600))
}
