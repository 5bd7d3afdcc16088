//! Reading a request's path, query and body, with errors that name the field.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use domain::{Reason, Refusal};
use http_body_util::BodyExt;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;
use tokio::sync::{Semaphore, SemaphorePermit};
use utoipa::ToSchema;

use super::contract::{Contract, Exchange};
use super::openapi::{Schemas, Whole};

const MAX_BODY_BYTES: usize = 2 << 20;
const MAX_NESTING: usize = 32;
const BODY_TIMEOUT: Duration = Duration::from_secs(10);

/// The bytes of all bodies that are being read or worked on.
static BODY_BUDGET: Semaphore = Semaphore::const_new(32 << 20);

/// The same for bodies whose sender is not known until they are read, so that those cannot crowd out the others.
static UNVERIFIED_BUDGET: Semaphore = Semaphore::const_new(8 << 20);

/// The permit holds the body's share of memory until the request is answered.
pub(super) async fn read_body(
    mut body: Body,
    is_verified: bool,
) -> Result<(Bytes, Option<SemaphorePermit<'static>>), Refusal> {
    let budget = if is_verified { &BODY_BUDGET } else { &UNVERIFIED_BUDGET };
    let too_large = || Reason::PayloadTooLarge.because(format!("a body holds at most {MAX_BODY_BYTES} bytes"));
    let reading = async {
        let (mut bytes, mut held) = (Vec::new(), None::<SemaphorePermit>);
        let mut refusal = (body.size_hint().lower() > MAX_BODY_BYTES as u64).then(too_large);
        // A client that is still sending when the connection closes never sees the answer, so a refused body
        // is read on, within reason, and thrown away.
        let mut discardable =
            if body.size_hint().lower() > 16 * MAX_BODY_BYTES as u64 { 0 } else { 16 * MAX_BODY_BYTES };
        while (refusal.is_none() || discardable > 0)
            && let Some(frame) = body.frame().await
        {
            let Ok(chunk) = frame.map_err(|_| Refusal::invalid("body", "ended early"))?.into_data() else { continue };
            discardable = discardable.saturating_sub(chunk.len());
            if refusal.is_some() || bytes.len() + chunk.len() > MAX_BODY_BYTES {
                refusal.get_or_insert_with(too_large);
                continue;
            }
            match (budget.try_acquire_many(chunk.len() as u32), &mut held) {
                (Ok(permit), Some(held)) => held.merge(permit),
                (Ok(permit), None) => held = Some(permit),
                (Err(_), _) => (refusal, held, bytes) = (Some(Reason::Overloaded.into()), None, Vec::new()),
            }
            bytes.extend_from_slice(&chunk);
        }
        refusal.map_or(Ok((bytes.into(), held)), Err)
    };
    tokio::time::timeout(BODY_TIMEOUT, reading).await.map_err(|_| Reason::RequestTimeout)?
}

/// A handler's last argument: the query of a GET, and otherwise the body.
pub trait Input: Sized + Send + 'static {
    fn from_query(query: &str) -> Result<Self, Refusal>;
    fn from_body(body: &Bytes, exchange: &Exchange) -> Result<Self, Refusal>;
    fn schema(schemas: &mut Schemas) -> Whole;
}

/// No parameters, no fields.
#[derive(Serialize, Deserialize, ToSchema)]
pub struct Nothing {}

impl<T: DeserializeOwned + ToSchema + Send + 'static> Input for T {
    fn from_query(query: &str) -> Result<Self, Refusal> {
        // A parameter with an empty value, as forms send it, is one that was not given.
        let given = query.split('&').filter(|pair| pair.split_once('=').is_some_and(|(_, value)| !value.is_empty()));
        let query = given.map(keep_plus).collect::<Vec<_>>().join("&");
        let pairs = serde_urlencoded::Deserializer::new(form_urlencoded::parse(query.as_bytes()));
        serde_path_to_error::deserialize(pairs).map_err(|error| explain(error, "query"))
    }

    fn from_body(body: &Bytes, exchange: &Exchange) -> Result<Self, Refusal> {
        let json = json_text(body)?;
        let json = if exchange.contract == Contract::Crm { unwrap_data(json) } else { json };
        object(json, "body")
    }

    fn schema(schemas: &mut Schemas) -> Whole {
        schemas.whole::<T>()
    }
}

