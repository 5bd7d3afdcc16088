//! Usage records as CloudEvents 1.0, the form in which they arrive over HTTP and from Kafka alike.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::str::FromStr;

use base64::Engine;
use domain::usage::{Dimensions, ModelCall, Tokens};
use domain::{Code, CountryCode, Invalid, Quantity, Refusal, parse_decimal};
use rust_decimal::Decimal;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Addressee, Submission};

/// A JSON value whose text is kept, so that a number stays exact and an error can name its field.
pub(crate) type Field<'a> = Option<&'a RawValue>;

#[derive(Deserialize)]
struct Structured<'a> {
    #[serde(borrow)]
    specversion: Field<'a>,
    source: Field<'a>,
    id: Field<'a>,
    r#type: Field<'a>,
    subject: Field<'a>,
    time: Field<'a>,
    data: Field<'a>,
    data_base64: Field<'a>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Data<'a> {
    #[serde(borrow)]
    quantity: Field<'a>,
    model: Field<'a>,
    prompt_tokens: Field<'a>,
    completion_tokens: Field<'a>,
    cached_tokens: Field<'a>,
    cache_write_tokens: Field<'a>,
    pub dimensions: Field<'a>,
    value: Field<'a>,
}

/// A string's content, or a number's digits.
pub(crate) fn text<'a>(name: &str, field: Field<'a>) -> Result<Option<Cow<'a, str>>, Refusal> {
    let Some(json) = field.map(RawValue::get) else { return Ok(None) };
    if json.starts_with(|c: char| c == '-' || c.is_ascii_digit()) {
        return Ok(Some(json.into()));
    }
    let content = serde_json::from_str::<&str>(json)
        .map(Cow::from)
        .or_else(|_| serde_json::from_str::<String>(json).map(Cow::from));
    content.map(Some).map_err(|_| Refusal::invalid(name, "must be a string or a number"))
}

pub(crate) fn required<T>(name: &str, value: Option<T>) -> Result<T, Refusal> {
    value.ok_or_else(|| Refusal::invalid(name, "is required"))
}

pub(crate) fn parsed<T: FromStr<Err = Invalid>>(name: &str, text: Option<Cow<str>>) -> Result<Option<T>, Refusal> {
    text.map(|text| text.parse()).transpose().map_err(|problem: Invalid| problem.at(name))
}

pub(crate) fn object<'a, T: Deserialize<'a>>(name: &str, json: &'a [u8]) -> Result<T, Refusal> {
    let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json).trim_ascii_start();
    if !json.starts_with(b"{") {
        return Err(Refusal::invalid(name, "must be a JSON object"));
    }
    serde_json::from_slice(json).map_err(|error| Refusal::invalid(name, format!("is not valid JSON: {error}")))
}

/// Structured mode: attributes and data in one JSON object.
pub fn structured(json: &[u8], country: CountryCode) -> Result<Submission, Refusal> {
    let event: Structured = object("record", json)?;
    let data = match (event.data, text("data_base64", event.data_base64)?) {
        // Some SDKs put JSON data that they were handed as text into a string.
        (Some(data), _) if data.get().starts_with('"') => {
            text("data", Some(data))?.unwrap_or_default().into_owned().into_bytes().into()
        }
        (Some(data), _) => Cow::from(data.get().as_bytes()),
        (None, Some(encoded)) => {
            let decoded = base64::engine::general_purpose::STANDARD.decode(encoded.as_bytes());
            decoded.map_err(|_| Refusal::invalid("data_base64", "is not base64"))?.into()
        }
        (None, None) => Cow::default(),
    };
    let attribute = |name: &'static str| match name {
        "specversion" => text(name, event.specversion),
        "source" => text(name, event.source),
        "id" => text(name, event.id),
        "type" => text(name, event.r#type),
        "subject" => text(name, event.subject),
        _ => text(name, event.time),
    };
    binary(attribute, &data, country)
}

