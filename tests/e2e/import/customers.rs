use encoding_rs::EUC_KR;
use serde_json::{Value, json};

use super::{CUSTOMERS, shop};
use crate::harness::{Node, dec};

const HEADER: &str = "name,id type,id number,phone,package,iccid,imsi,balance\n";

/// A row with a line of its own.
fn row(customer: u32, line: u32, balance: &str) -> String {
    format!("Sample {customer},passport,Y{customer},0101{line:07},BASIC,89821{line:014}1,4501{line:011},{balance}\n")
}

/// Of all accounts, oldest first.
async fn balances(node: &Node) -> Vec<String> {
    let opened = "select position from events where type = 'account.opened' order by position";
    let mut balances = Vec::new();
    for account in node.db().await.query(opened, &[]).await.unwrap() {
        balances.push(node.balance(account.get(0)).await.normalize().to_string());
    }
    balances
}

async fn line_with(node: &Node, phone: &str) -> Value {
    node.get(format!("users?phoneNumber={phone}")).await.ok()
}

#[tokio::test]
async fn a_second_run_changes_nothing_whatever_happened_in_between() {
    let node = shop().await;
    let before = node.events_in_log().await;
    let dry = node.import("customers", CUSTOMERS, &["--dry-run"]).await;
    dry.reports("dry run: 4 rows: 4 to import, 0 already there, 0 refused");
    assert_eq!(node.events_in_log().await, before);

    node.import("customers", CUSTOMERS, &[]).await.reports("4 rows: 4 imported, 0 already there, 0 refused");
    assert_eq!(balances(&node).await, ["1250.5", "-12.3", "40"]);
    let (first, second) = (line_with(&node, "01000000001").await, line_with(&node, "01000000002").await);
    assert_eq!((&first["status"], &first["customerId"]), (&json!("ACTIVE"), &second["customerId"]));

    node.post(format!("users/{}/terminate", second["userId"]), json!({})).await.ok();
    node.db().await.execute("delete from idempotency", &[]).await.unwrap();
    let before = node.events_in_log().await;
    node.import("customers", CUSTOMERS, &[]).await.reports("4 rows: 0 imported, 4 already there, 0 refused");
    let changed = node.import("customers", CUSTOMERS.replace("1250.50", "99").replace("예시", "다른"), &[]).await;
    changed.complains(&["row 2: VALIDATION_ERROR: balance", "opened with 1250.50", "row 4: ID_NUMBER_TAKEN"]);
    assert_eq!(node.events_in_log().await, before);
}

#[tokio::test]
async fn an_old_file_does_not_bring_back_an_erased_holder_of_a_line() {
    let (node, file) = (shop().await, HEADER.to_owned() + &row(1, 1, "5"));
    assert_eq!(node.import("customers", &file, &[]).await.code, 0);
    let line = line_with(&node, "01010000001").await;
    node.post(format!("users/{}/terminate", line["userId"]), json!({})).await.ok();
    node.delete(format!("customers/{}/personal-data", line["customerId"])).await.ok();
    node.import("customers", &file, &[]).await.complains(&["row 2: CUSTOMER_ERASED"]);
}

#[tokio::test]
async fn a_balance_on_several_rows_of_a_customer_needs_a_flag() {
    let node = shop().await;
    let file = |customer| [HEADER, &row(customer, customer, "$10"), &row(customer, customer + 10, "10.00")].concat();
    node.import("customers", file(1), &[]).await.complains(&["row 3, column 8 \"balance\"", "--accounts per-line"]);
    for _ in 0..2 {
        assert_eq!(node.import("customers", file(1), &["--accounts", "per-customer"]).await.code, 0);
        assert_eq!(node.import("customers", file(2), &["--accounts", "per-line"]).await.code, 0);
    }
    node.import("customers", file(1), &["--accounts", "per-line"]).await.complains(&["paid from its customer's"]);
    assert_eq!(node.import("customers", file(2), &["--accounts", "per-customer"]).await.code, 0);
    assert_eq!(balances(&node).await, ["10"; 3]);
}

