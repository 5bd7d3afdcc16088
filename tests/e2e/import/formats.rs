//! Files without a header, and the exports of AI providers and switches.

use serde_json::{Value, json};

use super::usage::{used, with_lines};
use crate::harness::{Node, dec};

const OPENAI: &str = include_str!("../../../examples/import/openai.csv");
const ANTHROPIC: &str = include_str!("../../../examples/import/anthropic.csv");
const FREESWITCH: &str = include_str!("../../../examples/import/freeswitch.csv");
const ASTERISK: &str = include_str!("../../../examples/import/asterisk.csv");
const WHOSE: &[&str] = &["--set", "phone=01000000001"];

async fn records(node: &Node) -> Vec<Value> {
    node.events("usage.recorded").await.iter().map(|event| event["data"]["record"].clone()).collect()
}

#[tokio::test]
async fn columns_by_number_lose_no_row_with_a_header_or_without() {
    let node = with_lines().await;
    let rows = "01000000001,2027-01-21 10:00,40\n01000000001,2027-01-22 10:00,3\n01000000001,2027-01-23 10:00,7\n";
    let flags = ["--column=phone=1", "--column=time=2", "--column=quantity=3", "--set=meter=voice"];
    node.import("usage", rows, &flags).await.reports("3 rows: 3 imported, 0 already there, 0 refused");
    let titled = node.import("usage", format!("Calls\nCaller,Began,Minutes\n{rows}Total,,50\n"), &flags).await;
    titled.reports("3 rows: 0 imported, 3 already there, 0 refused");
    assert!(["row 1 (", "row 6 ("].iter().all(|row| titled.stderr.contains(row)), "{titled:?}");

    // A first row that is wrong is refused, and not taken for a header.
    let damaged = rows.replacen("40", "forty", 1);
    node.import("usage", damaged, &flags).await.complains(&["row 1, column 3"]);
    node.import("usage", format!("a,b,c\n{rows}"), &[&flags[..], &["--no-header"]].concat())
        .await
        .complains(&["row 1"]);
    assert_eq!(used(&node, "2027-01", "voice").await, dec("50"));
}

#[tokio::test]
async fn openais_export_has_idle_days_and_cached_tokens() {
    let node = with_lines().await;
    let imported = node.import("usage", OPENAI, WHOSE).await;
    imported.reports("3 rows: 2 imported, 0 already there, 0 refused, 1 left out");
    assert!(imported.stderr.contains("left out: row 2 (no usage)"), "{imported:?}");
    let first = &records(&node).await[0];
    assert_eq!(first["call"]["tokens"], json!({"prompt": 48000, "completion": 900, "cached": 32000}));

    let saved_again = node.import("usage", OPENAI.replace("False", "FALSE").replace(".0", ""), WHOSE).await;
    saved_again.reports("3 rows: 0 imported, 2 already there, 0 refused, 1 left out");

    // A day that was exported before it was over is not counted on top of itself.
    node.import("usage", OPENAI.replace(",900.0,", ",950.0,"), WHOSE).await.complains(&["row 3: RECORD_CONFLICT"]);
    assert_eq!(used(&node, "2027-01", "ai_tokens").await, dec("50000"));
}

#[tokio::test]
async fn anthropics_export_counts_the_cache_apart_from_the_input() {
    let node = with_lines().await;
    let gap = node.import("usage", ANTHROPIC.replace(",4000,", ",,"), WHOSE).await;
    gap.complains(&["row 3, column 7 \"usage_input_tokens_no_cache\": is required"]);
    node.import("usage", ANTHROPIC, WHOSE).await.reports("2 rows: 2 imported, 0 already there, 0 refused");
    node.import("usage", ANTHROPIC, WHOSE).await.reports("2 rows: 0 imported, 2 already there, 0 refused");
    let first = &records(&node).await[0];
    assert_eq!(
        first["call"]["tokens"],
        json!({"prompt": 94200, "completion": 800, "cached": 90000, "cacheWrite": 4000})
    );
    assert_eq!(first["time"], "2027-01-13T00:00:00Z");
    assert_eq!(used(&node, "2027-01", "ai_tokens").await, dec("100000"));
}

#[tokio::test]
async fn a_switchs_seconds_become_minutes_where_that_is_exact_or_a_flag_says_how() {
    let node = with_lines().await;
    let asterisk = node.import("usage", ASTERISK, &["--preset", "asterisk"]).await;
    asterisk.reports("3 rows: 2 imported, 0 already there, 0 refused, 1 left out");
    assert_eq!(used(&node, "2027-01", "voice").await, dec("2.75"));
    assert_eq!(records(&node).await[1]["dimensions"], json!({"to": "442079"}));

    node.import("usage", FREESWITCH, &["--preset", "freeswitch"]).await.complains(&["row 3", "--minutes"]);
    let rounded = node.import("usage", FREESWITCH, &["--preset", "freeswitch", "--minutes", "up"]).await;
    rounded.reports("3 rows: 2 imported, 0 already there, 0 refused, 1 left out");
    assert_eq!(used(&node, "2027-01", "voice").await, dec("6.75"));
    node.import("usage", ASTERISK, &["--preset", "asterisk", "--minutes", "up"])
        .await
        .complains(&["row 3: RECORD_CONFLICT"]);
}
