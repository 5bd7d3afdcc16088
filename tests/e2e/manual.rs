//! The manual, held against the program. Pages are read as the tests run, so editing one needs no rebuild.

mod contents;
mod page;
mod terminal;

use std::path::{Path, PathBuf};

pub use self::page::Page;
pub use self::terminal::Terminal;

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read(path: &str) -> String {
    std::fs::read_to_string(in_repository(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// Starts the server as the page says, and checks the answer to each of its commands.
async fn follow(page: &Page) -> Terminal {
    let mut terminal = Terminal::new();
    terminal.start(page).await;
    terminal.follow(page);
    terminal
}

/// Follows a guide, and then asks the server itself whether a bill is paid and the log verifies.
async fn leads_to_a_paid_bill(guide: &str) {
    let page = Page::whole(&format!("docs/guides/{guide}.md"));
    let terminal = follow(&page).await;
    let paid = terminal.run(&format!("{}\napi 'billing/bills?status=PAID' | jq .data.total", page.api_function()));
    assert!(paid.trim().parse::<u32>().is_ok_and(|bills| bills > 0), "{paid}");
    terminal.verify_the_log();
}

#[tokio::test]
async fn the_saas_guide_leads_to_a_paid_bill() {
    leads_to_a_paid_bill("saas").await;
}

#[tokio::test]
async fn the_prepaid_ai_guide_leads_to_a_paid_bill() {
    leads_to_a_paid_bill("prepaid-ai").await;
}

#[tokio::test]
async fn the_mobile_guide_leads_to_a_paid_bill() {
    leads_to_a_paid_bill("mobile").await;
}

#[tokio::test]
async fn the_building_guide_leads_to_a_paid_bill() {
    leads_to_a_paid_bill("building").await;
}

#[tokio::test]
async fn the_month_end_guide_closes_a_month_of_the_demo() {
    follow(&Page::whole("docs/guides/month-end.md")).await.verify_the_log();
}

#[tokio::test]
async fn the_audit_pages_first_commands_work_after_make_run() {
    follow(&Page::opening("docs/audit.md")).await;
}
