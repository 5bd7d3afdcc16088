//! The `LEDGERLINE_*` variables that are no settings.

use std::collections::BTreeSet;

use clap::CommandFactory;

use super::PROPERTY_PREFIX;
use crate::Cli;

const PREFIX: &str = "LEDGERLINE_";

/// The scripts that fetch tools read the one, and the examples the other.
const OF_OTHERS: [&str; 2] = ["CACHE", "URL"];

/// Each with the setting that was most likely meant. No value is looked at, since it may be a secret.
pub fn variables() -> Vec<(String, String)> {
    fn collect(command: &clap::Command, names: &mut BTreeSet<String>) {
        let variables = command.get_arguments().filter_map(|setting| setting.get_env()?.to_str()?.strip_prefix(PREFIX));
        names.extend(variables.map(str::to_owned));
        command.get_subcommands().for_each(|command| collect(command, names));
    }
    let mut known = BTreeSet::new();
    collect(&Cli::command(), &mut known);
    let unknown = |variable: String| {
        let name = variable.strip_prefix(PREFIX).filter(|name| !known.contains(*name) && !OF_OTHERS.contains(name))?;
        let meant = format!("{PREFIX}{}", domain::nearest(name, known.iter().map(String::as_str))?);
        Some((variable, meant))
    };
    let given = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    given.filter(|name| !name.starts_with(PROPERTY_PREFIX)).filter_map(unknown).collect()
}
