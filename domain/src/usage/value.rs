//! The values that a UNIQUE meter counts. There can be any number of them, so no state holds them: each has a lookup key.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::UsageId;
use crate::{Month, Subject, text};

text! {
    /// A value's hash, under its customer's secret key and its meter's name.
    pub struct ValueHash(1..=64);
}

/// How many of a month's records have a value, not counting those that are void.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ValueCount {
    pub subject: Subject,
    pub month: Month,
    pub value_hash: ValueHash,
    pub records: u64,
}

impl ValueCount {
    pub fn key(id: UsageId, value: &ValueHash) -> String {
        format!("value:{id}:{value}")
    }
}
