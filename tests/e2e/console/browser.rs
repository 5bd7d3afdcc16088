//! Runs the tests in `tests/console` in headless Chromium, against the demo.

use super::demo::Dev;
use crate::harness::{JWT_SECRET, has_tool, script};

/// What the script printed, or why it failed.
async fn run(name: &str, arguments: &[&str], variables: &[(&str, &str)]) -> Result<String, String> {
    let mut command = tokio::process::Command::from(script(name));
    command.args(arguments).envs(variables.iter().copied()).current_dir(env!("CARGO_MANIFEST_DIR"));
    let output = command.kill_on_drop(true).output().await.unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    if output.status.success() { Ok(stdout) } else { Err(stdout + &stderr) }
}

#[tokio::test]
async fn the_console_works_in_a_browser() {
    let warning = "NO CHROMIUM OR NO NODE: the console's pages are NOT TESTED; `make test` installs both";
    if !(has_tool("browser", &[], warning) && has_tool("node", &["--version"], warning)) {
        return;
    }
    let chromium = run("browser", &[], &[]).await.unwrap();
    let dev = Dev::demo().await;
    let links = dev.links();
    let variables = [
        ("CHROMIUM", chromium.trim()),
        ("ADMIN_LINK", &links[0]),
        ("CUSTOMER_LINK", &links[1]),
        ("JWT_SECRET", JWT_SECRET),
    ];
    let report = run("node", &["tests/console/main.js"], &variables).await.unwrap_or_else(|report| panic!("{report}"));
    println!("{report}");
}
