//! Finding the fields and parameters of a request that its route does not read.
//!
//! What a route reads is taken from its schema, so the check and the OpenAPI document cannot disagree.

use std::borrow::Cow;
use std::fmt;

use axum::http::{HeaderMap, HeaderValue};
use domain::{Refusal, nearest};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::cloud_events;
use super::contract::{Contract, Exchange};
use super::input::{json_text, unwrap_data};
use super::openapi::Schemas;

const HEADER: &str = "x-ignored-fields";

/// Proxies bound the size of an answer's headers.
const MAX_NAMED: usize = 20;
const MAX_NAME_CHARS: usize = 60;
const MAX_HEADER_BYTES: usize = 2000;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'[').remove(b']').remove(b'_').remove(b'-');

/// What a value may hold. Where it has neither fields nor items, nothing within it is looked at.
#[derive(Default)]
pub(super) struct Shape {
    fields: Option<Vec<(String, Shape)>>,
    items: Option<Box<Shape>>,
}

pub(super) struct Unknown {
    /// Such as `rates[0].includedUnits`.
    pub path: String,
    nearest: Option<String>,
}

impl Unknown {
    pub fn refusal(&self) -> Refusal {
        match &self.nearest {
            Some(name) => Refusal::invalid(&self.path, format!("is unknown; the nearest known one is {name}")),
            None => Refusal::invalid(&self.path, "is unknown, and this route takes none"),
        }
    }
}

impl Shape {
    pub fn of(schema: &Value, schemas: &Schemas) -> Self {
        let mut shape = Self::default();
        shape.take_in(schema, schemas);
        shape
    }

    /// An object with these fields.
    pub fn with<'a>(mut self, names: impl IntoIterator<Item = &'a str>) -> Self {
        self.fields.get_or_insert_default().extend(names.into_iter().map(|name| (name.to_owned(), Self::default())));
        self
    }

    fn take_in(&mut self, schema: &Value, schemas: &Schemas) {
        let schema = schemas.resolved(schema);
        let parts = ["oneOf", "allOf"].into_iter().filter_map(|keyword| schema[keyword].as_array()).flatten();
        parts.for_each(|part| self.take_in(part, schemas));
        if let Some(items) = schema.get("items") {
            self.items = Some(Box::new(Self::of(items, schemas)));
        }
        let is_closed = schema["type"] == "object" && schema.get("additionalProperties").is_none();
        if is_closed || schema.get("properties").is_some() {
            let properties = schema["properties"].as_object().into_iter().flatten();
            let fields = properties.map(|(name, field)| (name.clone(), Self::of(field, schemas)));
            self.fields.get_or_insert_default().extend(fields);
        }
    }

    fn field(&self, name: &str) -> Option<&Self> {
        self.fields.iter().flatten().find(|(known, _)| known == name).map(|(_, shape)| shape)
    }

    fn is_cloud_event(&self) -> bool {
        self.field("specversion").is_some() && self.field("data").is_some()
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().flatten().map(|(name, _)| name.as_str())
    }

    /// CloudEvents lets a sender add attributes with names of small letters and digits. One that is all but the name of an
    /// attribute which we read was hardly meant as such.
    fn is_extension(&self, name: &str) -> bool {
        let is_well_formed = name.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit());
        let is_slip = || {
            name == "timestamp"
                || self
                    .names()
                    .any(|known| known.len().abs_diff(name.len()) < 2 && strsim::osa_distance(name, known) < 2)
        };
        self.is_cloud_event() && (name == "data_base64" || (is_well_formed && !is_slip()))
    }

    fn note(&self, name: &str, parent: Option<&Place>, found: &mut Vec<Unknown>) {
        if found.len() < MAX_NAMED {
            let name: String = name.chars().take(MAX_NAME_CHARS).collect();
            let (path, nearest) =
                (Place::Field(parent, &name).to_string(), nearest(&name, self.names()).map(str::to_owned));
            found.push(Unknown { path, nearest });
        }
    }

    /// A parameter with an empty value, as forms send it, is one that was not given.
    pub fn check_query(&self, query: &str, found: &mut Vec<Unknown>) {
        for (name, value) in form_urlencoded::parse(query.as_bytes()) {
            if !value.is_empty() && self.field(&name).is_none() {
                self.note(&name, None, found);
            }
        }
    }

    /// A body that is not valid JSON is left to whatever reads it.
    pub fn check_body(&self, body: &[u8], exchange: &Exchange, headers: &HeaderMap, found: &mut Vec<Unknown>) {
        let Ok(json) = json_text(body) else { return };
        match self.field("data").filter(|_| self.is_cloud_event()) {
            Some(data) if cloud_events::is_binary(headers) => data.walk(json, Some(&Place::Field(None, "data")), found),
            Some(_) => self.walk(cloud_events::unwrapped(json), None, found),
            None if exchange.contract == Contract::Crm => {
                let inner = unwrap_data(json);
                if inner.len() < json.len() {
                    Self::default().with(["data"]).walk(json, None, found);
                }
                self.walk(inner, None, found);
            }
            None => self.walk(json, None, found),
        }
    }

    fn walk(&self, json: &str, place: Option<&Place>, found: &mut Vec<Unknown>) {
        let _ = Walk { shape: self, place, found }.deserialize(&mut serde_json::Deserializer::from_str(json));
    }
}

