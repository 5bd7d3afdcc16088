//! `ledgerline import`: CSV as people save it, and running it again.

mod customers;
mod formats;
mod moving_in;
mod usage;

use serde_json::json;

use crate::harness::{Node, Output, scratch_folder};

const CUSTOMERS: &str = include_str!("../../examples/import/customers.csv");

impl Node {
    async fn import(&self, kind: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Output {
        let file = scratch_folder().join("가져오기 (1).CSV");
        std::fs::write(&file, content).unwrap();
        self.cli(&[&["import", kind, file.to_str().unwrap()], flags].concat()).await
    }

    async fn events_in_log(&self) -> i64 {
        self.db().await.query_one("select count(*) from events", &[]).await.unwrap().get(0)
    }
}

impl Output {
    #[track_caller]
    fn reports(&self, summary: &str) {
        assert_eq!((self.code, self.stdout.trim()), (0, summary), "{self:?}");
    }

    #[track_caller]
    fn complains(&self, phrases: &[&str]) {
        assert!(self.code == 1 && phrases.iter().all(|phrase| self.stderr.contains(phrase)), "{phrases:?}: {self:?}");
    }
}

/// A deployment in Seoul, with the package that the samples name.
async fn shop() -> Node {
    let node = Node::with([("TIME_ZONE", "Asia/Seoul")]).await;
    node.product(30, "PACKAGE", json!({"productId": "BASIC"})).await;
    node
}

#[tokio::test]
async fn neither_a_dry_run_nor_a_refused_file_founds_an_empty_log() {
    let node = Node::prepare([]).await;
    let dry = node.import("customers", CUSTOMERS, &["--dry-run"]).await;
    dry.complains(&["row 2: PACKAGE_NOT_FOUND"]);
    assert_eq!(dry.stdout.trim(), "dry run: 4 rows: 1 to import, 0 already there, 3 refused");
    node.import("customers", CUSTOMERS.replace("1250.50", "much"), &[]).await.complains(&["must be an amount in USD"]);
    assert_eq!(node.events_in_log().await, 0);
}

#[tokio::test]
async fn what_is_no_table_is_refused_with_its_cause() {
    let node = Node::prepare([]).await;
    for (content, cause) in [
        ("", "the file is empty"),
        ("PK\u{3}\u{4}", "save the sheet as CSV"),
        ("a,b\n1,2\n", "no header in the first 50 rows"),
        ("phone,meter,quantity\n", "--column time=HEADER"),
        ("phone,meter,time,qty,usage\n", "--column quantity=4 or quantity=5"),
        ("phone,meter,time,quantity (GB)\n", "--column quantity=4"),
        ("phone,meter,time,quantity,note\r\r01000000001,sms,2027-01-10,1,\"open\rnext", "row 3, column 5: a quote"),
    ] {
        node.import("usage", content, &[]).await.complains(&[cause]);
    }
}
