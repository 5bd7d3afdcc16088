//! `ledgerline asyncapi`: the contract of the Kafka topics.

use serde_json::{Value, json};

pub fn asyncapi(_topic_prefix: &str) -> Value {
    json!({})
}
