//! A stored event, its CloudEvents form, and the hash that chains it to the one before.

use std::io::Write;
use std::sync::Arc;

use chrono::{DateTime, SecondsFormat, Utc};
use domain::stored::Payload;
use serde::Deserialize;
use serde_json::value::RawValue;
use sha2::{Digest as _, Sha256};
use tokio_postgres::Row;

use crate::{Error, Result};

/// The most data that one event may hold. It keeps a message well under Kafka's default limit.
pub const MAX_EVENT_BYTES: usize = 256 * 1024;

/// What [`Event::from_row`] reads.
pub const EVENT_COLUMNS: &str =
    "position, time, customer_id, version, schema_version, stream, type, actor, role, channel, request_id, data, hash";

pub type Hash = [u8; 32];

/// Stands for a key of any length in an index.
pub type Digest = [u8; 16];

/// Each part is hashed with its length, so no two lists of parts run together.
pub fn digest(parts: &[&[u8]]) -> Digest {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_be_bytes());
        hasher.update(part);
    }
    let hash: Hash = hasher.finalize().into();
    std::array::from_fn(|index| hash[index])
}

/// Who caused an event, and how.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Origin {
    pub actor: String,
    pub role: String,
    pub channel: Option<String>,
    pub request_id: Option<String>,
}

/// The end of the log. An empty log's has position 0 and a hash of zeros.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Head {
    pub position: i64,
    pub time: DateTime<Utc>,
    pub hash: Hash,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    pub position: i64,
    pub time: DateTime<Utc>,
    pub customer_id: Option<i64>,
    pub version: i32,
    pub schema_version: i16,
    pub stream: String,
    pub event_type: String,
    pub origin: Arc<Origin>,
    /// A JSON object.
    pub data: String,
    pub hash: Hash,
}

impl Event {
    pub fn from_row(row: &Row) -> Result<Self> {
        let position = row.try_get(0)?;
        let hash = <Hash>::try_from(row.try_get::<_, &[u8]>(12)?);
        Ok(Self {
            position,
            time: row.try_get(1)?,
            customer_id: row.try_get(2)?,
            version: row.try_get(3)?,
            schema_version: row.try_get(4)?,
            stream: row.try_get(5)?,
            event_type: row.try_get(6)?,
            origin: Arc::new(Origin {
                actor: row.try_get(7)?,
                role: row.try_get(8)?,
                channel: row.try_get(9)?,
                request_id: row.try_get(10)?,
            }),
            data: row.try_get(11)?,
            hash: hash.map_err(|_| Error::Failed(format!("the hash at position {position} is not 32 bytes long")))?,
        })
    }

    pub fn head(&self) -> Head {
        Head { position: self.position, time: self.time, hash: self.hash }
    }

    /// `account`, for an event of `account-7`.
    pub fn aggregate(&self) -> &str {
        self.stream.bytes().position(|byte| byte == b'-').map_or(&self.stream, |end| &self.stream[..end])
    }

    /// SHA-256 of the previous hash's 32 bytes and this event's CloudEvents text up to its last member, `id`.
    pub fn chained_hash(&self, previous: &Hash) -> Hash {
        Sha256::new().chain_update(previous).chain_update(self.hashed_text()).finalize().into()
    }

    /// The event as Kafka, the audit API and an export show it: CloudEvents 1.0 JSON, whose `id` is the hash.
    pub fn cloud_event(&self) -> String {
        let mut text = self.hashed_text();
        member(&mut text, "id", &hex::encode(self.hash));
        text.push(b'}');
        String::from_utf8(text).unwrap_or_default()
    }

    /// Only an exact copy of what [`Self::cloud_event`] writes is an event: no byte may be outside the hash.
    /// The hash is the one that the text claims; [`Self::chained_hash`] checks it.
    pub fn from_cloud_event(text: &str) -> Option<Self> {
        #[derive(Deserialize)]
        struct CloudEvent<'a> {
            r#type: String,
            subject: String,
            time: DateTime<Utc>,
            sequence: &'a str,
            streamversion: i32,
            schemaversion: i16,
            actor: String,
            role: String,
            channel: Option<String>,
            requestid: Option<String>,
            customerid: Option<&'a str>,
            data: &'a RawValue,
            id: &'a str,
        }
        let read: CloudEvent = serde_json::from_str(text).ok()?;
        let mut hash = Hash::default();
        hex::decode_to_slice(read.id, &mut hash).ok()?;
        let origin = Origin { actor: read.actor, role: read.role, channel: read.channel, request_id: read.requestid };
        let event = Self {
            position: read.sequence.parse().ok()?,
            time: DateTime::from_timestamp_micros(read.time.timestamp_micros())?,
            customer_id: read.customerid.map(str::parse).transpose().ok()?,
            version: read.streamversion,
            schema_version: read.schemaversion,
            stream: read.subject,
            event_type: read.r#type,
            origin: Arc::new(origin),
            data: read.data.get().to_owned(),
            hash,
        };
        (event.cloud_event() == text).then_some(event)
    }

    /// Every stored hash depends on these bytes. A new member may only be one that older events leave out.
    fn hashed_text(&self) -> Vec<u8> {
        let mut text = Vec::with_capacity(self.data.len() + 512);
        text.extend_from_slice(br#"{"specversion":"1.0","source":"/ledgerline""#);
        member(&mut text, "type", &self.event_type);
        member(&mut text, "subject", &self.stream);
        member(&mut text, "time", &self.time.to_rfc3339_opts(SecondsFormat::Micros, true));
        // Writing to a vector cannot fail.
        let _ = write!(
            text,
            r#","sequence":"{:020}","streamversion":{},"schemaversion":{}"#,
            self.position, self.version, self.schema_version
        );
        member(&mut text, "actor", &self.origin.actor);
        member(&mut text, "role", &self.origin.role);
        let customer_id = self.customer_id.map(|id| id.to_string());
        let optional =
            [("channel", &self.origin.channel), ("requestid", &self.origin.request_id), ("customerid", &customer_id)];
        for (name, value) in optional {
            if let Some(value) = value {
                member(&mut text, name, value);
            }
        }
        text.extend_from_slice(br#","datacontenttype":"application/json","data":"#);
        text.extend_from_slice(self.data.as_bytes());
        text
    }
}

fn member(text: &mut Vec<u8>, name: &str, value: &str) {
    for piece in [",\"", name, "\":"] {
        text.extend_from_slice(piece.as_bytes());
    }
    let _ = serde_json::to_writer(text, value);
}

/// An event as `domain` decodes it.
pub fn payload(event: &Event) -> Payload<'_> {
    Payload { event_type: &event.event_type, schema_version: event.schema_version, data: &event.data }
}