#[tokio::test]
async fn a_dry_run_finds_rows_that_clash_however_far_apart() {
    let node = shop().await;
    let many = String::from_iter((1..=250).map(|number| row(number, number, "1")));
    let more_lines = String::from_iter((301..=305).map(|line| row(1, line, "")));
    let file = [HEADER, &many, &row(999, 7, ""), &more_lines].concat();
    let clashes =
        ["row 252, column 4 \"phone\": row 8 has it", "row 257, column 4 \"phone\": a customer has at most 5"];
    node.import("customers", &file, &["--dry-run"]).await.complains(&clashes);
    let run = node.import("customers", &file, &["--skip-bad-rows"]).await;
    assert_eq!(run.stdout.trim(), "256 rows: 254 imported, 0 already there, 2 refused");
}

#[tokio::test]
async fn damaged_cells_are_refused_without_being_repeated() {
    let node = shop().await;
    for (intact, damaged, cause) in [
        ("89820000000000000011", "8.982E+19", "column 8 \"iccid\": a spreadsheet has turned"),
        ("89820000000000000011", "89820000000000100000", "digits after the 15th"),
        ("X0000003", "999999200001011000", "digits after the 15th"),
        ("010-0000-0003", "821000000003", "has no + before it"),
        ("1250.50", "€1250.50", "must be an amount in USD"),
        ("1250.50", "1250.505", "at most 2 decimals"),
        ("-12.30", "(112.30)", "credit_limit covers it"),
        ("b@example.com", "b.example.com", "row 4, column 5 \"email\""),
        ("1990-01-02", "2090-01-02", "column 4 \"birth_date\": must not be in the future"),
    ] {
        let run = node.import("customers", CUSTOMERS.replace(intact, damaged), &[]).await;
        run.complains(&[cause, "nothing was written"]);
        assert!(!run.stderr.contains(damaged) && !run.stderr.contains("Sample"), "{run:?}");
    }
}

#[tokio::test]
async fn a_code_page_that_the_file_does_not_show_must_be_named() {
    let node = Node::with([("CURRENCY", "KRW")]).await;
    let file = EUC_KR.encode("name,id_number,dob,gender,balance\n예시 고객,Z1,1985년 6월 15일,여,\"50,000원\"\n").0;
    let flags = ["--set", "id_type=other", "--encoding", "cp949"];
    node.import("customers", &file, &flags[..2]).await.complains(&["row 2, column 1 \"name\"", "--encoding cp949"]);
    node.import("customers", &file, &flags).await.reports("1 row: 1 imported, 0 already there, 0 refused");

    let id: i64 = node.db().await.query_one("select customer_id from personal_data", &[]).await.unwrap().get(0);
    let customer = node.get(format!("customers/{id}?reveal=true")).await;
    assert!(["예시 고객", "1985-06-15", "FEMALE"].iter().all(|value| customer.text.contains(value)), "{customer:?}");
    assert_eq!(dec(&balances(&node).await[0]), dec("50000"));
}

#[tokio::test]
async fn a_new_customer_takes_its_rows_currency_and_a_known_one_must_have_it() {
    let node = Node::start().await;
    let file = |rows: &str| format!("name,id_type,id_number,currency,balance\n{rows}");
    let rows = file("A,other,Y1,jpy,¥1500\nB,other,Y2,BHD,0.125\nC,other,Y3,,2.50\n");
    node.import("customers", &rows, &[]).await.reports("3 rows: 3 imported, 0 already there, 0 refused");
    node.import("customers", &rows, &[]).await.reports("3 rows: 0 imported, 3 already there, 0 refused");
    assert_eq!(balances(&node).await, ["1500", "0.125", "2.5"]);
    assert_eq!(crate::harness::column(&node.get("customers").await.ok()["items"], "currency"), ["USD", "BHD", "JPY"]);

    for (rows, cause) in [
        ("A,other,Y1,,1500\n", "has JPY, and the row is in USD"),
        ("D,other,Y4,JPY,0.5\n", "at most 0 decimals"),
        ("D,other,Y4,JPY,$5\n", "must be an amount in JPY"),
        ("D,other,Y4,ABC,5\n", "must be an ISO 4217 currency"),
        ("D,other,Y4,JPY,5\nD,other,Y4,EUR,\n", "row 2 has another for this customer"),
    ] {
        node.import("customers", file(rows), &[]).await.complains(&[cause]);
    }
}
