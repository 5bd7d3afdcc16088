//! Tidies the schemas for client generators, which make up a name for every object that has none.

use serde_json::{Map, Value, json};

use super::names::{capitalized, public_name};
use super::schemas::{PREFIX, name_in};

/// Each object and each set of codes is a component of its own, and each component is used by `paths`.
pub(super) fn tidy(all: Map<String, Value>, paths: &Value) -> Map<String, Value> {
    let mut tidied = Map::new();
    for (name, schema) in &all {
        let mut schema = merged(schema, &all);
        name_parts(name, &mut schema, &mut tidied);
        tidied.insert(name.clone(), schema);
    }
    let mut used = Map::new();
    keep_used(paths, &tidied, &mut used);
    used
}

/// An object that is put together from several, as one.
fn merged(schema: &Value, all: &Map<String, Value>) -> Value {
    let Some(parts) = schema["allOf"].as_array() else { return schema.clone() };
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for part in parts {
        let part = merged(name_in(part).and_then(|name| all.get(name)).unwrap_or(part), all);
        properties.extend(part["properties"].as_object().cloned().unwrap_or_default());
        required.extend(part["required"].as_array().cloned().unwrap_or_default());
    }
    let mut whole = json!({"type": "object", "properties": properties, "required": required});
    if let Some(description) = schema.get("description") {
        whole["description"] = description.clone();
    }
    whole
}

/// Moves the objects within a schema into components that are named after their place.
fn name_parts(owner: &str, schema: &mut Value, components: &mut Map<String, Value>) {
    let mut hoist = |name: String, part: &mut Value| {
        name_parts(&name, part, components);
        if part.get("properties").is_some() || part["additionalProperties"].is_object() || part["enum"].is_array() {
            let name = public_name(&name);
            let mut reference = json!({"$ref": format!("{PREFIX}{name}")});
            if part["type"] == json!(["object", "null"]) {
                part["type"] = "object".into();
                reference = json!({"oneOf": [reference, {"type": "null"}]});
            }
            components.insert(name, std::mem::replace(part, reference));
        }
    };
    for (keyword, value) in schema.as_object_mut().into_iter().flatten() {
        match (keyword.as_str(), value) {
            ("properties", Value::Object(fields)) => {
                fields.iter_mut().for_each(|(field, part)| hoist(format!("{owner}{}", capitalized(field)), part));
            }
            ("items", item) => hoist(format!("{}Item", owner.trim_end_matches("Items")), item),
            _ => {}
        }
    }
}

fn keep_used(value: &Value, all: &Map<String, Value>, used: &mut Map<String, Value>) {
    if let Some((name, schema)) = name_in(value).and_then(|name| all.get_key_value(name))
        && used.insert(name.clone(), schema.clone()).is_none()
    {
        keep_used(schema, all, used);
    }
    let members = value.as_object().into_iter().flat_map(Map::values);
    members.chain(value.as_array().into_iter().flatten()).for_each(|inner| keep_used(inner, all, used));
}
