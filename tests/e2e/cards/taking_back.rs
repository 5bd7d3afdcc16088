//! Refunds and disputes at Stripe become reversals.

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::{Holder, with_stripe};
use crate::harness::*;

#[tokio::test]
async fn each_refund_is_taken_back_once_and_one_that_fails_comes_back() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::Pays)).await;
    let recharge = it.recharge("100").await.ok();
    let payment = &stripe.payments()[0].id;
    let (first, second) = (stripe.refund(payment, 1000), stripe.refund(payment, 1500));
    for reply in join_all([&second, &first, &second].map(|refund| node.stripe_event(refund).into_future())).await {
        reply.ok();
    }
    assert_eq!(it.holds().await, "75");

    let by_hand = json!({"transactionId": recharge["transactionId"], "amount": 20, "reason": "Refunded at Stripe"});
    node.post(format!("accounts/{}/reversals", it.account), by_hand).await.ok();
    node.stripe_event(&stripe.refund(payment, 2000)).await.ok();
    assert_eq!(it.holds().await, "55");

    node.stripe_event(&stripe.set_status(first, "failed")).await.ok();
    assert_eq!(it.holds().await, "65");
    node.check_books().await;
}

#[tokio::test]
async fn a_refund_of_money_that_is_spent_is_owed_and_not_charged_again() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::Pays)).await;
    let bill = it.bill("40").await;
    eventually(|| it.is_paid(&bill)).await;
    node.stripe_event(&stripe.refund(&stripe.payments()[0].id, 4000)).await.ok();
    node.clock("2027-01-12T00:00:00Z").await;
    let bills = node.get(format!("billing/bills?customerId={}", it.customer)).await.ok();
    assert_eq!(column(&bills["items"], "status"), ["UNPAID", "PAID"]);
    assert_eq!(stripe.payments().len(), 1);

    // Nor does the charge for another bill go to that one.
    let next = it.bill("7").await;
    eventually(|| it.is_paid(&next)).await;
    assert_eq!(stripe.charged(), [4000, 700]);
    node.check_books().await;
}

#[tokio::test]
async fn a_dispute_takes_the_money_and_the_card_and_winning_it_brings_the_money_back() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::Pays)).await;
    it.recharge("100").await.ok();
    node.deduct(it.account, 30).await.ok();
    let dispute = stripe.dispute(&stripe.payments()[0]);
    for _ in 0..2 {
        node.stripe_event(&dispute).await.ok();
    }
    let owed = async || {
        let bills = node.get(format!("billing/bills?customerId={}", it.customer)).await.ok();
        Vec::from_iter(column(&bills["items"], "open").iter().map(money))
    };
    assert_eq!((it.holds().await, owed().await), ("0".into(), vec![dec("30")]));
    assert_eq!(it.card().await["paymentMethodId"], Value::Null);
    node.check_books().await;

    let won = stripe.set_status(dispute.clone(), "won");
    for late in [won, dispute] {
        node.stripe_event(&late).await.ok();
    }
    assert_eq!((it.holds().await, owed().await), ("70".into(), vec![dec("0")]));
    node.check_books().await;
}
