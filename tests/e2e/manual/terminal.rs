//! A reader's two terminals: one runs `ledgerline dev`, and the other takes a page's commands.

use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::Command;

use super::{Page, in_repository};
use crate::harness::{Port, Process, Signal, eventually, scratch_folder};

const PROGRAM: &str = env!("CARGO_BIN_EXE_ledgerline");
/// Printed after each step, to tell their answers apart.
const END_OF_STEP: &str = "-- end of step --";

pub struct Terminal {
    pub server: Process,
    /// Stands in for a checkout in which `make run` has built the program.
    pub folder: PathBuf,
    port: Port,
    /// All that the server printed at its last start.
    greeting: String,
}

impl Terminal {
    pub fn new() -> Self {
        let folder = scratch_folder();
        symlink(in_repository("examples"), folder.join("examples")).unwrap();
        // Killed outright, it would leave its PostgreSQL running.
        Self { server: Process::new(Signal::SIGINT), folder, port: Port::reserve(), greeting: String::new() }
    }

    /// Does what the page's `make` line does once it has built the program, but on a port of its own.
    pub async fn start(&mut self, page: &Page) {
        let demo = match page.make.split(' ').nth(1) {
            Some("run") => None,
            Some("demo") => Some("--demo"),
            _ => panic!("{} starts no server", page.make),
        };
        let flags = page.make.split_once("ARGS='").and_then(|(_, rest)| rest.split('\'').next()).unwrap_or_default();
        let earlier = self.server.log().len();
        let mut command = self.command(PROGRAM);
        command.args(["dev", "--listen", &self.port.address()]).args(demo).args(flags.split_whitespace());
        self.server.start(&mut command);
        self.greeting = eventually(|| async {
            self.server.assert_running();
            let greeting = self.server.log().split_off(earlier);
            (greeting.contains("export TOKEN=") && greeting.ends_with("\n\n")).then_some(greeting)
        })
        .await;
    }

    /// The line of the greeting that starts so, for pasting.
    pub fn told(&self, start: &str) -> &str {
        self.greeting.lines().map(str::trim).find(|line| line.starts_with(start)).unwrap()
    }

    /// Runs all of the page's steps in one shell, and fails unless each prints what the page shows.
    pub fn follow(&self, page: &Page) {
        let script =
            String::from_iter(page.steps.iter().flat_map(|step| [&step.commands, "echo '", END_OF_STEP, "'\n"]));
        let (printed, succeeded) = self.try_run(&script);
        let end = format!("{END_OF_STEP}\n");
        let answers = page.steps.iter().zip(printed.split(&end));
        let differences =
            Vec::from_iter(answers.filter(|(step, printed)| !step.shows(printed)).map(|(step, printed)| {
                format!("{}\nThe page shows:\n{}\nIt printed:\n{printed}", step.commands, step.answer)
            }));
        assert!(differences.is_empty(), "{} is out of date.\n\n{}", page.path, differences.join("\n"));
        assert!(succeeded && printed.matches(&end).count() == page.steps.len(), "{} stopped:\n{printed}", page.path);
    }

    pub fn run(&self, script: &str) -> String {
        let (printed, succeeded) = self.try_run(script);
        assert!(succeeded, "{script}\n{printed}");
        printed
    }

    pub fn verify_the_log(&self) {
        self.run(&format!("{}\nledgerline audit verify --strict", self.told("source ")));
    }

    /// Pastes the token and then the script. Errors are part of what it prints, as they are on a screen.
    fn try_run(&self, script: &str) -> (String, bool) {
        let script = script.replace("127.0.0.1:8080", &self.port.address());
        let script = format!("exec 2>&1\n{}\n{script}", self.told("export TOKEN="));
        let output = self.command("bash").args(["-euc", &script]).output().unwrap();
        (String::from_utf8_lossy(&output.stdout).into_owned(), output.status.success())
    }

    /// With none of the settings of whoever runs the tests.
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).env("LC_ALL", "C.UTF-8");
        command.current_dir(&self.folder);
        command
    }
}
