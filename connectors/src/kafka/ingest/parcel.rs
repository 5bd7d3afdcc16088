//! One message of the usage topic, read by the CloudEvents binding for Kafka.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use commands::usage::{Submission, cloud_event};
use domain::{CountryCode, Refusal};
use rdkafka::Message;
use rdkafka::message::{BorrowedMessage, Headers};
use serde_json::value::RawValue;

/// More than fit into a message of the broker's default size.
const MAX_RECORDS: usize = 10_000;

pub struct Parcel {
    pub partition: i32,
    pub offset: i64,
    pub key: Option<Vec<u8>>,
    pub headers: Vec<(String, Vec<u8>)>,
    pub payload: Vec<u8>,
    pub items: Vec<Item>,
}

pub struct Item {
    /// In a batch, the record's index and its own text.
    pub part: Option<(usize, String)>,
    pub submission: Result<Submission, Refusal>,
}

impl Parcel {
    pub fn open(message: &BorrowedMessage, country: CountryCode) -> Self {
        let mut parcel = Self {
            partition: message.partition(),
            offset: message.offset(),
            key: message.key().map(Vec::from),
            headers: headers(message),
            payload: message.payload().unwrap_or_default().to_vec(),
            items: Vec::new(),
        };
        parcel.items = parcel.read(country);
        parcel
    }

    pub fn size(&self) -> usize {
        let headers: usize = self.headers.iter().map(|(name, value)| name.len() + value.len()).sum();
        headers + self.key.as_ref().map_or(0, Vec::len) + self.payload.len()
    }

    /// Of several with one name, the last holds, as in the Java client.
    fn header(&self, name: &str) -> Option<&[u8]> {
        self.headers.iter().rfind(|(given, _)| given.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_slice())
    }

    /// Bridges from HTTP keep its `ce-` spelling.
    fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>, Refusal> {
        let value = self.header(&format!("ce_{name}")).or_else(|| self.header(&format!("ce-{name}")));
        let text = value.map(|value| std::str::from_utf8(value).map(Cow::from));
        text.transpose().map_err(|_| Refusal::invalid(name, "is not UTF-8"))
    }

    fn read(&self, country: CountryCode) -> Vec<Item> {
        let whole = |submission| vec![Item { part: None, submission }];
        let content_type = self.header("content-type").unwrap_or_default().to_ascii_lowercase();
        if !content_type.starts_with(b"application/cloudevents") && self.attribute("specversion") != Ok(None) {
            return whole(cloud_event::binary(|name| self.attribute(name), &self.payload, country));
        }
        let json = self.payload.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.payload).trim_ascii_start();
        if !json.starts_with(b"[") {
            return whole(cloud_event::structured(json, country));
        }
        let item = |(index, event): (usize, &&RawValue)| Item {
            part: Some((index, event.get().to_owned())),
            submission: cloud_event::structured(event.get().as_bytes(), country),
        };
        let problem = match serde_json::from_slice::<Vec<&RawValue>>(json) {
            Ok(events) if events.len() <= MAX_RECORDS => return events.iter().enumerate().map(item).collect(),
            Ok(_) => format!("must hold at most {MAX_RECORDS} records"),
            Err(error) => format!("is not valid JSON: {error}"),
        };
        whole(Err(Refusal::invalid("batch", problem)))
    }
}

/// The client panics on a name that is not UTF-8. Such a header is none of ours, and must not stop the partition.
fn headers(message: &BorrowedMessage) -> Vec<(String, Vec<u8>)> {
    let Some(headers) = message.headers() else { return Vec::new() };
    let readable =
        (0..headers.count()).filter_map(|index| catch_unwind(AssertUnwindSafe(|| headers.try_get(index))).ok()?);
    readable.filter_map(|header| Some((header.key.to_owned(), header.value?.to_vec()))).collect()
}
