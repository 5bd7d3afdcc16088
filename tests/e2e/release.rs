//! What a release promises: its documents, its README, and that what it stored opens for ever.

mod first_run;
mod formats;
mod postman;
mod rust_paths;
mod upgrade;

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::harness::*;

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
fn assert_committed(path: &str, document: &Value) {
    let text = serde_json::to_string_pretty(document).unwrap() + "\n";
    if std::env::var_os("UPDATE_CONTRACT").is_some() {
        std::fs::write(in_repository(path), &text).unwrap();
    }
    let committed = std::fs::read_to_string(in_repository(path)).unwrap_or_default();
    assert!(committed == text, "{path} is out of date: see docs/contributing.md");
}

/// Each path, method and operation.
fn operations(document: &Value) -> impl Iterator<Item = (&str, &str, &Value)> {
    document["paths"].as_object().unwrap().iter().flat_map(|(path, methods)| {
        methods.as_object().unwrap().iter().map(move |(method, operation)| (path.as_str(), method.as_str(), operation))
    })
}

#[test]
fn the_committed_contract_is_what_the_handlers_say() {
    let document = api::openapi();
    assert_committed("contract/openapi.json", &document);
    assert_committed("contract/postman.json", &postman::collection(&document));
}

#[test]
fn every_route_has_a_summary_and_an_example_of_each_body() {
    for (path, method, operation) in operations(&api::openapi()) {
        assert_ne!(operation["summary"], "", "{method} {path}");
        let bodies = operation["responses"].as_object().unwrap().values().chain(operation.get("requestBody"));
        let examples = Vec::from_iter(
            bodies.filter_map(|body| body["content"].get("application/json")).map(|json| &json["example"]),
        );
        assert!(
            examples.len() >= 6 && examples.iter().all(|example| example.is_object() || example.is_array()),
            "{method} {path}"
        );
    }
}

#[tokio::test]
async fn the_postman_walk_through_passes_under_newman() {
    if !has_tool("newman", &["--version"], "NO NEWMAN: the Postman collection is NOT RUN") {
        return;
    }
    let node = Node::start().await;
    let variables =
        [format!("baseUrl={}", node.url()), format!("token={}", token(serde_json::json!({"role": "ADMIN"})))];
    let mut newman = tokio::process::Command::from(script("newman"));
    newman.arg("run").arg(in_repository("contract/postman.json")).args(["--folder", "Walk-through"]);
    let output = newman.args(variables.iter().flat_map(|variable| ["--env-var", variable])).output().await.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    assert_eq!(node.events("inquiry.completed").await.len(), 1);
}
