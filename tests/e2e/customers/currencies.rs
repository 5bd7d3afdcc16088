//! Money in a customer's own currency.

use serde_json::json;

use super::fault;
use crate::harness::*;

/// A field's number, digit for digit.
#[track_caller]
fn digits(reply: &Reply, field: &str) -> String {
    reply.ok();
    let (_, rest) = reply.text.split_once(&format!("\"{field}\":")).unwrap();
    rest.split([',', '}']).next().unwrap().to_owned()
}

#[tokio::test]
async fn every_amount_has_the_decimals_of_its_account() {
    for (deployment, currency, coin, too_fine, zeros) in [
        ("USD", "JPY", "1", "0.5", ""),
        ("USD", "BHD", "0.001", "0.0001", ".000"),
        ("KRW", "EUR", "0.01", "0.001", ".00"),
    ] {
        let node = Node::with([("CURRENCY", deployment)]).await;
        let (customer, _) = node.organization(json!({"currency": currency})).await;
        let whole = |amount: u32| format!("{amount}{zeros}");
        let too_many = |field: &str| format!("{field} must have at most {} decimals", zeros.len().saturating_sub(1));

        let open = |limit| {
            node.post("accounts", json!({"customerId": customer, "accountType": "POSTPAID", "creditLimit": limit}))
        };
        assert_eq!(fault(&open(too_fine).await), too_many("creditLimit"));
        let opened = open("5").await;
        assert_eq!((digits(&opened, "creditLimit"), &opened.ok()["currency"]), (whole(5), &json!(currency)));
        let account = opened.ok()["accountId"].as_i64().unwrap();
        let post = |route: &str, body| node.post(format!("accounts/{account}/{route}"), body);
        let limit = |amount| node.put(format!("accounts/{account}/credit-limit"), json!({"creditLimit": amount}));
        assert_eq!(fault(&limit(too_fine).await), too_many("creditLimit"));
        assert_eq!(digits(&limit("7.0000").await, "creditLimit"), whole(7));

        assert_eq!(digits(&node.recharge(account, "100.00").await, "balanceAfter"), whole(100));
        let deduction = node.deduct(account, 10).await;
        assert_eq!(digits(&deduction, "amount"), whole(10));
        let refund =
            |amount| post("refund", json!({"transactionId": deduction.ok()["transactionId"], "amount": amount}));
        assert_eq!(digits(&refund(coin).await, "amount"), coin);
        let hold = post("holds", json!({"amount": 20})).await;
        assert_eq!(
            [digits(&hold, "amount"), digits(&hold, "availableBalance")],
            [whole(20), (dec("77") + dec(coin)).to_string()]
        );
        let capture = |amount| post(&format!("holds/{}/capture", hold.ok()["holdId"]), json!({"amount": amount}));
        for request in [
            node.recharge(account, too_fine),
            post("recharge", json!({"amount": too_fine, "paymentId": "p-1"})),
            node.deduct(account, too_fine),
            post("holds", json!({"amount": too_fine})),
            refund(too_fine),
            capture(too_fine),
        ] {
            assert_eq!(fault(&request.await), too_many("amount"));
        }
        assert_eq!(digits(&capture("2").await, "amount"), whole(2));
        let items = [too_fine, coin].map(|amount| json!({"accountId": account, "amount": amount}));
        let batch = node.post("billing/batch-deduct", json!({"deductions": items})).await.ok();
        assert_eq!(column(&batch["items"], "code"), [40001, 0]);

        let balance = node.get(format!("accounts/{account}/balance")).await;
        assert_eq!([digits(&balance, "balance"), digits(&balance, "frozenBalance")], [whole(88), whole(0)]);
        assert_eq!(balance.ok()["currency"], currency);
        assert_eq!(digits(&node.get(format!("accounts/{account}/transactions")).await, "amount"), coin);
        let recharged = &node.events("account.recharged").await[0]["data"];
        assert_eq!([&recharged["amount"], &recharged["currency"]], [&whole(100), currency]);
        let verified = node.cli(&["audit", "verify"]).await;
        assert_eq!(verified.code, 0, "{verified:?}");
    }
}

#[tokio::test]
async fn the_payment_system_is_asked_in_the_customers_currency() {
    let payments = Outside::start(Answer::json(200, json!({"approved": false}))).await;
    let node = Node::with([("PAYMENT_URL", payments.url())]).await;
    let (customer, account) = node.organization(json!({"currency": "JPY"})).await;
    fault(&node.recharge(account, "0.5").customer(customer).await);
    node.recharge(account, 500).customer(customer).await.refused(409, "PAYMENT_DECLINED");
    node.put(format!("customers/{customer}/billing"), json!({"currency": "USD"})).await.refused(409, "CURRENCY_FIXED");

    payments.answer(Answer::json(200, json!({"approved": true})));
    assert_eq!(digits(&node.recharge(account, "500.00").customer(customer).await, "balanceAfter"), "500");
    let asked = Vec::from_iter(payments.calls().iter().map(|call| json!([call.body["amount"], call.body["currency"]])));
    assert_eq!(asked, [json!([500, "JPY"]), json!([500, "JPY"])]);
}

#[tokio::test]
async fn the_currency_changes_until_the_first_money_and_the_cycle_until_the_first_fee() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let accounts = [node.account(customer, 0).await, node.account(customer, 0).await];
    let set = |terms| node.put(format!("customers/{customer}/billing"), terms);
    node.clock("2027-01-20T00:00:00Z").await;
    assert_eq!(set(json!({"currency": "KRW", "paymentTermDays": 14})).await.ok()["currency"], "KRW");
    for account in accounts {
        for (query, currency) in
            [("", "KRW"), ("?asOf=2027-01-19T00:00:00Z", "USD"), ("?asOf=2020-01-01T00:00:00Z", "USD")]
        {
            assert_eq!(node.get(format!("accounts/{account}/balance{query}")).await.ok()["currency"], currency);
        }
    }

    node.recharge(accounts[1], 1000).await.ok();
    set(json!({"currency": "USD", "externalId": "lost"})).await.refused(409, "CURRENCY_FIXED");
    let terms = set(json!({"currency": "KRW", "cycleDay": 15, "paymentTermDays": null})).await.ok();
    assert_eq!(json!([terms["externalId"], terms["cycleDay"], terms["paymentTermDays"]]), json!([null, 15, null]));
    assert_eq!(node.cli(&["audit", "verify"]).await.code, 0);

    let billed = node.customer().await;
    node.line(billed, &node.package(10).await).await;
    node.put(format!("customers/{billed}/billing"), json!({"timeZone": "Asia/Seoul"}))
        .await
        .refused(409, "CYCLE_FIXED");
    node.put("customers/999999/billing", json!({})).await.refused(404, "CUSTOMER_NOT_FOUND");
}
