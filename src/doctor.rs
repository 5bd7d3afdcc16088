//! `ledgerline doctor`: whether these settings lead to a deployment that works and keeps money safe. It changes nothing.

mod brokers;
mod database;
mod machine;
mod settings;

use std::fmt::Display;

use anyhow::{Result, ensure};

use crate::settings::Settings;

#[derive(Clone, Copy, PartialEq)]
enum Grade {
    Ok,
    /// It works, at a risk that may be meant.
    Warning,
    /// It does not work, or can lose what was acknowledged.
    Problem,
}

/// Printed part by part, since a server that is silent takes a while.
#[derive(Default)]
struct Findings {
    grades: Vec<Grade>,
    text: Vec<String>,
}

impl Findings {
    fn ok(&mut self, fact: impl Display) {
        self.grades.push(Grade::Ok);
        self.text.push(format!("  ok       {fact}"));
    }

    fn warn(&mut self, fact: impl Display, advice: impl Display) {
        self.grades.push(Grade::Warning);
        self.text.push(format!("  warning  {fact}\n           → {advice}"));
    }

    fn problem(&mut self, fact: impl Display, advice: impl Display) {
        self.grades.push(Grade::Problem);
        self.text.push(format!("  PROBLEM  {fact}\n           → {advice}"));
    }

    /// Prints those since the last heading, if there are any.
    fn print_under(&mut self, heading: &str) -> Result<()> {
        let text = std::mem::take(&mut self.text);
        if text.is_empty() { Ok(()) } else { crate::print(format!("{heading}\n{}\n", text.join("\n")).as_bytes()) }
    }

    fn count(&self, grade: Grade, noun: &str) -> String {
        let count = self.grades.iter().filter(|it| **it == grade).count();
        format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
    }
}

pub async fn run(settings: &Settings) -> Result<()> {
    let mut findings = Findings::default();
    settings::check(settings, &mut findings);
    findings.print_under("Settings")?;
    let log = database::check_log(settings, &mut findings).await;
    findings.print_under("Database")?;
    database::check_read_database(settings, &mut findings).await;
    findings.print_under("Read database")?;
    database::check_replicas(settings, log.as_ref(), &mut findings).await;
    findings.print_under("Replicas")?;
    brokers::check(settings, &mut findings).await;
    findings.print_under("Kafka")?;
    settings::check_key_set(settings, &mut findings).await;
    findings.print_under("Key set")?;
    machine::check_fonts(settings, &mut findings);
    findings.print_under("Fonts")?;
    machine::check_zone_data(&mut findings);
    findings.print_under("Zone data")?;

    let summary =
        format!("{}, {}", findings.count(Grade::Problem, "problem"), findings.count(Grade::Warning, "warning"));
    ensure!(!findings.grades.contains(&Grade::Problem), summary);
    crate::print(summary.as_bytes())
}
