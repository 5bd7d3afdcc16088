//! The JSON Schema of each event type's data.

use domain::Entity;
use domain::registry::{Visitor, visit_all};
use serde_json::{Map, Value, json};
use utoipa::{PartialSchema, ToSchema};

pub struct EventType {
    pub aggregate: &'static str,
    /// Such as `account.recharged`.
    pub name: String,
    /// Whole in itself: it refers to no other schema.
    pub data: Value,
}

pub fn event_types() -> Vec<EventType> {
    let mut types = Types(Vec::new());
    visit_all(&mut types);
    types.0
}

struct Types(Vec<EventType>);

impl Visitor for Types {
    fn visit<E: Entity>(&mut self) {
        let (mut referred, mut named) = (Vec::new(), Map::new());
        E::Event::schemas(&mut referred);
        for (name, schema) in referred {
            let schema = json!(schema);
            debug_assert!(named.get(&name).is_none_or(|known| *known == schema), "two types are called {name}");
            named.insert(name, schema);
        }
        // serde writes a variant as {"variant": DATA}, and the enum's schema has one such object for each.
        let all = json!(E::Event::schema());
        for wrapper in all["oneOf"].as_array().into_iter().flatten() {
            let variant = wrapper["required"][0].as_str().unwrap_or_default();
            let mut data = inlined(&wrapper["properties"][variant], &named);
            if let Some(description) = wrapper.get("description") {
                data["description"] = description.clone();
            }
            self.0.push(EventType { aggregate: E::TYPE, name: format!("{}.{variant}", E::TYPE), data });
        }
    }
}

/// Puts each named schema in the place of its reference, and OpenAPI's `example` in JSON Schema's words.
fn inlined(schema: &Value, named: &Map<String, Value>) -> Value {
    match schema {
        Value::Array(items) => items.iter().map(|item| inlined(item, named)).collect(),
        Value::Object(members) => {
            let target = schema["$ref"].as_str().and_then(|path| named.get(path.rsplit('/').next()?));
            let mut whole = target.map_or(json!({}), |target| inlined(target, named));
            for (keyword, value) in members {
                match keyword.as_str() {
                    "$ref" if target.is_some() => {}
                    "example" => whole["examples"] = json!([value]),
                    "properties" => {
                        let fields = value.as_object().into_iter().flatten();
                        whole[keyword] = fields.map(|(name, field)| (name.clone(), inlined(field, named))).collect();
                    }
                    _ => whole[keyword] = inlined(value, named),
                }
            }
            whole
        }
        other => other.clone(),
    }
}
