//! Holds the event types to what `contract/` has published.
//!
//! `UPDATE_CONTRACT=1 cargo test --workspace contract::` writes the documents again and adds missing samples. It never
//! rewrites a sample, nor a schema whose promises the types no longer keep.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};

use domain::stored::Payload;
use serde_json::{Value, json};

use super::schema::{EventType, event_types};
use super::{asyncapi, envelope, sample};

const HOW: &str = "run UPDATE_CONTRACT=1 cargo test --workspace contract::";

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("contract");
    if env::var("UPDATE_CONTRACT").is_ok_and(|value| value == "1") {
        update(&folder);
    }
    folder
});

fn update(folder: &Path) {
    let write = |path: PathBuf, text: String| {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text + "\n").unwrap();
    };
    write(folder.join("asyncapi.json"), format!("{:#}", asyncapi("ledgerline")));
    for event in event_types() {
        let [schema, sample] =
            ["schemas", "samples"].map(|kind| folder.join(kind).join(format!("{}.json", event.name)));
        if !schema.exists() || broken(&read(&schema), &event.data).is_empty() {
            write(schema, format!("{:#}", document(&event)));
        }
        if !sample.exists() {
            write(sample, sample::of(&event));
        }
    }
}

fn document(event: &EventType) -> Value {
    let mut schema = event.data.clone();
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    schema["title"] = event.name.as_str().into();
    schema
}

fn read(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// By event type.
fn committed(kind: &str) -> BTreeMap<String, Value> {
    let paths = fs::read_dir(FOLDER.join(kind)).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.file_stem().unwrap().to_str().unwrap().to_owned(), read(&path))).collect()
}

/// What a consumer may rely on: each field's type, that it is there, and the codes that it has had.
fn promises(path: &str, schema: &Value, all: &mut BTreeSet<String>) {
    let list = |keyword: &str| schema[keyword].as_array().into_iter().flatten();
    let choices = Vec::from_iter(list("oneOf").map(|choice| &choice["type"]));
    if !choices.is_empty() {
        all.insert(format!("{path} may be null: {}", choices.contains(&&json!("null"))));
    }
    all.extend(["type", "format"].iter().filter_map(|keyword| Some(format!("{path} is {}", schema.get(keyword)?))));
    all.extend(list("required").map(|name| format!("{path} has {name}")));
    all.extend(list("enum").map(|code| format!("{path} can be {code}")));
    list("oneOf").filter(|one| one["type"] != "null").chain(list("allOf")).for_each(|part| promises(path, part, all));
    list("prefixItems").enumerate().for_each(|(index, place)| promises(&format!("{path}[{index}]"), place, all));
    for (name, field) in schema["properties"].as_object().into_iter().flatten() {
        promises(&format!("{path}.{name}"), field, all);
    }
    for inner in ["items", "additionalProperties"].iter().filter_map(|keyword| schema.get(keyword)) {
        promises(&format!("{path}[]"), inner, all);
    }
}

fn broken(published: &Value, present: &Value) -> Vec<String> {
    let [mut made, mut kept] = Default::default();
    promises("data", published, &mut made);
    promises("data", present, &mut kept);
    made.difference(&kept).cloned().collect()
}

/// Equal, but for fields that were added since.
fn is_within(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.iter().all(|(name, old)| new.get(name).is_some_and(|new| is_within(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_within(old, new))
        }
        _ => old == new,
    }
}

#[test]
fn every_event_type_has_a_description_and_a_sample() {
    let samples = committed("samples");
    let types = event_types();
    for kind in domain::registry::kinds() {
        assert!(types.iter().any(|event| event.aggregate == kind.name), "{} has no event type", kind.name);
    }
    for EventType { name, data, .. } in types {
        assert!(data["description"].is_string(), "{name} has no doc comment");
        assert!(!data.to_string().contains("\"$ref\""), "{name} refers to a type that lists no schema");
        assert!(samples.get(&name).is_some_and(|sample| sample["type"] == *name), "{name} has no sample: {HOW}");
    }
}

#[test]
fn every_sample_loads_and_is_written_again_as_it_was() {
    let envelope = envelope();
    for (name, sample) in committed("samples") {
        let (data, schema_version) = (sample["data"].to_string(), sample["schemaversion"].as_i64().unwrap() as i16);
        let written = sample::reencode(Payload { event_type: &name, schema_version, data: &data }).unwrap();
        assert!(
            is_within(&sample["data"], &serde_json::from_str(&written).unwrap()),
            "{name}: {data} became {written}"
        );
        for attribute in sample.as_object().unwrap().keys() {
            assert!(envelope["properties"].get(attribute).is_some(), "the envelope does not describe {attribute}");
        }
    }
}

#[test]
fn no_published_field_has_changed() {
    let types = event_types();
    for (name, published) in committed("schemas") {
        let present = types.iter().find(|event| event.name == name).unwrap_or_else(|| panic!("{name} is gone"));
        assert_eq!(broken(&published, &present.data), [""; 0], "{name} no longer keeps these promises");
    }
}

#[test]
fn the_committed_documents_are_those_of_the_types() {
    assert!(read(&FOLDER.join("asyncapi.json")) == asyncapi("ledgerline"), "asyncapi.json has drifted: {HOW}");
    let schemas = committed("schemas");
    for event in event_types() {
        assert!(schemas.get(&event.name) == Some(&document(&event)), "the schema of {} has drifted: {HOW}", event.name);
    }
}

#[test]
fn additions_keep_a_schemas_promises_and_other_changes_break_them() {
    let kind = json!({"type": "string", "enum": ["A", "B"]});
    let object = |fields: Value| json!({"type": "object", "required": ["kind"], "properties": fields});
    for (change, present, is_kept) in [
        ("a new field", object(json!({"kind": kind, "note": {"type": "string"}})), true),
        ("a new code", object(json!({"kind": {"type": "string", "enum": ["A", "B", "C"]}})), true),
        ("a lost code", object(json!({"kind": {"type": "string", "enum": ["A"]}})), false),
        ("another name", object(json!({"sort": kind})), false),
        ("another type", object(json!({"kind": {"type": "integer"}})), false),
        ("optional", json!({"type": "object", "properties": {"kind": {"oneOf": [{"type": "null"}, kind]}}}), false),
    ] {
        assert_eq!(broken(&object(json!({"kind": kind})), &present).is_empty(), is_kept, "{change}");
    }
}
