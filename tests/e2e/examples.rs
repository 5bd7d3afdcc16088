//! The examples of charging in real time, run as their README says.

use serde_json::json;

use crate::harness::{Node, script, token};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Runs it twice on one node. Each time it must print what the README shows.
async fn tells_its_story(name: &str) {
    let path = format!("examples/charging/{name}");
    let readme = std::fs::read_to_string(format!("{ROOT}/examples/README.md")).unwrap();
    let (_, after_command) = readme.split_once(&format!("$ python3 {path}\n")).unwrap();
    let (shown, _) = after_command.split_once("```").unwrap();

    let node = Node::start().await;
    for _ in 0..2 {
        let mut python = tokio::process::Command::from(script("python"));
        python.args(["-B", &path]).current_dir(ROOT).kill_on_drop(true);
        python.env("LEDGERLINE_URL", node.url()).env("TOKEN", token(json!({"role": "ADMIN"})));
        let output = python.output().await.unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(String::from_utf8_lossy(&output.stdout), shown);
    }
}

#[tokio::test]
async fn a_gateway_reserves_tokens_and_settles_them() {
    tells_its_story("ai_gateway.py").await;
}

#[tokio::test]
async fn a_prepaid_call_is_cut_off_when_the_money_ends() {
    tells_its_story("prepaid_call.py").await;
}