/// Adds to the names in `X-Ignored-Fields`. They are a client's text, so all that is unusual in them is percent-encoded.
pub(super) fn name_in(headers: &mut HeaderMap, names: &[String]) {
    if names.is_empty() {
        return;
    }
    let mut list = headers.get(HEADER).and_then(|named| named.to_str().ok()).unwrap_or_default().to_owned();
    for name in names.iter().map(|name| utf8_percent_encode(name, ESCAPED).to_string()) {
        if list.len() + name.len() <= MAX_HEADER_BYTES {
            list += if list.is_empty() { "" } else { ", " };
            list += &name;
        }
    }
    if let Ok(list) = HeaderValue::try_from(list) {
        headers.insert(HEADER, list);
    }
}

/// Where a value lies in a body. It is only written out for a field that is unknown.
enum Place<'a> {
    Field(Option<&'a Place<'a>>, &'a str),
    Item(Option<&'a Place<'a>>, usize),
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Field(None, name) => f.write_str(name),
            Self::Field(Some(parent), name) => write!(f, "{parent}.{name}"),
            Self::Item(None, index) => write!(f, "[{index}]"),
            Self::Item(Some(parent), index) => write!(f, "{parent}[{index}]"),
        }
    }
}

struct Walk<'a> {
    shape: &'a Shape,
    place: Option<&'a Place<'a>>,
    found: &'a mut Vec<Unknown>,
}

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        match self.shape {
            Shape { fields: None, items: None } => IgnoredAny::deserialize(deserializer).map(drop),
            _ => deserializer.deserialize_any(self),
        }
    }
}

/// A value of the wrong type is passed over: saying so is for whatever reads it.
impl<'de> Visitor<'de> for Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut members: M) -> Result<(), M::Error> {
        #[derive(Deserialize)]
        struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

        let Self { shape, place, found } = self;
        while let Some(Key(name)) = members.next_key()? {
            if let Some(shape) = shape.field(&name) {
                members.next_value_seed(Walk { shape, place: Some(&Place::Field(place, &name)), found })?;
                continue;
            }
            if shape.fields.is_some() && found.len() < MAX_NAMED && !shape.is_extension(&name) {
                shape.note(&name, place, found);
            }
            members.next_value::<IgnoredAny>()?;
        }
        Ok(())
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut items: S) -> Result<(), S::Error> {
        let (Self { shape, place, found }, any) = (self, Shape::default());
        let shape = shape.items.as_deref().unwrap_or(&any);
        let mut index = 0;
        while items.next_element_seed(Walk { shape, place: Some(&Place::Item(place, index)), found })?.is_some() {
            index += 1;
        }
        Ok(())
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_bool<E>(self, _: bool) -> Result<(), E> {
        Ok(())
    }

    fn visit_i64<E>(self, _: i64) -> Result<(), E> {
        Ok(())
    }

    fn visit_u64<E>(self, _: u64) -> Result<(), E> {
        Ok(())
    }

    fn visit_f64<E>(self, _: f64) -> Result<(), E> {
        Ok(())
    }

    fn visit_str<E>(self, _: &str) -> Result<(), E> {
        Ok(())
    }
}
