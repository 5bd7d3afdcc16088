//! CloudEvents over HTTP: telling the modes apart, and reading binary mode's headers.

use std::borrow::Cow;

use axum::http::HeaderMap;
use axum::http::header::CONTENT_TYPE;
use domain::Refusal;
use serde::Deserialize;
use serde_json::value::RawValue;

/// Whether the attributes are in the headers, and the body is the data.
pub fn is_binary(headers: &HeaderMap) -> bool {
    let kind = headers.get(CONTENT_TYPE).map(|kind| kind.as_bytes().to_ascii_lowercase());
    headers.contains_key("ce-specversion") && !kind.is_some_and(|kind| kind.starts_with(b"application/cloudevents"))
}

/// An event has a `data` of its own, so the CRM's wrapper is one only where it holds nothing else.
pub fn unwrapped(json: &str) -> &str {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Wrapped<'a> {
        #[serde(borrow)]
        data: &'a RawValue,
    }
    let wrapped = json.starts_with('{').then(|| serde_json::from_str::<Wrapped>(json).ok()).flatten();
    wrapped.map_or(json, |wrapped| wrapped.data.get())
}

/// As the HTTP binding's section 3.1.3.2 says: out of its double quotes, and then percent-decoded once.
pub fn attribute(headers: &HeaderMap, name: &str) -> Result<Option<Cow<'static, str>>, Refusal> {
    let Some(value) = headers.get(format!("ce-{name}")) else { return Ok(None) };
    let decoded = Vec::from_iter(percent_encoding::percent_decode(&unquoted(value.as_bytes())));
    String::from_utf8(decoded).map(|text| Some(text.into())).map_err(|_| Refusal::invalid(name, "must be UTF-8"))
}

fn unquoted(value: &[u8]) -> Vec<u8> {
    let [b'"', quoted @ .., b'"'] = value else { return value.to_vec() };
    let mut bytes = quoted.iter().copied();
    std::iter::from_fn(|| bytes.next().map(|byte| if byte == b'\\' { bytes.next().unwrap_or(byte) } else { byte }))
        .collect()
}
