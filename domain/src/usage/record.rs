//! One usage record.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Dimensions, ModelUse, ValueHash};
use crate::{Code, Instant, Quantity, Refusal, Subject, text};

text! {
    /// A CloudEvent's `source` or `id`.
    pub struct RecordId(1..=256);
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Tokens {
    pub prompt: u64,
    pub completion: u64,
    /// The part of `prompt` that came from a cache.
    pub cached: u64,
    /// The part of `prompt` that was written to a cache.
    #[serde(default, skip_serializing_if = "num_traits::Zero::is_zero")]
    pub cache_write: u64,
}

impl Tokens {
    pub fn total(self) -> u64 {
        self.prompt.saturating_add(self.completion)
    }

    /// The record's quantity.
    pub fn quantity(self) -> Result<Quantity, Refusal> {
        if self.cached > self.prompt {
            return Err(Refusal::invalid("cachedTokens", "must not be above promptTokens, of which they are a part"));
        }
        if self.cache_write > self.prompt - self.cached {
            let problem = "with cachedTokens, must not be above promptTokens, of which they are a part";
            return Err(Refusal::invalid("cacheWriteTokens", problem));
        }
        Quantity::new(self.total()).map_err(|problem| problem.at("promptTokens"))
    }

    pub fn plus(self, other: Self) -> Self {
        self.zip(other, u64::saturating_add)
    }

    pub fn less(self, other: Self) -> Self {
        self.zip(other, u64::saturating_sub)
    }

    fn zip(self, other: Self, combine: fn(u64, u64) -> u64) -> Self {
        Self {
            prompt: combine(self.prompt, other.prompt),
            completion: combine(self.completion, other.completion),
            cached: combine(self.cached, other.cached),
            cache_write: combine(self.cache_write, other.cache_write),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ModelCall {
    pub model: Code,
    pub tokens: Tokens,
}

impl ModelCall {
    pub(super) fn take_from(&self, models: &mut BTreeMap<Code, ModelUse>) {
        if let Some(used) = models.get_mut(&self.model) {
            *used = ModelUse { requests: used.requests.saturating_sub(1), tokens: used.tokens.less(self.tokens) };
        }
        models.retain(|_, used| used.requests > 0);
    }
}

impl From<&ModelCall> for ModelUse {
    fn from(call: &ModelCall) -> Self {
        Self { requests: 1, tokens: call.tokens }
    }
}

/// Known by `source` and `id`, for ever.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = UsageRecord)]
pub struct Record {
    pub source: RecordId,
    pub id: RecordId,
    pub subject: Subject,
    pub meter: Code,
    pub time: Instant,
    pub quantity: Quantity,
    /// On the `ai_tokens` meter, what the quantity is made of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub call: Option<ModelCall>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dimensions: Option<Dimensions>,
    /// On a UNIQUE meter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value_hash: Option<ValueHash>,
}

impl Record {
    /// No text holds a NUL, so no two pairs share a key.
    pub fn key(source: &str, id: &str) -> String {
        ["usage:", source, "\0", id].concat()
    }
}
