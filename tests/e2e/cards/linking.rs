//! Which card a customer can have, and who may say so.

use serde_json::{Value, json};

use super::{Holder, with_stripe};
use crate::harness::*;

#[tokio::test]
async fn a_customer_saves_its_own_card_and_cannot_take_anothers() {
    let (node, stripe) = with_stripe().await;
    let (it, others) = (Holder::without_card(&node, json!({})).await, stripe.new_card(Card::Pays));
    let link = |card: Value| it.link(card).customer(it.customer);
    link(others.clone()).await.says(403, "only staff name a Stripe customer");

    let start = || node.post(format!("customers/{}/setup-intents", it.customer), json!({})).customer(it.customer);
    let setup = start().key("form").await.ok();
    assert_eq!(start().await.ok()["stripeCustomerId"], setup["stripeCustomerId"]);
    link(json!({"paymentMethodId": others["paymentMethodId"]}))
        .await
        .says(400, "is not a card of this Stripe customer");
    let calls = stripe.calls().len();
    link(json!({"paymentMethodId": "4242424242424242"})).await.says(400, "starts with pm_");
    link(json!({"paymentMethodId": "pm_1/../../customers"})).await.says(400, "starts with pm_");
    assert_eq!(stripe.calls().len(), calls);

    let own = stripe.attach(setup["stripeCustomerId"].as_str().unwrap(), Card::Pays);
    assert_eq!(link(json!({"paymentMethodId": own})).await.ok()["paymentMethodId"], own);
    node.assert_keeps_quiet_about(&[setup["clientSecret"].as_str().unwrap(), "4242424242424242"]).await;
}

#[tokio::test]
async fn a_card_that_is_removed_or_whose_holder_is_erased_is_not_charged() {
    let (node, stripe) = with_stripe().await;
    let it = Holder::of(&node, stripe.new_card(Card::Pays)).await;
    assert_eq!(node.delete(it.card_path()).customer(it.customer).await.ok()["paymentMethodId"], Value::Null);
    node.delete(it.card_path()).await.refused(404, "CARD_NOT_FOUND");
    it.bill("20").await;
    node.cards_rest().await;
    assert!(stripe.payments().is_empty());

    let gone = Holder::of(&node, stripe.new_card(Card::Pays)).await;
    node.delete(format!("customers/{}/personal-data", gone.customer)).await.ok();
    assert_eq!(gone.card().await["paymentMethodId"], Value::Null);
    assert_eq!(gone.link(stripe.new_card(Card::Pays)).await.header("X-Error-Code"), Some("CUSTOMER_ERASED"));
}

#[tokio::test]
async fn without_stripe_its_routes_say_so_and_half_of_its_settings_do_not_start() {
    let node = Node::start().await;
    let it = Holder::without_card(&node, json!({})).await;
    it.link(json!({"stripeCustomerId": "cus_1", "paymentMethodId": "pm_1"})).await.refused(409, "CARDS_NOT_SET_UP");
    let alert = node.put(format!("accounts/{}/alert", it.account), json!({"below": 1, "topUp": 5}));
    alert.await.refused(409, "CARDS_NOT_SET_UP");

    let started = node.like([("STRIPE_SECRET_KEY", STRIPE_SECRETS[0])]).cli(&["serve"]).await;
    assert!(started.code != 0 && started.stderr.contains("LEDGERLINE_STRIPE_URL"), "{started:?}");
    assert!(!started.stderr.contains(STRIPE_SECRETS[0]));
}
