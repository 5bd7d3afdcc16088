//! The schemas of each contract's envelopes.

use serde_json::{Map, Value, json};

use crate::web::contract::Contract;

pub const REQUEST_ID: &str = "3f2c1e9a-7b54-4d0e-9a66-0c5d8e21b7f4";
pub const TIME: &str = "2027-01-10T12:00:00Z";

/// A name that ends in `?` is optional.
fn object<const N: usize>(fields: [(&str, Value); N]) -> Value {
    let required = Vec::from_iter(fields.iter().map(|(name, _)| *name).filter(|name| !name.ends_with('?')));
    let properties =
        Map::from_iter(fields.iter().map(|(name, schema)| (name.trim_end_matches('?').to_owned(), schema.clone())));
    json!({"type": "object", "required": required, "properties": properties})
}

fn text() -> Value {
    json!({"type": "string"})
}

fn constant(value: Value) -> Value {
    json!({"const": value, "examples": [value]})
}

fn time() -> Value {
    json!({"type": "string", "format": "date-time"})
}

pub fn success(contract: Contract, data: Value) -> Value {
    let flag = json!({"type": "boolean", "examples": [true]});
    match contract {
        Contract::Crm => object([
            ("code", constant(0.into())),
            ("message", constant("success".into())),
            ("data", data),
            ("requestId", json!({"type": "string", "examples": [REQUEST_ID]})),
            ("timestamp", time()),
        ]),
        Contract::Inquiry => object([("success", flag), ("data", data), ("message", text())]),
        Contract::Overview => object([("success", flag), ("data", data), ("message?", text())]),
        Contract::Membership | Contract::FeeItems => data,
    }
}

pub fn error(contract: Contract) -> Value {
    let (number, failed) = (json!({"type": "integer"}), constant(false.into()));
    let fields = json!({"type": "array", "items": object([("field", text()), ("rejectedValue?", json!({})), ("message", text())])});
    let (message, detail) = (("message", text()), ("detail?", text()));
    match contract {
        Contract::Crm => object([
            ("code", number),
            message,
            detail,
            ("errors?", fields),
            ("requestId", text()),
            ("timestamp", time()),
        ]),
        Contract::Membership => object([
            ("httpMethod", text()),
            ("path", text()),
            message,
            detail,
            ("timestamp", text()),
            ("error", json!({"type": "null"})),
        ]),
        Contract::Inquiry => {
            object([("success", failed), ("error", object([("code", text()), message, detail, ("timestamp", time())]))])
        }
        Contract::Overview => object([("success", failed), message, detail]),
        Contract::FeeItems => object([
            ("timestamp", time()),
            ("status", number),
            ("error", text()),
            message,
            detail,
            ("path", text()),
            ("details?", fields),
        ]),
    }
}
