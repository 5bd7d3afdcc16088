//! Which settings each command's `--help` shows. Every command still takes all of them, before its name or after it.

use clap::{Arg, Command};

const LOG: &[&str] = &["log", "database_url", "database_connections"];
const READ_MODELS: &[&str] = &["read_database_url"];
/// A first event founds the deployment, and a bill source decides whether it bills.
const WRITER: &[&str] =
    &["cache_size", "currency", "time_zone", "country_code", "vat_rate", "test_clock", "bill_source_url"];
const KAFKA: &[&str] = &["kafka_brokers", "kafka_topic_prefix", "kafka_partitions", "kafka_property"];
const SIGNING: &[&str] =
    &["jwt_secret", "jwt_issuer", "jwt_audience", "jwt_customer_claim", "jwt_role_claim", "jwt_role_map"];

fn uses(command: &[&str], setting: &str) -> bool {
    let groups: &[&[&str]] = match command {
        ["serve" | "doctor"] => return true,
        ["dev"] => return !["database_url", "read_database_url", "replica_urls"].contains(&setting),
        ["migrate"] | ["projections" | "reports", _] | ["audit", "verify" | "import"] => &[LOG, READ_MODELS],
        ["audit", "checkpoint" | "export"] => &[LOG],
        ["bills" | "import", _] => &[LOG, WRITER],
        ["relay", _] => &[LOG, KAFKA],
        ["token"] => &[SIGNING],
        ["asyncapi"] => &[&["kafka_topic_prefix"]],
        _ => &[],
    };
    groups.iter().any(|group| group.contains(&setting))
}

/// `program` has the settings as its global arguments.
pub fn with_own_settings(program: Command) -> Command {
    let settings = Vec::from_iter(program.get_arguments().cloned());
    let program = program.mut_args(|setting| setting.hide(true));
    let program = program
        .after_help("Settings are flags or LEDGERLINE_* variables. A command's --help lists those that it uses.");
    program.mut_subcommands(|command| give_settings(command, &[], &settings))
}

/// A command's own copy of a global argument goes before the one that it would inherit.
fn give_settings(command: Command, parents: &[&str], settings: &[Arg]) -> Command {
    let name = command.get_name().to_owned();
    let path = [parents, &[name.as_str()]].concat();
    let own = settings.iter().map(|setting| setting.clone().hide(!uses(&path, setting.get_id().as_str())));
    command.args(own).mut_subcommands(|command| give_settings(command, &path, settings))
}
