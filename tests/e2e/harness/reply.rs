//! A node's answer, and the amounts in it.

use std::collections::BTreeMap;
use std::fmt;

use reqwest::header::HeaderMap;
use rust_decimal::Decimal;
use serde_json::value::RawValue;
use serde_json::{Value, from_str};

#[derive(Clone)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    /// Null if the answer is not JSON.
    pub body: Value,
    pub text: String,
    pub bytes: Vec<u8>,
    asked: String,
}

impl Reply {
    pub(super) async fn read(asked: String, response: reqwest::Response) -> reqwest::Result<Self> {
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let bytes = response.bytes().await?.to_vec();
        let (body, text) = (exact_json(&bytes).unwrap_or_default(), String::from_utf8_lossy(&bytes).into_owned());
        Ok(Self { status, headers, body, text, bytes, asked })
    }

    /// Asserts success, and gives the envelope's `data`, or else the body.
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert!((200..300).contains(&self.status), "{self:?}");
        self.body.get("data").unwrap_or(&self.body).clone()
    }

    /// Asserts the status and the `X-Error-Code`.
    #[track_caller]
    pub fn refused(&self, status: u16, code: &str) -> &Self {
        assert_eq!((self.status, self.header("X-Error-Code")), (status, Some(code)), "{self:?}");
        self
    }

    /// Asserts the status, and that the answer has this text somewhere.
    #[track_caller]
    pub fn says(&self, status: u16, phrase: &str) {
        assert!(self.status == status && self.text.contains(phrase), "not {status} with {phrase}: {self:?}");
    }

    /// Asserts the status and the CRM's code.
    #[track_caller]
    pub fn coded(&self, status: u16, code: u64) {
        assert_eq!((self.status, self.body["code"].as_u64()), (status, Some(code)), "{self:?}");
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| std::str::from_utf8(value.as_bytes()).unwrap())
    }

    #[track_caller]
    pub fn position(&self) -> i64 {
        let Some(position) = self.header("X-Log-Position") else { panic!("no X-Log-Position: {self:?}") };
        position.parse().unwrap()
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} answered {} {}", self.asked, self.status, self.text)
    }
}

#[track_caller]
pub fn dec(text: &str) -> Decimal {
    let Some(number) = decimal(text) else { panic!("{text} is not a number") };
    number
}

/// The amount in a JSON number or string.
#[track_caller]
pub fn money(value: &Value) -> Decimal {
    dec(&value.as_str().map_or_else(|| value.to_string(), Into::into))
}

/// One field of each item of an array.
#[track_caller]
pub fn column(items: &Value, field: &str) -> Vec<Value> {
    items.as_array().expect("an array").iter().map(|item| item[field].clone()).collect()
}

fn decimal(text: &str) -> Option<Decimal> {
    Decimal::from_str_exact(text).or_else(|_| Decimal::from_scientific(text)).ok()
}

/// `Value` keeps fractions as floats. A number that a float would change is kept as a string, so `money` stays exact.
pub(super) fn exact_json(bytes: &[u8]) -> Option<Value> {
    fn convert(raw: &RawValue) -> Option<Value> {
        let text = raw.get();
        match text.as_bytes().first()? {
            b'[' => from_str::<Vec<&RawValue>>(text).ok()?.into_iter().map(convert).collect(),
            b'{' => {
                let fields = from_str::<BTreeMap<String, &RawValue>>(text).ok()?;
                fields.into_iter().map(|(name, raw)| Some((name, convert(raw)?))).collect()
            }
            _ => {
                let value: Value = from_str(text).ok()?;
                Some(if value.is_f64() && decimal(&value.to_string()) != decimal(text) { text.into() } else { value })
            }
        }
    }
    convert(serde_json::from_slice(bytes).ok()?)
}
