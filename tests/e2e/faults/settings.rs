//! The operations page against the program.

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
