//! The console's files, from the binary itself.

use std::sync::LazyLock;

use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG, IF_NONE_MATCH, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};

/// Names and contents, listed by the build script.
static FILES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/console_files.rs"));

/// One tag for all files, so that a browser never mixes two versions' modules.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    let contents = Vec::from_iter(FILES.iter().map(|(_, content)| content.as_bytes()));
    format!("\"{}\"", hex::encode(store::digest(&contents)))
});

/// Trusted Types with no policy make the browser refuse every way of turning a string into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; \
    trusted-types 'none'";

pub fn serve(name: &str, request: &HeaderMap) -> Response {
    let Some((_, content)) = FILES.iter().find(|(known, _)| *known == name) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "same-origin"),
        (CACHE_CONTROL, "no-cache"),
        (ETAG, VERSION.as_str()),
    ];
    // A proxy that compresses puts `W/` before the tag.
    let is_known = request.get(IF_NONE_MATCH).is_some_and(|tag| tag.as_bytes().ends_with(VERSION.as_bytes()));
    if is_known { (StatusCode::NOT_MODIFIED, headers).into_response() } else { (headers, *content).into_response() }
}
