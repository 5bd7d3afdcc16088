//! Runs the tests in `tests/console` in headless Chromium, against the demo and against an empty database.

use super::demo::Dev;
use crate::harness::{JWT_SECRET, Node, has_tool, run_script};

#[tokio::test]
async fn the_console_works_in_a_browser() {
    let warning = "NO CHROMIUM OR NO NODE: the console's pages are NOT TESTED; `make test` installs both";
    if !(has_tool("browser", &[], warning) && has_tool("node", &["--version"], warning)) {
        return;
    }
    let chromium = run_script("browser", &[], &[]).await.unwrap();
    let (dev, empty) = tokio::join!(Dev::demo(), Node::with([("WEBHOOK_ALLOW", "127.0.0.1/32")]));
    let links = dev.links();
    let variables = [
        ("CHROMIUM", chromium.trim()),
        ("ADMIN_LINK", &links[0]),
        ("CUSTOMER_LINK", &links[1]),
        ("EMPTY_URL", empty.url()),
        ("JWT_SECRET", JWT_SECRET),
    ];
    let report =
        run_script("node", &["tests/console/main.js"], &variables).await.unwrap_or_else(|report| panic!("{report}"));
    println!("{report}");
}
