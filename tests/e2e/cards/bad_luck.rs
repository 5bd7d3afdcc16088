//! Whatever is lost, late or forgotten on the way, a card pays once.

use futures_util::future::join_all;

use super::{Holder, with_stripe};
use crate::harness::*;

fn at(step: &'static str, mishap: Mishap) -> impl FnMut(&Call) -> Mishap {
    move |call| if call.method == "POST" && call.path.ends_with(step) { mishap } else { Mishap::None }
}

#[tokio::test]
async fn a_crash_at_either_step_charges_once_although_stripe_has_forgotten_the_key() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::Pays)).await;
    let cases = ["payment_intents", "confirm"].map(|step| [Mishap::Hangs, Mishap::ActsAndHangs].map(|it| (step, it)));
    for (done, (step, mishap)) in cases.concat().into_iter().enumerate() {
        let before = stripe.calls().len();
        stripe.suffer(at(step, mishap));
        let bill = it.bill("20").await;
        eventually(|| async { stripe.calls()[before..].iter().any(|call| call.path.ends_with(step)) }).await;
        node.kill();
        stripe.forget_keys();
        stripe.heal();
        node.db().await.batch_execute("update timers set retry_at = now()").await.unwrap();
        node.restart().await;
        eventually(|| it.is_paid(&bill)).await;
        assert_eq!((stripe.charged().len(), it.holds().await), (done + 1, "0".into()), "{step} {mishap:?}");
    }
}

#[tokio::test]
async fn a_recharge_whose_answer_is_lost_is_finished_by_its_retry() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::Pays)).await;
    stripe.suffer(at("confirm", Mishap::ActsAndFails));
    it.recharge("10").key("once").await.refused(502, "PAYMENT_UNAVAILABLE");
    stripe.forget_keys();
    stripe.heal();
    for retry in join_all((0..4).map(|_| it.recharge("10").key("once").into_future())).await {
        assert_eq!(money(&retry.ok()["balanceAfter"]), dec("10"));
    }
    assert_eq!((stripe.charged(), it.holds().await), (vec![1000], "10".into()));
}

#[tokio::test]
async fn webhooks_settle_a_pending_payment_in_any_order_and_any_number_of_times() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::TakesItsTime)).await;
    let bills = [it.bill("20").await, it.bill("5").await];
    node.cards_rest().await;
    let [payment] = &stripe.payments()[..] else { panic!("one charge at a time: {:?}", stripe.payments()) };

    // A webhook's own word counts for nothing.
    let stale = stripe.settle(&payment.id, "processing");
    node.stripe_event(&merged(stale.clone(), serde_json::json!({"status": "succeeded"}))).await.ok();
    assert!(!it.is_paid(&bills[0]).await);

    let succeeded = stripe.settle(&payment.id, "succeeded");
    let events = [&succeeded, &stale, &succeeded, &succeeded].map(|object| node.stripe_event(object).into_future());
    assert!(join_all(events).await.iter().all(|reply| reply.ok()["known"] == true));
    assert!(it.is_paid(&bills[0]).await);

    // Without any webhook, Stripe is asked again after an hour.
    node.cards_rest().await;
    stripe.settle(&stripe.payments()[1].id, "succeeded");
    node.clock("2027-01-10T13:00:00Z").await;
    assert!(it.is_paid(&bills[1]).await);
    assert_eq!((node.events("account.recharged").await.len(), it.holds().await), (2, "0".into()));
}

#[tokio::test]
async fn only_a_fresh_signature_of_stripes_is_heard() {
    let (node, stripe) = with_stripe().await;
    let (object, now) =
        (serde_json::json!({"object": "payment_intent", "id": "pi_other"}), chrono::Utc::now().timestamp());
    node.stripe_event_signed(&object, "whsec_another", now).await.says(401, "missing or wrong");
    node.stripe_event_signed(&object, STRIPE_SECRETS[1], now - 600).await.says(401, "over five minutes old");
    node.stripe_event(&object).raw("{}").await.says(401, "missing or wrong");
    assert_eq!(node.stripe_event(&object).await.ok()["known"], false);
    assert!(stripe.calls().is_empty());
}
