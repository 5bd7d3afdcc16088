//! Runs the tests in `tests/console` in headless Chromium, against the demo.

use std::io::Write;
use std::{env, io};

use super::demo::Dev;
use crate::harness::{JWT_SECRET, script};

/// What the script printed, or why it failed.
async fn run(name: &str, arguments: &[&str], variables: &[(&str, &str)]) -> Result<String, String> {
    let mut command = tokio::process::Command::from(script(name));
    command.args(arguments).envs(variables.iter().copied()).current_dir(env!("CARGO_MANIFEST_DIR"));
    let output = command.kill_on_drop(true).output().await.unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    if output.status.success() { Ok(stdout) } else { Err(stdout + &stderr) }
}

/// The browser's path, or none after a warning.
async fn chromium() -> Option<String> {
    let found = async {
        let path = run("browser", &[], &[]).await?;
        run("node", &["--version"], &[]).await.map(|_| path.trim().to_owned())
    };
    let warn = |why: &String| {
        assert!(env::var("CI").as_deref() != Ok("true"), "CI=true needs Chromium and Node:\n{why}");
        // Not `eprintln!`, which the test runner hides when a test passes.
        let warning = "NO CHROMIUM OR NO NODE: the console's pages are NOT TESTED; `make test` installs both";
        io::stderr().write_all(format!("\n{0}\n{warning}\n{why}{0}\n", "!".repeat(warning.len())).as_bytes()).unwrap();
    };
    found.await.inspect_err(warn).ok()
}

#[tokio::test]
async fn the_console_works_in_a_browser() {
    let Some(chromium) = chromium().await else { return };
    let dev = Dev::demo().await;
    let links = dev.links();
    let variables =
        [("CHROMIUM", &*chromium), ("ADMIN_LINK", &links[0]), ("CUSTOMER_LINK", &links[1]), ("JWT_SECRET", JWT_SECRET)];
    let report = run("node", &["tests/console/main.js"], &variables).await.unwrap_or_else(|report| panic!("{report}"));
    println!("{report}");
}