/// Binary mode: attributes from the transport's headers, by their bare names, and the data as the body.
pub fn binary<'a>(
    attribute: impl Fn(&'static str) -> Result<Option<Cow<'a, str>>, Refusal>,
    data: &[u8],
    country: CountryCode,
) -> Result<Submission, Refusal> {
    if required("specversion", attribute("specversion")?)?.trim() != "1.0" {
        return Err(Refusal::invalid("specversion", "must be 1.0"));
    }
    let subject = required("subject", attribute("subject")?)?;
    let has_data = !data.is_empty();
    let data: Data = if has_data { object("data", data)? } else { Data::default() };
    let Amount { quantity, tokens, model } = amount("data", &data)?;
    let call =
        tokens.map(|tokens| required("data.model", model).map(|model| ModelCall { model, tokens })).transpose()?;
    Ok(Submission {
        source: required("source", parsed("source", attribute("source")?)?)?,
        id: required("id", parsed("id", attribute("id")?)?)?,
        meter: required("type", parsed("type", attribute("type")?)?)?,
        addressee: Addressee::parse(&subject, country).map_err(|problem| problem.at("subject"))?,
        time: parsed("time", attribute("time")?)?,
        quantity: quantity.unwrap_or_default(),
        lacks: quantity.is_none().then_some(if has_data { "data.quantity" } else { "data" }),
        call,
        dimensions: data.dimensions.map(|json| dimensions("data.dimensions", json.get())).transpose()?.flatten(),
        value: text("data.value", data.value).and_then(|text| parsed("data.value", text)).transpose(),
    })
}

/// Reads a JSON object of strings or numbers. `field` is its name in a refusal.
pub fn dimensions(field: &str, json: &str) -> Result<Option<Dimensions>, Refusal> {
    let given: BTreeMap<String, Field> = object(field, json.as_bytes())?;
    let mut pairs = Vec::new();
    for (name, value) in &given {
        let value = text(field, *value).map_err(|_| Refusal::invalid(field, "must hold only strings and numbers"))?;
        pairs.extend(value.map(|value| (name, value)));
    }
    Dimensions::parse(pairs).map_err(|problem| problem.at(field))
}

/// What some data says was used: a quantity, or tokens and their sum.
#[derive(Debug, Clone, Default)]
pub struct Amount {
    pub(crate) quantity: Option<Quantity>,
    pub(crate) tokens: Option<Tokens>,
    pub(crate) model: Option<Code>,
}

/// `place` is the data's name in a refusal.
pub(crate) fn amount(place: &str, data: &Data) -> Result<Amount, Refusal> {
    let within = |refusal: Refusal| Refusal { field: refusal.field.map(|field| format!("{place}.{field}")), ..refusal };
    let number = |name: &str, field: Field| {
        let read = text(name, field)?.map(|text| parse_decimal(&text).and_then(Quantity::new));
        read.transpose().map_err(|problem| problem.at(name))
    };
    let count = |name: &str, field: Field| {
        let whole = |count: Decimal| u64::try_from(count).ok().filter(|_| count.is_integer());
        let read = number(name, field).map_err(within)?.map_or(Some(0), |count| whole(count.into()));
        read.ok_or_else(|| within(Refusal::invalid(name, "must be a whole number")))
    };
    if data.prompt_tokens.is_none() && data.completion_tokens.is_none() {
        return Ok(Amount { quantity: number("quantity", data.quantity).map_err(within)?, ..Amount::default() });
    }
    let tokens = Tokens {
        prompt: count("promptTokens", data.prompt_tokens)?,
        completion: count("completionTokens", data.completion_tokens)?,
        cached: count("cachedTokens", data.cached_tokens)?,
        cache_write: count("cacheWriteTokens", data.cache_write_tokens)?,
    };
    let model = text("model", data.model).and_then(|text| parsed("model", text)).map_err(within)?;
    Ok(Amount { quantity: Some(tokens.quantity()?), tokens: Some(tokens), model })
}
