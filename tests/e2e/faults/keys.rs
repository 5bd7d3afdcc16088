//! Retries that overtake each other.

use std::time::Duration;

use serde_json::json;

use crate::harness::*;

#[tokio::test]
async fn a_slow_refusal_does_not_free_the_key_of_a_payment_that_has_since_succeeded() {
    let verdict = |approved: bool| Answer::json(200, json!({"approved": approved}));
    let payments = Outside::start(verdict(false).after(Duration::from_secs(1))).await;
    let node = Node::with([("PAYMENT_URL", payments.url())]).await;
    let (slow, customer) = (node.beside([("ROLES", "api")]).await, node.customer().await);
    let account = node.account(customer, 0).await;
    let pay = |node: &Node| node.recharge(account, 10).customer(customer).key("top-up");

    let first = tokio::spawn(pay(&slow).into_future());
    eventually(|| async { !payments.calls().is_empty() }).await;
    slow.signal(Signal::SIGSTOP);
    pay(&node).await.refused(409, "PAYMENT_DECLINED");
    payments.answer(verdict(true));
    let receipt = pay(&node).await.ok();
    slow.signal(Signal::SIGCONT);
    first.await.unwrap().refused(409, "PAYMENT_DECLINED");

    assert_eq!(pay(&node).await.ok(), receipt);
    assert_eq!(node.balance(account).await, dec("10"));
}
