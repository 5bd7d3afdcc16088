//! A new user's first minutes: `ledgerline dev`, and the README's own commands.

use std::process::Command;

use serde_json::Value;

use super::in_repository;
use crate::harness::*;
use crate::manual::{Page, Terminal};

fn readme_scripts() -> Vec<String> {
    let readme = std::fs::read_to_string(in_repository("README.md")).unwrap();
    readme.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap().to_owned()).collect()
}

#[tokio::test]
async fn the_readme_gets_to_a_bill_and_a_refused_overspend_and_the_data_outlasts_a_kill() {
    let (readme, mut terminal) = (Page::opening("README.md"), Terminal::new());
    terminal.start(&readme).await;
    let deployment: Value = serde_json::from_str(&terminal.run(&format!("{} -sS", terminal.told("curl ")))).unwrap();
    assert_eq!(deployment["code"], 0);
    terminal.follow(&readme);
    let ending = &readme.steps.last().unwrap().answer;
    assert!(ending.contains("\"PAID\"") && ending.contains("409"), "{ending}");

    // With the token of the first start, which must outlast it too.
    let list_bills =
        format!("{}\n{}\napi billing/bills | jq .data.items", terminal.told("export TOKEN="), readme.api_function());
    let bills = terminal.run(&list_bills);
    assert_eq!(column(&serde_json::from_str(&bills).unwrap(), "status"), ["PAID"]);
    terminal.server.signal(Signal::SIGKILL);
    eventually(|| async { terminal.server.status() }).await;
    terminal.start(&readme).await;
    assert_eq!(terminal.run(&list_bills), bills);

    let Terminal { server, folder, .. } = &terminal;
    server.signal(Signal::SIGINT);
    assert!(eventually(|| async { server.status() }).await.success(), "{}", server.log());
    assert!(server.log().contains("/swagger-ui.html"));
    assert!(!folder.join(".ledgerline/postgres/cluster/postmaster.pid").exists());
}

/// They cannot be run from inside `make test`, so make says what it would do.
#[test]
fn the_readmes_make_targets_do_what_it_says() {
    let scripts = readme_scripts().concat();
    let targets = Vec::from_iter(scripts.lines().filter_map(|line| line.strip_prefix("make ")?.split(' ').next()));
    assert_eq!(targets, ["run", "demo", "test"]);
    for (target, command) in targets.into_iter().zip(["--bin ledgerline -- dev", "-- dev --demo", "test --workspace"]) {
        let output = Command::new("make").args(["--dry-run", target]).current_dir(in_repository("")).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains(command), "{output:?}");
    }
}

#[tokio::test]
async fn the_program_describes_itself() {
    let node = Node::start().await;
    assert_eq!(node.cli(&["--version"]).await.stdout, concat!("ledgerline ", env!("CARGO_PKG_VERSION"), "\n"));
    assert!(node.cli(&["completions", "zsh"]).await.stdout.contains("--data-dir"));
    assert!(!node.cli(&["serve", "--help"]).await.stdout.contains(JWT_SECRET));
    let page = node.get("/swagger-ui.html").anonymous().await.text;
    for asset in page.split('"').filter(|text| text.starts_with("/swagger-ui/")) {
        assert_eq!(node.get(asset).anonymous().await.status, 200, "{asset}");
    }
}
