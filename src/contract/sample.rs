//! Making the first sample of an event type, with every field filled in.

use std::sync::Arc;

use domain::Entity;
use domain::registry::{Visitor, visit_all};
use domain::stored::{Payload, SCHEMA_VERSION, decode, encode};
use serde_json::{Value, json};
use store::{Event, Hash, Origin};

use super::schema::EventType;

const TIME: &str = "2027-01-10T12:00:00Z";

/// Reads data as the program reads the log, and writes it again.
pub fn reencode(payload: Payload<'_>) -> Result<String, String> {
    struct Trip<'a>(Payload<'a>, Result<String, String>);

    impl Visitor for Trip<'_> {
        fn visit<E: Entity>(&mut self) {
            if self.0.event_type.split('.').next() == Some(E::TYPE) {
                let written = decode::<E>(self.0).and_then(|event| encode(&event));
                self.1 = written.map(|(_, data)| data).map_err(|error| error.to_string());
            }
        }
    }

    let mut trip = Trip(payload, Err(format!("{} is of no aggregate", payload.event_type)));
    visit_all(&mut trip);
    trip.1
}

/// A whole message, as the relay would publish it.
pub fn of(event_type: &EventType) -> String {
    let (name, data) = (event_type.name.as_str(), value("", &event_type.data).to_string());
    let data = reencode(Payload { event_type: name, schema_version: SCHEMA_VERSION, data: &data })
        .unwrap_or_else(|error| panic!("{error}; give the field a #[schema(example)] that it can read: {data}"));
    let id = match event_type.aggregate {
        "ai_model" | "meter" | "payment" | "product" => "example",
        "bill" | "usage" => "user:7:2027-01",
        "bill_run" => "2027-01",
        "billing" | "deployment" | "policy" => "main",
        "api_key" | "channel" | "fee_item" | "tax_rate" | "webhook" => "all",
        "claim" => "phone:1012345678",
        "exchange_rate" => "USD",
        "member" => "1012345678",
        "agreement" | "subscription" | "usage_limit" => "user:7",
        _ => "1",
    };
    let event = Event {
        position: 42,
        time: TIME.parse().unwrap(),
        customer_id: None,
        version: 1,
        schema_version: SCHEMA_VERSION,
        stream: format!("{}-{id}", event_type.aggregate),
        event_type: name.into(),
        origin: Arc::new(Origin { actor: "example".into(), role: "SERVICE".into(), ..Origin::default() }),
        data,
        hash: Hash::default(),
    };
    Event { hash: event.chained_hash(&Hash::default()), ..event }.cloud_event()
}

fn value(field: &str, schema: &Value) -> Value {
    if let Some(given) = schema["examples"].get(0).or(schema["enum"].get(0)) {
        return given.clone();
    }
    if let Some(choice) = schema["oneOf"].as_array().and_then(|all| all.iter().find(|one| one["type"] != "null")) {
        return value(field, choice);
    }
    if let Some(parts) = schema["allOf"].as_array() {
        return Value::Object(
            parts.iter().filter_map(|part| value(field, part).as_object().cloned()).flatten().collect(),
        );
    }
    match (schema["type"].as_str().or(schema["type"][0].as_str()), schema["format"].as_str()) {
        (Some("integer"), _) => json!(1),
        (Some("boolean"), _) => json!(true),
        (Some("string"), Some("date")) => json!("2027-02-01"),
        (Some("string"), _) => json!(format!("example-{field}")),
        (Some("array"), _) => match schema["prefixItems"].as_array() {
            Some(places) => places.iter().map(|place| value(field, place)).collect(),
            None => json!([value(field, &schema["items"])]),
        },
        _ if schema["additionalProperties"].is_object() => {
            let key = value(field, &schema["propertyNames"]);
            json!({key.as_str().unwrap_or("1"): value(field, &schema["additionalProperties"])})
        }
        _ => {
            let fields = schema["properties"].as_object().into_iter().flatten();
            Value::Object(fields.map(|(name, schema)| (name.clone(), value(name, schema))).collect())
        }
    }
}
