//! A new user's first minutes: `ledgerline dev`, and the README's own commands.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::in_repository;
use crate::harness::*;

/// Starts `ledgerline dev` with no setting at all, and returns the commands that it tells the user to paste.
async fn start(dev: &Process, folder: &Path, port: &Port) -> String {
    let greetings = dev.log().matches("export TOKEN=").count();
    let mut command = Command::new(env!("CARGO_BIN_EXE_ledgerline"));
    command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).current_dir(folder);
    dev.start(command.args(["dev", "--listen", &port.address()]));
    eventually(|| async {
        dev.assert_running();
        dev.log().matches("export TOKEN=").count() > greetings && dev.log().ends_with("\n\n")
    })
    .await;
    let log = dev.log();
    Vec::from_iter(log[log.rfind("export TOKEN=").unwrap()..].lines().take(2)).join("\n")
}

/// The JSON values that a shell script prints.
fn run(script: &str) -> Vec<Value> {
    let output =
        Command::new("bash").args(["-euo", "pipefail", "-c", script]).env("NO_PROXY", "127.0.0.1").output().unwrap();
    assert!(output.status.success(), "{script}\n{output:?}");
    serde_json::Deserializer::from_slice(&output.stdout).into_iter().map(Result::unwrap).collect()
}

fn readme_scripts() -> Vec<String> {
    let readme = std::fs::read_to_string(in_repository("README.md")).unwrap();
    readme.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap().to_owned()).collect()
}

#[tokio::test]
async fn the_readme_gets_to_a_transaction_and_the_data_outlasts_a_kill() {
    let (dev, folder, port) = (Process::new(Signal::SIGINT), scratch_folder(), Port::reserve());
    let pasted = start(&dev, &folder, &port).await;
    let calls = readme_scripts()
        .into_iter()
        .find(|script| script.contains("curl"))
        .unwrap()
        .replace("127.0.0.1:8080", &port.address());
    let printed = run(&format!("{pasted}\n{calls}"));
    let [deployment, receipt, transactions] = printed.as_slice() else { panic!("{printed:?}") };
    assert_eq!((&deployment["code"], money(&receipt["balanceAfter"])), (&0.into(), dec("100")));
    assert_eq!(column(transactions, "transactionId"), [receipt["transactionId"].clone()]);

    dev.signal(Signal::SIGKILL);
    eventually(|| async { dev.status() }).await;
    start(&dev, &folder, &port).await;
    let again =
        format!("{pasted}\n{}\napi accounts/{}/transactions", calls.lines().next().unwrap(), receipt["accountId"]);
    assert_eq!(column(&run(&again)[1]["data"]["items"], "transactionId"), [receipt["transactionId"].clone()]);

    dev.signal(Signal::SIGINT);
    assert!(eventually(|| async { dev.status() }).await.success(), "{}", dev.log());
    assert!(
        dev.log().contains("/swagger-ui.html") && !folder.join(".ledgerline/postgres/cluster/postmaster.pid").exists()
    );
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
