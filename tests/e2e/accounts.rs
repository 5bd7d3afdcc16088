//! Accounts: exact amounts, limits, holds, refunds, batches, history and customers' own payments.

use futures_util::future::join_all;
use serde_json::json;

use crate::harness::*;

#[tokio::test]
async fn fifty_deductions_on_two_nodes_take_exactly_the_balance_and_the_credit() {
    let node = Node::start().await;
    let other = node.beside([("ROLES", "api")]).await;
    let open =
        |kind, customer| node.post("accounts", json!({"customerId": customer, "accountType": kind, "creditLimit": 5}));
    let customer = node.customer().await;
    assert_eq!(open("PREPAID", customer).await.body["errors"][0]["field"], "creditLimit");
    let account = open("POSTPAID", customer).await.ok()["accountId"].as_i64().unwrap();
    node.recharge(account, 10).await.ok();

    let replies = join_all((0..50).map(|n| [&node, &other][n % 2].deduct(account, 1).into_future())).await;
    let (paid, refused): (Vec<_>, Vec<_>) = replies.into_iter().partition(|reply| reply.status == 200);
    refused.iter().for_each(|reply| reply.coded(409, 30202));
    assert_eq!((paid.len(), other.balance(account).await), (15, dec("-5")));
    node.put(format!("accounts/{account}/credit-limit"), json!({"creditLimit": "4.99"})).await.coded(409, 30202);
    node.deduct(999_999, 1).await.coded(404, 30201);
    node.deduct(customer, 1).await.coded(404, 30201);
}

