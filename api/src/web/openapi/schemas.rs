//! Collecting the schemas of Rust types, and making an example of each.

use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::envelopes::TIME;
use super::names::public_name;

pub(super) const PREFIX: &str = "#/components/schemas/";

/// The component that a schema refers to, if it is a reference.
pub(super) fn name_in(schema: &Value) -> Option<&str> {
    schema["$ref"].as_str()?.strip_prefix(PREFIX)
}

/// Gives its references the names that the document has.
fn renamed(mut schema: Value) -> Value {
    if let Some(name) = name_in(&schema).map(public_name) {
        schema["$ref"] = format!("{PREFIX}{name}").into();
    }
    match schema {
        Value::Object(members) => members.into_iter().map(|(key, inner)| (key, renamed(inner))).collect(),
        Value::Array(items) => items.into_iter().map(renamed).collect(),
        other => other,
    }
}

/// The schema of a request's input or of an answer's data.
pub struct Whole {
    pub name: String,
    pub schema: Value,
}

#[derive(Default)]
pub struct Schemas(Map<String, Value>);

impl Schemas {
    /// A type's own schema. Those that it refers to become components.
    pub fn of<T: ToSchema>(&mut self) -> Value {
        let mut referred = Vec::new();
        T::schemas(&mut referred);
        for (name, schema) in referred {
            self.named(public_name(&name), renamed(json!(schema)));
        }
        renamed(json!(T::schema()))
    }

    /// The same with its name, for a whole body.
    pub(in crate::web) fn whole<T: ToSchema>(&mut self) -> Whole {
        Whole { name: public_name(&T::name()), schema: self.of::<T>() }
    }

    /// The component that a schema refers to, or else the schema itself.
    pub(in crate::web) fn resolved<'a>(&'a self, schema: &'a Value) -> &'a Value {
        name_in(schema).and_then(|name| self.0.get(name)).unwrap_or(schema)
    }

    /// Adds a component, and returns a reference to it.
    pub(super) fn named(&mut self, name: String, schema: Value) -> Value {
        let reference = json!({"$ref": format!("{PREFIX}{name}")});
        debug_assert!(self.0.get(&name).is_none_or(|known| *known == schema), "two types are called {name}");
        self.0.insert(name, schema);
        reference
    }

    pub(super) fn into_components(self) -> Map<String, Value> {
        self.0
    }

    /// The schema's own example, or one built from its parts'. An optional field is shown only if it has an example.
    pub(super) fn example(&self, schema: &Value) -> Value {
        if let Some(example) = stated_example(schema) {
            return example.clone();
        }
        let (described, schema) = (described_example(schema), without_null(schema));
        if let Some(name) = name_in(&schema) {
            let usual = self.0.get(name).map(|named| self.example(named)).unwrap_or_default();
            return match described {
                Some(json) if !usual.is_string() => json.parse().unwrap_or(usual),
                Some(text) => text.into(),
                None => usual,
            };
        }
        if let Some(parts) = schema["allOf"].as_array() {
            let objects = parts.iter().filter_map(|part| self.example(part).as_object().cloned());
            return Value::Object(objects.flatten().collect());
        }
        if let Some(first) = schema["oneOf"].get(0) {
            return self.example(first);
        }
        match (schema["type"].as_str(), schema["format"].as_str()) {
            _ if schema["enum"].is_array() => schema["enum"][0].clone(),
            (Some("array"), _) => json!([self.example(&schema["items"])]),
            (Some("integer" | "number"), _) => 1.into(),
            (Some("boolean"), _) => true.into(),
            (Some("string"), Some("date-time")) => TIME.into(),
            (Some("string"), Some("date")) => "2027-02-01".into(),
            (Some("string"), _) => described.as_deref().unwrap_or("text").into(),
            _ => {
                let is_required =
                    |name: &str| schema["required"].as_array().is_some_and(|names| names.contains(&name.into()));
                let fields = schema["properties"].as_object().into_iter().flatten();
                let shown = fields.filter(|(name, field)| is_required(name) || has_example(field));
                Value::Object(shown.map(|(name, field)| (name.clone(), self.example(field))).collect())
            }
        }
    }
}

pub(super) fn has_example(schema: &Value) -> bool {
    stated_example(schema).is_some() || described_example(schema).is_some()
}

/// utoipa drops `example` from a field whose type has a schema of its own, and keeps the doc comment. So such a field
/// gives its example there, in backticks after "For example".
fn described_example(schema: &Value) -> Option<String> {
    let schema = without_null(schema);
    Some(schema["description"].as_str()?.split_once("For example `")?.1.split_once('`')?.0.to_owned())
}

fn stated_example(schema: &Value) -> Option<&Value> {
    schema.get("example").or_else(|| schema["examples"].get(0))
}

/// What an `Option<T>`'s schema says about `T`.
pub(super) fn without_null(schema: &Value) -> Value {
    match (schema["oneOf"].as_array().map(Vec::as_slice), schema["type"].as_array().map(Vec::as_slice)) {
        (Some([null, inner] | [inner, null]), _) if null["type"] == "null" => inner.clone(),
        (_, Some([kind, null])) if null == "null" => {
            let mut schema = schema.clone();
            schema["type"] = kind.clone();
            schema
        }
        _ => schema.clone(),
    }
}