fn object<T: DeserializeOwned>(json: &str, whole: &str) -> Result<T, Refusal> {
    if !json.starts_with('{') {
        return Err(Refusal::invalid(whole, "must be a JSON object"));
    }
    // Tracking the path costs time, so only what failed is read again with it.
    serde_json::from_str(json).map_err(|plain| {
        match serde_path_to_error::deserialize::<_, T>(&mut serde_json::Deserializer::from_str(json)) {
            Err(error) if error.inner().is_data() => explain(error, whole),
            _ => Refusal::invalid(whole, format!("is not valid JSON: {plain}")),
        }
    })
}

/// An item of a batch, which can be wrong without spoiling the others.
pub struct Item<T>(pub Result<T, Refusal>);

impl<'de, T: DeserializeOwned> Deserialize<'de> for Item<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(object(Box::<RawValue>::deserialize(deserializer)?.get(), "item")))
    }
}

/// A body that its handler reads for itself. `S` only describes it.
pub struct RawBody<S>(pub String, std::marker::PhantomData<fn() -> S>);

impl<S: ToSchema + 'static> Input for RawBody<S> {
    fn from_query(_: &str) -> Result<Self, Refusal> {
        Err(Reason::MethodNotAllowed.into())
    }

    fn from_body(body: &Bytes, _: &Exchange) -> Result<Self, Refusal> {
        Ok(Self(json_text(body)?.to_owned(), std::marker::PhantomData))
    }

    fn schema(schemas: &mut Schemas) -> Whole {
        schemas.whole::<S>()
    }
}

/// A body byte for byte, for checking its signature. `S` only describes it.
pub struct SignedBody<S>(pub Bytes, std::marker::PhantomData<fn() -> S>);

impl<S: ToSchema + 'static> Input for SignedBody<S> {
    fn from_query(_: &str) -> Result<Self, Refusal> {
        Err(Reason::MethodNotAllowed.into())
    }

    fn from_body(body: &Bytes, _: &Exchange) -> Result<Self, Refusal> {
        Ok(Self(body.clone(), std::marker::PhantomData))
    }

    fn schema(schemas: &mut Schemas) -> Whole {
        schemas.whole::<S>()
    }
}

/// One object with the fields of two types. With `#[serde(flatten)]`, an error would not name its field.
pub struct Both<A, B>(pub A, pub B);

impl<A: Input, B: Input> Input for Both<A, B> {
    fn from_query(query: &str) -> Result<Self, Refusal> {
        Ok(Self(A::from_query(query)?, B::from_query(query)?))
    }

    fn from_body(body: &Bytes, exchange: &Exchange) -> Result<Self, Refusal> {
        Ok(Self(A::from_body(body, exchange)?, B::from_body(body, exchange)?))
    }

    fn schema(schemas: &mut Schemas) -> Whole {
        let (Whole { name, mut schema }, second) = (A::schema(schemas), B::schema(schemas).schema);
        for (name, field) in second["properties"].as_object().into_iter().flatten() {
            schema["properties"][name] = field.clone();
        }
        let required = [&schema, &second].map(|part| part["required"].as_array().cloned().unwrap_or_default()).concat();
        if !required.is_empty() {
            schema["required"] = required.into();
        }
        Whole { name, schema }
    }
}

/// Tells a field that is `null` (`Some(None)`) from one that is left out. Use it with `#[serde(default)]`.
pub fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

/// An unescaped `+` is a space, but before a country code or a time's offset nobody means one.
fn keep_plus(pair: &str) -> String {
    let is_offset = pair
        .rsplit_once('+')
        .is_some_and(|(time, offset)| time.contains('T') && offset.len() == 5 && offset.contains(':'));
    let pair = if is_offset { pair.replace('+', "%2B") } else { pair.to_owned() };
    let is_phone = pair.starts_with("phone") || pair.starts_with("lineNumber");
    if is_phone { pair.replacen("=+", "=%2B", 1) } else { pair.replacen("=phone:+", "=phone:%2B", 1) }
}

