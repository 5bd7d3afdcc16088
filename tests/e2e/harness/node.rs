//! One process of the program.

use std::collections::BTreeMap;
use std::env;
use std::process::{Command, ExitStatus, Stdio};

use nix::sys::signal::Signal;
use tokio_postgres::Client;

use super::postgres::{connect, new_database};
use super::process::{Port, Process};
use super::request::JWT_SECRET;
use super::wait::{PATIENCE, eventually};

const DEFAULTS: [(&str, &str); 4] = [
    ("JWT_SECRET", JWT_SECRET),
    ("RATE_LIMIT_IP", "0"),
    ("RATE_LIMIT_USER", "0"),
    ("TEST_CLOCK", "2027-01-10T12:00:00Z"),
];

/// Settings are named without `LEDGERLINE_`, and an empty value unsets one.
pub struct Node {
    process: Process,
    settings: BTreeMap<String, String>,
    /// How the test reaches its database, where that is not as the process does.
    direct_url: Option<String>,
    url: String,
    port: Port,
}

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Node {
    pub async fn start() -> Self {
        Self::with([]).await
    }

    pub async fn with<const N: usize>(settings: [(&str, &str); N]) -> Self {
        let node = Self::prepare(settings).await;
        node.restart().await;
        node
    }

    /// Migrated but not serving, until `restart`.
    pub async fn prepare<const N: usize>(settings: [(&str, &str); N]) -> Self {
        let mut node = Self::new(DEFAULTS.into_iter().chain(settings));
        if !node.settings.contains_key("DATABASE_URL") {
            node.settings.insert("DATABASE_URL".into(), new_database().await.url);
        }
        let migrated = node.cli(&["migrate"]).await;
        assert_eq!(migrated.code, 0, "migrate failed: {}", migrated.stderr);
        node
    }

    /// Another process with this one's database and settings, but for those given.
    pub async fn beside<const N: usize>(&self, settings: [(&str, &str); N]) -> Self {
        let node = self.like(settings);
        node.restart().await;
        node
    }

    /// As `beside`, but not started.
    pub fn like<const N: usize>(&self, settings: [(&str, &str); N]) -> Self {
        let inherited = self.settings.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        Self::new(inherited.chain(settings))
    }

    fn new<'a>(settings: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let (process, port) = (Process::new(Signal::SIGKILL), Port::reserve());
        let settings = settings.map(|(name, value)| (name.into(), value.into())).collect();
        Self { process, settings, direct_url: None, url: format!("http://{}", port.address()), port }
    }

    /// Serves on the same port as before, after a kill if it still runs, and waits until it is ready.
    pub async fn restart(&self) {
        self.launch(&["serve"]);
        eventually(|| async {
            self.process.assert_running();
            self.get("/readyz").anonymous().try_send().await.is_ok_and(|reply| reply.status == 200)
        })
        .await;
    }

    /// Runs a subcommand as this node's process, and does not wait.
    pub fn launch(&self, arguments: &[&str]) {
        self.process.start(self.command().args(arguments));
    }

    pub fn is_running(&self) -> bool {
        self.process.status().is_none()
    }

    pub fn kill(&self) {
        self.process.kill();
    }

    /// Sends SIGTERM and waits for the end.
    pub async fn terminate(&self) -> ExitStatus {
        self.signal(Signal::SIGTERM);
        self.exited().await
    }

    pub async fn exited(&self) -> ExitStatus {
        eventually(|| async { self.process.status() }).await
    }

    pub fn signal(&self, signal: Signal) {
        self.process.signal(signal);
    }

    pub fn pid(&self) -> u32 {
        self.process.pid()
    }

    /// All that it has printed, over all its runs.
    pub fn log(&self) -> String {
        self.process.log()
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    pub fn port(&self) -> u16 {
        self.port.number()
    }

    pub fn setting(&self, name: &str) -> &str {
        &self.settings[name]
    }

    /// Changes a setting for later runs and commands.
    pub fn set(&mut self, name: &str, value: &str) {
        self.settings.insert(name.into(), value.into());
    }

    /// Has `db` go past a pooler, since the test's own statements are named.
    pub fn inspect_through(&mut self, url: &str) {
        self.direct_url = Some(url.into());
    }

    pub async fn db(&self) -> Client {
        connect(&self.direct_url.as_deref().unwrap_or(self.setting("DATABASE_URL")).parse().unwrap()).await
    }

    /// Runs a subcommand with this node's settings, to its end.
    pub async fn cli(&self, arguments: &[&str]) -> Output {
        self.cli_with(&[], arguments).await
    }

    /// The same, with variables that are no settings.
    pub async fn cli_with(&self, variables: &[(&str, &str)], arguments: &[&str]) -> Output {
        let mut command = tokio::process::Command::from(self.command());
        let run =
            command.envs(variables.iter().copied()).args(arguments).stdin(Stdio::null()).kill_on_drop(true).output();
        let output = tokio::time::timeout(2 * PATIENCE, run).await;
        let output = output.unwrap_or_else(|_| panic!("{arguments:?} did not end")).unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let code = output.status.code().unwrap_or_else(|| panic!("{arguments:?}: {}\n{stderr}", output.status));
        Output { code, stdout, stderr }
    }

    /// The program with this node's settings, and none of those of whoever runs the tests.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ledgerline"));
        let is_setting = |name: &str| name.starts_with("LEDGERLINE_") || name.starts_with("PG");
        command.env_clear().envs(env::vars_os().filter(|(name, _)| !is_setting(&name.to_string_lossy())));
        for (name, value) in self.settings.iter().filter(|(_, value)| !value.is_empty()) {
            command.env(format!("LEDGERLINE_{name}"), value);
        }
        command.env("LEDGERLINE_LISTEN", self.port.address()).env("NO_PROXY", "127.0.0.1,localhost");
        command
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("The log of the node at {} ends with:\n{}", self.url, self.process.tail());
        }
    }
}
