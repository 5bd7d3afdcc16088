//! `ledgerline asyncapi`: the contract of the Kafka topics, made from the event types themselves.

#[cfg(test)]
mod sample;
mod schema;
#[cfg(test)]
mod tests;

use connectors::kafka::ingest;
use domain::registry::kinds;
use domain::stored::SCHEMA_VERSION;
use serde_json::{Map, Value, json};

use self::schema::{EventType, event_types};

const ABOUT: &str = "Every event of the log, on one topic for each aggregate, keyed by its stream. Delivery is at \
least once, and a stream's events first appear in version order. Amounts and quantities are exact decimals in strings. \
Fields, event types and codes may be added; none is removed or changed.";

/// An AsyncAPI 3.0 document.
pub fn asyncapi(topic_prefix: &str) -> Value {
    let types = event_types();
    let (mut channels, mut operations) = (Map::new(), Map::new());
    let mut add_topic = |name: &str, action: &str, about: String, messages: Vec<&str>| {
        let messages = messages.into_iter().map(|message| (message.to_owned(), reference("messages", message)));
        let (address, messages) = (format!("{topic_prefix}.{name}"), Map::from_iter(messages));
        channels.insert(name.into(), json!({"address": address, "description": about, "messages": messages}));
        let channel = json!({"$ref": format!("#/channels/{name}")});
        operations.insert(format!("{action}-{name}"), json!({"action": action, "channel": channel}));
    };
    for kind in kinds() {
        let own = types.iter().filter(|event| event.aggregate == kind.name).map(|event| event.name.as_str());
        add_topic(kind.name, "send", format!("The events of the streams `{}-…`.", kind.name), own.collect());
    }
    add_topic(ingest::TOPIC, "receive", "Usage records, each counted once.".into(), vec!["UsageRecord"]);
    add_topic(
        ingest::DEAD_LETTER_TOPIC,
        "send",
        "Usage records that were rejected.".into(),
        vec!["RejectedUsageRecord"],
    );

    let mut messages = Map::from_iter(types.iter().map(|event| (event.name.clone(), message(event))));
    messages.extend(usage_messages());
    let mut schemas = Map::from_iter(types.into_iter().map(|event| (event.name, event.data)));
    schemas.insert("Envelope".into(), envelope());
    json!({
        "asyncapi": "3.0.0",
        "info": {"title": "Ledgerline events", "version": SCHEMA_VERSION.to_string(), "description": ABOUT},
        "defaultContentType": "application/cloudevents+json",
        "channels": channels,
        "operations": operations,
        "components": {"messages": messages, "schemas": schemas},
    })
}

fn reference(kind: &str, name: &str) -> Value {
    json!({"$ref": format!("#/components/{kind}/{name}")})
}

fn text(description: &str) -> Value {
    json!({"type": "string", "description": description})
}

fn message(event: &EventType) -> Value {
    let own = json!({"properties": {"type": {"const": event.name}, "data": reference("schemas", &event.name)}});
    json!({
        "name": event.name,
        "summary": event.data["description"],
        "payload": {"allOf": [reference("schemas", "Envelope"), own]},
        "bindings": {"kafka": {"key": text("The stream.")}},
    })
}

/// Describes what [`store::Event::cloud_event`] writes.
fn envelope() -> Value {
    let shaped = |pattern: &str, about: &str| json!({"type": "string", "pattern": pattern, "description": about});
    let counted = |about: &str| json!({"type": "integer", "minimum": 1, "description": about});
    json!({
        "type": "object",
        "description": "A CloudEvents 1.0 event in structured JSON mode.",
        "required": [
            "specversion", "id", "source", "type", "subject", "time", "sequence", "streamversion", "schemaversion",
            "actor", "role", "datacontenttype", "data",
        ],
        "properties": {
            "specversion": {"const": "1.0"},
            "id": shaped("^[0-9a-f]{64}$", "The event's link in the hash chain. A repeat has the same id."),
            "source": {"const": "/ledgerline"},
            "type": text("The aggregate and what happened to it."),
            "subject": text("The stream, which is also the message's key."),
            "time": {"type": "string", "format": "date-time"},
            "sequence": shaped("^[0-9]{20}$", "The position in the log: 1, 2, 3… over all topics."),
            "streamversion": counted("The place in the stream: 1, 2, 3…"),
            "schemaversion": counted("The shape of `data`."),
            "actor": text("Who caused the event: a token's `sub`, or one of Ledgerline's own processes."),
            "role": text("The actor's role, or SYSTEM."),
            "channel": text("Through which the request came."),
            "requestid": text("The request's X-Request-ID."),
            "customerid": shaped("^[0-9]+$", "The customer whose history the event belongs to."),
            "datacontenttype": {"const": "application/json"},
            "data": {"type": "object"},
        },
    })
}

/// Describes what [`commands::usage::cloud_event`] reads.
fn usage_messages() -> [(String, Value); 2] {
    let number = json!({"type": ["number", "string"]});
    let record = json!({
        "summary": "A CloudEvent in structured mode, as shown, or in binary mode with `ce_` headers.",
        "payload": {
            "type": "object",
            "required": ["specversion", "source", "id", "type", "subject", "data"],
            "properties": {
                "specversion": {"const": "1.0"},
                "source": text("With `id`, it names the record for ever."),
                "id": {"type": "string"},
                "type": text("The meter."),
                "subject": text("`user:ID`, `phone:NUMBER` or `customer:ID`."),
                "time": {"type": "string", "format": "date-time"},
                "data": {
                    "type": "object",
                    "description": "A quantity; or, on `ai_tokens`, a model and its tokens.",
                    "properties": {
                        "quantity": number, "model": {"type": "string"},
                        "promptTokens": number, "completionTokens": number, "cachedTokens": number,
                    },
                },
            },
        },
    });
    let rejected =
        json!({"summary": "The message as it came, with the headers `ledgerline-code` and `ledgerline-reason`."});
    [("UsageRecord".into(), record), ("RejectedUsageRecord".into(), rejected)]
}