#[tokio::test]
async fn amounts_are_exact_in_both_directions_or_refused() {
    let node = Node::start().await;
    let account = node.account(node.customer().await, 0).await;
    let recharge = |amount: &str| node.recharge(account, 0).raw(format!(r#"{{"amount": {amount}}}"#));
    for (amount, problem) in [
        ("0", "must be above 0"),
        ("-1", "must not be negative"),
        ("0.001", "must have at most 2 decimals"),
        ("1.0000000000000000001", "must have at most 2 decimals"),
        ("10000000000000.01", "must not be above 10^13"),
        ("1e400", "is too large"),
        ("\"ten\"", "must be a number"),
        ("null", "must be a number"),
        ("[1]", "must be a number"),
    ] {
        assert_eq!(recharge(amount).await.body["errors"], json!([{"field": "amount", "message": problem}]), "{amount}");
    }
    for _ in 0..11 {
        recharge("9999999999999.99").await.ok();
    }
    assert!(
        recharge("\"1e-2\"")
            .await
            .text
            .contains(r#""amount":0.01,"balanceBefore":109999999999999.89,"balanceAfter":109999999999999.90"#)
    );
}

#[tokio::test]
async fn equal_times_hide_no_transaction_between_pages() {
    let node = Node::start().await;
    let account = node.account(node.customer().await, 0).await;
    join_all((0..25).map(|_| node.recharge(account, 1).into_future())).await;
    let mut balances = Vec::new();
    for page in 1..=5 {
        let page = node.get(format!("accounts/{account}/transactions?page={page}&pageSize=7")).await.ok();
        assert_eq!((&page["total"], &page["totalPages"]), (&json!(25), &json!(4)));
        balances.extend(column(&page["items"], "balanceAfter").iter().map(money));
    }
    assert_eq!(balances, Vec::from_iter((1..=25).rev().map(rust_decimal::Decimal::from)));
}

#[tokio::test]
async fn holds_end_once_and_the_balance_is_known_as_of_any_instant() {
    let node = Node::start().await;
    let account = node.account(node.customer().await, 10).await;
    let hold = async |body| node.post(format!("accounts/{account}/holds"), body).await.ok()["holdId"].as_i64().unwrap();
    let end = |hold: i64, how: &str, body| node.post(format!("accounts/{account}/holds/{hold}/{how}"), body);

    node.clock("2027-01-11T00:00:00Z").await;
    let captured = hold(json!({"amount": 6})).await;
    node.deduct(account, 5).await.coded(409, 30202);
    node.clock("2027-01-12T00:00:00Z").await;
    end(captured, "capture", json!({"amount": 7})).await.refused(409, "HOLD_EXCEEDED");
    end(captured, "capture", json!({"amount": 4})).await.ok();
    let (expired, released) =
        (hold(json!({"amount": 2, "expiresAt": "2027-01-13T00:00:00Z"})).await, hold(json!({"amount": 1})).await);
    assert_eq!(money(&end(released, "release", json!({})).await.ok()["availableBalance"]), dec("4"));
    node.clock("2027-01-20T00:00:00Z").await;
    node.recharge(account, 1).await.ok();
    for hold in [captured, expired, released] {
        end(hold, "release", json!({})).await.refused(409, "HOLD_CLOSED");
    }
    end(account, "capture", json!({})).await.refused(404, "HOLD_NOT_FOUND");

    for (instant, balance, frozen) in [
        ("2027-01-10T11:59:59Z", "0", "0"),
        ("2027-01-10T21:00:00+09:00", "10", "0"),
        ("2027-01-11T23:59:59Z", "10", "6"),
        ("2027-01-12T23:59:59Z", "6", "2"),
        ("2027-01-13T00:00:00Z", "6", "0"),
        ("2030-01-01T00:00:00Z", "7", "0"),
    ] {
        let then = node.get(format!("accounts/{account}/balance?asOf={instant}")).await.ok();
        assert_eq!((money(&then["balance"]), money(&then["frozenBalance"])), (dec(balance), dec(frozen)), "{instant}");
    }
}

#[tokio::test]
async fn racing_refunds_never_add_up_to_more_than_their_deduction() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let (account, other) = (node.account(customer, 0).await, node.account(customer, 0).await);
    let recharged = node.recharge(account, 10).await.ok()["transactionId"].clone();
    let deducted = node.deduct(account, 7).await.ok()["transactionId"].clone();
    let refund = |account: i64, transaction: &serde_json::Value| {
        node.post(format!("accounts/{account}/refund"), json!({"transactionId": transaction, "amount": 2}))
    };

    let replies = join_all((0..8).map(|_| refund(account, &deducted).into_future())).await;
    assert_eq!(replies.iter().filter(|reply| reply.status == 200).count(), 3);
    node.restart().await;
    refund(account, &deducted).await.refused(409, "REFUND_EXCEEDED");
    refund(account, &recharged).await.refused(409, "NOT_REFUNDABLE");
    refund(other, &deducted).await.refused(404, "TRANSACTION_NOT_FOUND");
    let newest = &node.get(format!("accounts/{account}/transactions")).await.ok()["items"][0];
    assert_eq!(
        (&newest["transactionType"], &newest["refundOf"], money(&newest["balanceAfter"])),
        (&json!("REFUND"), &deducted, dec("9"))
    );
}

#[tokio::test]
async fn a_batch_settles_and_reports_each_item_on_its_own() {
    let node = Node::start().await;
    let (customer, stranger) = (node.customer().await, node.customer().await);
    let (account, foreign) = (node.account(customer, 10).await, node.account(stranger, 10).await);
    let line = node.line(customer, &node.package(1).await).await;
    node.post(format!("accounts/{foreign}/bind-user"), json!({"userId": line}))
        .await
        .refused(409, "ACCOUNT_OF_ANOTHER_CUSTOMER");
    let deductions = json!([
        {"userId": line, "accountId": account, "amount": 6, "reason": "fee"},
        {"accountId": account, "amount": 6},
        {"accountId": 999_999, "amount": 1},
        {"accountId": account, "amount": "x"},
        {"userId": line, "accountId": foreign, "amount": 1},
        {"userId": line, "amount": 4},
    ]);
    let outcome = node.post("billing/batch-deduct", json!({"deductions": deductions})).await.ok();
    assert_eq!(column(&outcome["items"], "code"), [0, 30202, 30201, 40001, 30301, 0]);
    assert_eq!((node.balance(account).await, node.balance(foreign).await), (dec("0"), dec("10")));
    node.post("billing/batch-deduct", json!({"deductions": vec![&deductions[0]; 1001]})).await.coded(400, 40001);
    assert_eq!(column(&node.get(format!("customers/{customer}/accounts")).await.ok()["items"], "accountId"), [account]);
}

#[tokio::test]
async fn a_customers_recharge_counts_once_for_each_confirmed_payment() {
    let verdict = |approved: bool| Answer::json(200, json!({"approved": approved}));
    let payments = Outside::start(verdict(false)).await;
    let node = Node::with([("PAYMENT_URL", payments.url())]).await;
    let customer = node.customer().await;
    let account = node.account(customer, 0).await;
    let pay = |id: Option<&str>| {
        node.recharge(account, 0).json(json!({"amount": "12.50", "paymentId": id})).customer(customer)
    };
    pay(None).key("first").await.refused(409, "PAYMENT_DECLINED");

    payments.answer(verdict(true));
    let receipt = pay(None).key("first").await.ok();
    assert_eq!(pay(None).key("first").await.ok(), receipt);
    assert_eq!((payments.calls().len(), money(&payments.calls()[1].body["amount"])), (2, dec("12.50")));
    join_all((0..6).map(|_| pay(Some("card-7")).into_future())).await;
    pay(Some("card-7")).await.refused(409, "PAYMENT_ALREADY_USED");
    pay(Some("card-7")).role("EMPLOYEE").await.refused(409, "PAYMENT_ALREADY_USED");
    assert_eq!(node.balance(account).await, dec("25"));

    // The customer may have paid, so a payment without an answer is asked about until it has one.
    payments.answer(Answer::raw(200, "busy"));
    pay(Some("card-8")).await.refused(502, "PAYMENT_UNAVAILABLE");
    payments.answer(verdict(true));
    node.end_graces().await;
    eventually(|| async { node.balance(account).await == dec("37.50") }).await;
    assert_eq!(payments.calls().last().unwrap().body["paymentId"], "card-8");
}

#[tokio::test]
async fn one_customers_failing_payments_keep_nobody_else_from_paying() {
    let payments = Outside::start(Answer::raw(500, "")).await;
    let node = Node::with([("PAYMENT_URL", payments.url())]).await;
    let (unlucky, other) = (node.customer().await, node.customer().await);
    let accounts = [node.account(unlucky, 0).await, node.account(other, 0).await];
    let approve = || Answer::json(200, json!({"approved": true}));
    payments.answer_with(move |call| if call.body["customerId"] == unlucky { Answer::raw(500, "") } else { approve() });
    for _ in 0..7 {
        node.recharge(accounts[0], 5).customer(unlucky).await.refused(502, "PAYMENT_UNAVAILABLE");
    }
    node.recharge(accounts[1], 5).customer(other).await.ok();
}
