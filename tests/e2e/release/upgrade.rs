//! A business that release 1 left in the middle of a month goes on under the present rules.
//!
//! Release 1 wrote `tests/upgrades/format-1-mid-month.sql`, whose clock stands at 27 April 2027. DEAR costs 30 and 0.10 a
//! minute, CHEAP 30 and 0.02, and FLAT 90 with no price on minutes. Four customers activated a line on DEAR on 1 March:
//!
//! | Line | Story |
//! |---|---|
//! | `TALKER` | 1,000 minutes on 5 March, and CHEAP from the 21st. 700 minutes on 5 April, FLAT from the 21st, then 500. |
//! | `LEAVER` | Terminated on 1 April. Its customer's first account is empty, and its second has 100. |
//! | `DEBTOR` | Has no money, so March's bill is overdue. |
//! | `COLLECTOR` | Ordered PACK (1) on 5 April, and EXTRA (2), which renews and requires PACK. |

use serde_json::json;

use super::in_repository;
use crate::harness::*;

const TALKER: &str = "users/39";
const LEAVER: &str = "users/46";
const DEBTOR: &str = "users/53";
const COLLECTOR: &str = "users/60";
const TALKERS_ACCOUNT: i64 = 27;
const LEAVERS_SECOND_ACCOUNT: i64 = 37;
const DEBTORS_ACCOUNT: i64 = 32;
const DEBTORS_CUSTOMER: i64 = 25;

async fn upgraded() -> Node {
    let database = new_database().await;
    let dump = std::fs::read_to_string(in_repository("tests/upgrades/format-1-mid-month.sql")).unwrap();
    let fresh_keys = "update public.idempotency set created_at = now();";
    database.connect().await.batch_execute(&(dump + fresh_keys)).await.unwrap();
    let node = Node::with([("DATABASE_URL", &database.url)]).await;
    node.clock("2027-04-27T00:00:00Z").await;
    node
}

#[tokio::test]
async fn a_billed_month_keeps_its_rules_and_the_running_one_gets_the_new() {
    let node = upgraded().await;
    let formats = node.db().await.query("select format from snapshots", &[]).await.unwrap();
    assert_eq!(Vec::from_iter(formats.iter().map(|row| row.get::<_, i32>(0))), [domain::stored::STATE_FORMAT]);
    let retry = node.post(format!("accounts/{TALKERS_ACCOUNT}/recharge"), json!({"amount": 5})).key("before");
    let retry = retry.token(&token(json!({"role": "ADMIN", "sub": "admin"}))).await;
    assert_eq!(retry.header("Idempotent-Replayed"), Some("true"));

    node.record([usage("user:39", "voice", "2027-03-06T00:00:00Z", json!({"quantity": 50}))]).await;
    node.clock("2027-06-02T00:00:00Z").await;
    let bills =
        ["PACKAGE 19.35, PACKAGE 10.65, USAGE 20", "PACKAGE 20, PACKAGE 30, USAGE 14, ADJUSTMENT 1", "PACKAGE 90"];
    assert_eq!(node.all_charges(TALKER).await, bills);
    assert_eq!(node.balance(TALKERS_ACCOUNT).await, dec("800"));
    assert_eq!(node.all_charges(COLLECTOR).await[1..], ["PACKAGE 30, ADD_ON 1, ADD_ON 2", "PACKAGE 30"]);
    assert_eq!(column(&node.get("billing/runs").await.ok()["items"], "rated"), [3, 4, 8]);
    assert_eq!(node.cli(&["audit", "verify"]).await.code, 0);
}

#[tokio::test]
async fn open_bills_are_collected_and_lifted_by_the_new_rules() {
    let node = upgraded().await;
    assert_eq!(node.bill_for(LEAVER, "202703").await["status"], "PAID");
    assert_eq!(node.balance(LEAVERS_SECOND_ACCOUNT).await, dec("70"));

    let resume = || node.post(format!("{DEBTOR}/resume"), json!({})).customer(DEBTORS_CUSTOMER);
    resume().await.refused(409, "BILLS_OVERDUE");
    node.recharge(DEBTORS_ACCOUNT, 30).await.ok();
    resume().await.ok();
}

#[tokio::test]
async fn a_billed_month_is_restated_record_by_record_at_its_last_products_rates() {
    let node = upgraded().await;
    let abroad = json!({"quantity": 50, "dimensions": {"to": "44"}});
    node.record([usage("user:39", "voice", "2027-03-06T00:00:00Z", abroad)]).await;
    let rates = json!([
        {"meter": "voice", "unitPrice": "0.02", "increments": [1500, 1], "recordFee": 1},
        {"meter": "voice", "prefix": {"to": "44"}, "included": 31, "unitPrice": 1},
    ]);
    let cheap = json!({"productName": "Cheap", "monthlyFee": 30, "rates": rates});
    node.put("products/CHEAP?restateFrom=2027-03", cheap).await.ok();
    node.clock("2027-05-02T00:00:00Z").await;
    // 1,500 × 0.02 + 1, and 50 − 11 abroad, less the 20 that were billed.
    assert!(node.all_charges(TALKER).await[1].ends_with("ADJUSTMENT 50"));
}