/// UTF-8 without its byte-order mark, and not too deep. An empty body is an empty object.
pub(super) fn json_text(body: &[u8]) -> Result<&str, Refusal> {
    let text = std::str::from_utf8(body).map_err(|_| Refusal::invalid("body", "must be UTF-8"))?;
    let text = text.trim_start_matches('\u{feff}').trim_ascii();
    let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
    for byte in text.bytes() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' if in_string => escaped = true,
            b'"' => in_string = !in_string,
            b'{' | b'[' if !in_string && depth == MAX_NESTING => {
                return Err(Refusal::invalid("body", format!("must be nested at most {MAX_NESTING} deep")));
            }
            b'{' | b'[' if !in_string => depth += 1,
            b'}' | b']' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(if text.is_empty() { "{}" } else { text })
}

/// The CRM's bodies may be wrapped in `{"data": …}`.
pub(super) fn unwrap_data(json: &str) -> &str {
    #[derive(Deserialize)]
    struct Wrapped<'a> {
        #[serde(borrow)]
        data: &'a RawValue,
    }
    let wrapped =
        (json.starts_with('{') && json.contains("\"data\"")).then(|| serde_json::from_str::<Wrapped>(json).ok());
    wrapped.flatten().map_or(json, |wrapped| wrapped.data.get())
}

fn explain<E: Display>(error: serde_path_to_error::Error<E>, whole: &str) -> Refusal {
    let (path, message) = (error.path().to_string(), error.inner().to_string());
    let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(message, _)| message);
    match (message.strip_prefix("missing field `").and_then(|rest| rest.strip_suffix('`')), path.as_str()) {
        (Some(field), ".") => Refusal::invalid(field, "is required"),
        (Some(field), parent) => Refusal::invalid(format!("{parent}.{field}"), "is required"),
        (None, ".") => Refusal::invalid(whole, message),
        (None, field) => Refusal::invalid(field, message.chars().take(200).collect::<String>()),
    }
}

/// A type that one segment of a path can hold.
pub trait Segment: FromStr<Err: Display> + ToSchema + Send + 'static {}

impl Segment for i64 {}
impl Segment for domain::AccountId {}
impl Segment for domain::ApiKeyId {}
impl Segment for domain::BillId {}
impl Segment for domain::Code {}
impl Segment for domain::CreditId {}
impl Segment for domain::CreditNoteId {}
impl Segment for domain::CurrencyCode {}
impl Segment for domain::CustomerId {}
impl Segment for domain::HoldId {}
impl Segment for domain::LineId {}
impl Segment for domain::Month {}
impl Segment for domain::Name {}
impl Segment for domain::SessionId {}
impl Segment for domain::SubscriptionId {}
impl Segment for domain::WebhookId {}

/// A handler's second argument: nothing, one segment, or a pair.
pub trait PathParams: Sized + Send + 'static {
    fn read<'a>(segments: &mut dyn Iterator<Item = (&'a str, &'a str)>) -> Result<Self, Refusal>;
    fn schemas(schemas: &mut Schemas) -> Vec<Value>;
}

impl PathParams for () {
    fn read<'a>(_: &mut dyn Iterator<Item = (&'a str, &'a str)>) -> Result<Self, Refusal> {
        Ok(())
    }

    fn schemas(_: &mut Schemas) -> Vec<Value> {
        Vec::new()
    }
}

impl<T: Segment> PathParams for T {
    fn read<'a>(segments: &mut dyn Iterator<Item = (&'a str, &'a str)>) -> Result<Self, Refusal> {
        let (name, text) = segments.next().ok_or(Reason::NotFound)?;
        text.parse().map_err(|problem| Refusal::invalid(name, problem))
    }

    fn schemas(schemas: &mut Schemas) -> Vec<Value> {
        vec![schemas.of::<T>()]
    }
}

impl<A: Segment, B: Segment> PathParams for (A, B) {
    fn read<'a>(segments: &mut dyn Iterator<Item = (&'a str, &'a str)>) -> Result<Self, Refusal> {
        Ok((A::read(segments)?, B::read(segments)?))
    }

    fn schemas(schemas: &mut Schemas) -> Vec<Value> {
        vec![schemas.of::<A>(), schemas.of::<B>()]
    }
}
