//! Periods, `asOf`, formats and refusals.

use serde_json::json;

use super::{company, one_off, rows, sandbox};
use crate::harness::{Node, column, hledger};

const REPORTS: [&str; 6] = ["journal", "trial-balance", "revenue", "tax", "ageing", "mrr"];

async fn all_reports(node: &Node, query: &str) -> Vec<String> {
    let mut texts = Vec::new();
    for report in REPORTS {
        let reply = node.get(format!("reports/{report}?format=csv&{query}")).await;
        reply.ok();
        texts.push(reply.text);
    }
    texts
}

#[tokio::test]
async fn the_same_as_of_gives_the_same_answer_after_more_events_and_after_a_rebuild() {
    let node = sandbox().await;
    let ((debtor, _), (payer, account)) = (company(&node, json!({})).await, company(&node, json!({})).await);
    node.recharge(account, 10_000).await.ok();
    node.line(payer, &node.package(30).await).await;
    let mut answers = Vec::new();
    for (time, deductions) in [("2027-05-02", 1), ("2027-05-03", 900), ("2027-06-02", 1000), ("2027-06-03", 700)] {
        node.clock(&format!("{time}T00:00:00Z")).await;
        let bill = one_off(&node, debtor, json!({"amount": 100, "taxCode": "LOW"})).await;
        let batch = json!({"deductions": vec![json!({"accountId": account, "amount": "0.01"}); deductions]});
        node.post("billing/batch-deduct", batch).await.ok();
        let position =
            node.post(format!("{bill}/credit-notes"), json!({"amount": 11, "reason": "Late"})).await.position();
        answers
            .push(([time.to_owned(), format!("{time}T00:00:00Z"), position.to_string()], all_reports(&node, "").await));
    }
    node.check_books().await;
    for _ in 0..2 {
        for (moments, then) in &answers {
            for moment in moments {
                assert!(all_reports(&node, &format!("asOf={moment}")).await == *then, "{moment}");
            }
        }
        assert_eq!(node.cli(&["projections", "rebuild", "journal"]).await.code, 0);
    }
    assert_eq!(node.report("journal?format=json").await.len(), answers[3].1[0].lines().count() - 1);
}

#[tokio::test]
async fn ageing_keeps_a_customer_whole_over_more_bills_than_a_page() {
    let node = sandbox().await;
    let mut customers = Vec::new();
    for bills in [1, 2010, 2] {
        let (customer, _) = company(&node, json!({})).await;
        for _ in 0..bills / 10 {
            futures_util::future::join_all((0..10).map(|_| one_off(&node, customer, json!({"amount": 1})))).await;
        }
        for _ in 0..bills % 10 {
            one_off(&node, customer, json!({"amount": 1})).await;
        }
        customers.push(format!("{customer} {bills}"));
    }
    assert_eq!(rows(&node, "ageing", "customerId open").await, customers);
}

#[tokio::test]
async fn days_are_the_deployments_and_both_ends_count() {
    let node = Node::with([("TEST_CLOCK", "2027-04-30T14:59:59Z"), ("TIME_ZONE", "Asia/Seoul")]).await;
    let account = node.account(node.customer().await, 1).await;
    node.clock("2027-04-30T15:00:00Z").await;
    node.recharge(account, 2).await.ok();
    for (query, dates) in [
        ("to=2027-04", vec!["2027-04-30"]),
        ("from=2027-04-30&to=2027-04-30", vec!["2027-04-30"]),
        ("from=2027-05", vec!["2027-05-01"]),
        ("to=2027-05-01T00:00:00+09:00", vec!["2027-04-30"]),
        ("asOf=2027-05-01T00:00:00+09:00", vec!["2027-04-30", "2027-05-01"]),
        ("from=2027-05&asOf=2027-04", vec![]),
    ] {
        let mut found = column(&node.report(&format!("journal?format=json&{query}")).await.into(), "date");
        found.dedup();
        assert_eq!(found, dates, "{query}");
    }
}

#[tokio::test]
async fn what_people_type_stays_text() {
    let node = sandbox().await;
    let (_, account) = company(&node, json!({})).await;
    node.recharge(account, 10).await.ok();
    let reason = "=SUM(A1) \"요금\" ; date:never, customer:0\n    assets:cash  5 USD\r\n2027-01-01 more";
    node.post(format!("accounts/{account}/deduct"), json!({"amount": 1, "reason": reason})).await.ok();

    let books = node.check_books().await.lines();
    assert_eq!(books, ["assets:cash 10 USD", "liabilities:customer-balances -9 USD", "revenue:deductions -1 USD"]);
    let journal = node.cli(&["reports", "journal", "--format", "ledger"]).await.stdout;
    assert_eq!(hledger(&journal, &["tags"]).await, "account\ncustomer\n");
    assert!(hledger(&journal, &["descriptions"]).await.contains("\"요금\" , date:never"));
    let sheet = node.get("reports/journal").await.text;
    let last = csv::Reader::from_reader(sheet.as_bytes()).records().last().unwrap().unwrap();
    assert_eq!((&last[5], &last[10]), ("-1.00", format!("'{reason}").as_str()));
}

#[tokio::test]
async fn a_wrong_query_is_refused_with_its_field() {
    let node = sandbox().await;
    for (query, words) in [
        ("tax?from=April", "from must be a month, a day or a time"),
        ("tax?to=9999-12-31", "to must be a month, a day or a time"),
        ("tax?from=2027-04&to=2027-03", "to must not be before from"),
        ("mrr?format=ledger", "only the journal comes as ledger"),
        ("journal?format=pdf", "format must be one of json, csv, ledger"),
        ("ageing?from=2027-04", "from is not for the report ageing"),
        ("trial-balance?asOf=2027-04-02", "asOf must not be in the future"),
        ("trial-balance?asOf=5000", "asOf must be from 1 to"),
    ] {
        let reply = node.get(format!("reports/{query}")).await;
        let [field, message] =
            ["field", "message"].map(|part| reply.body["errors"][0][part].as_str().unwrap_or_default());
        assert!(reply.status == 400 && format!("{field} {message}").contains(words), "{reply:?}");
    }
    let refused = node.cli(&["reports", "revenue", "--as-of", "2027-05"]).await;
    assert!(refused.code == 1 && refused.stderr.contains("must not be in the future"), "{refused:?}");
}
