//! Clients that are generated from the OpenAPI document, as an integrator would.

use serde_json::{Value, json};

use crate::harness::*;

const WARNING: &str = "NO NODE: the generated TypeScript client is NOT TESTED; `make test` installs it";

/// A folder with the document that the node serves.
async fn workshop(node: &Node) -> String {
    let folder = scratch_folder();
    std::fs::write(folder.join("openapi.json"), node.get("/openapi.json").await.bytes).unwrap();
    folder.display().to_string()
}

async fn bills_a_customer(tool: &str, arguments: &[&str]) {
    let node = Node::with([("TEST_CLOCK", "2027-01-01T00:00:00Z")]).await;
    let (folder, token) = (workshop(&node).await, token(json!({"role": "ADMIN"})));
    let variables = [("FOLDER", &*folder), ("URL", node.url()), ("TOKEN", &token), ("NO_PROXY", "127.0.0.1")];
    let printed = run_script(tool, arguments, &variables).await.unwrap_or_else(|why| panic!("{why}"));
    assert_eq!(printed.lines().last(), Some("INV-000001 32.5 PAID"), "{printed}");
}

#[tokio::test]
async fn a_generated_python_client_bills_a_customer() {
    bills_a_customer("python", &["-B", "tests/clients/python.py"]).await;
}

#[tokio::test]
async fn a_generated_typescript_client_bills_a_customer() {
    if has_tool("node", &["--version"], WARNING) {
        bills_a_customer("node", &["tests/clients/typescript.mjs"]).await;
    }
}

/// The places of objects with fields, or of choices, that are written out where they are used.
fn unnamed(schema: &Value, place: String, is_named: bool, found: &mut Vec<String>) {
    if !is_named && schema["properties"].as_object().is_some_and(|fields| !fields.is_empty()) {
        found.push(place.clone());
    }
    for (name, field) in schema["properties"].as_object().into_iter().flatten() {
        unnamed(field, format!("{place}.{name}"), false, found);
    }
    for keyword in ["items", "additionalProperties"].into_iter().filter(|keyword| schema[keyword].is_object()) {
        unnamed(&schema[keyword], format!("{place}[]"), false, found);
    }
    for keyword in ["allOf", "oneOf"] {
        for part in schema[keyword].as_array().into_iter().flatten() {
            unnamed(part, place.clone(), is_named && keyword == "allOf", found);
        }
    }
}

#[test]
fn every_object_has_a_name_of_its_own() {
    let (document, mut found) = (api::openapi(), Vec::new());
    for (name, schema) in document["components"]["schemas"].as_object().unwrap() {
        assert!(name.len() <= 40 && name.chars().all(|letter| letter.is_ascii_alphanumeric()), "{name}");
        unnamed(schema, name.clone(), true, &mut found);
    }
    for operation in document["paths"].as_object().unwrap().values().flat_map(|path| path.as_object().unwrap().values())
    {
        for body in operation["responses"].as_object().unwrap().values().chain(operation.get("requestBody")) {
            unnamed(
                &body["content"]["application/json"]["schema"],
                operation["operationId"].to_string(),
                false,
                &mut found,
            );
        }
    }
    assert_eq!(found, [""; 0]);
}
