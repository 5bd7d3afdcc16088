//! The operations page, the alerts and `--help` against the program.

use crate::harness::*;

#[tokio::test]
async fn the_operations_page_has_every_setting_with_its_default() {
    let page = include_str!("../../../docs/operations.md");
    let help = Node::prepare([]).await.cli(&["serve", "--help"]).await.stdout;
    let settings = Vec::from_iter(help.split("[env: LEDGERLINE_").skip(1));
    assert!(settings.len() > 30, "{help}");
    for setting in settings {
        let (name, rest) = setting.split_once(']').unwrap();
        let name = format!("`{}`", name.trim_end_matches('='));
        let row = page.lines().find(|row| row.split('|').nth(1).is_some_and(|names| names.contains(&name)));
        let default = rest.trim_start().strip_prefix("[default: ").and_then(|rest| rest.split(']').next());
        let states_default = |row: &str| default.is_none_or(|default| row.contains(&format!("| `{default}` |")));
        assert!(row.is_some_and(states_default), "{name} with {default:?}");
    }
}

#[tokio::test]
async fn a_commands_help_has_only_its_own_settings_and_it_takes_all() {
    let node = Node::prepare([]).await;
    for (command, shown, hidden) in [
        (&["migrate"][..], "--database-url", "--jwt-secret"),
        (&["token"], "--jwt-secret", "--database-url"),
        (&["relay", "replay"], "--kafka-brokers", "--listen"),
        (&["import", "usage"], "--time-zone", "--kafka-brokers"),
        (&["audit", "verify"], "--read-database-url", "--vat-rate"),
        (&["audit", "keygen"], "<KEY>", "--database-url"),
        (&["dev"], "--listen", "--database-url"),
        (&[], "doctor", "--database-url"),
    ] {
        let help = node.cli(&[command, &["--help"]].concat()).await.stdout;
        assert!(help.contains(shown) && !help.contains(hidden), "{command:?}: {help}");
    }

    let (unmigrated, unused) = (format!("--database-url={}", new_database().await.url), "--rate-limit-ip=1");
    for place in 0..3 {
        let mut arguments = vec!["projections", "status"];
        arguments.splice(place..place, [&unmigrated, unused]);
        assert!(node.cli(&arguments).await.stderr.contains("run `ledgerline migrate`"), "{arguments:?}");
    }
}

#[test]
fn each_alert_is_on_the_page_and_names_metrics_that_the_program_has() {
    let (page, rules) = (include_str!("../../../docs/operations.md"), include_str!("../../../deploy/alerts.yml"));
    let program = std::fs::read(env!("CARGO_BIN_EXE_ledgerline")).unwrap();
    let program = String::from_utf8_lossy(&program);
    let words = || rules.split(|it: char| !it.is_ascii_alphanumeric() && it != '_');
    for alert in words().filter_map(|word| word.strip_prefix("Ledgerline")).filter(|name| !name.is_empty()) {
        assert!(page.contains(&format!("| `{alert}` |")), "{alert}");
    }
    for metric in std::collections::BTreeSet::from_iter(words().filter(|word| word.starts_with("ledgerline_"))) {
        assert!(program.contains(metric.trim_end_matches("_count").trim_end_matches("_bucket")), "{metric}");
    }
}
