//! A customer's card at Stripe, and Stripe's webhooks.

use std::sync::Arc;

use commands::cards;
use domain::Reason::*;
use domain::card::Card;
use domain::{CardChargeId, Code, CustomerId, Instant, Refusal};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, Reply, Result, Routes, SignedBody};

pub fn routes(routes: &mut Routes) {
    routes.tag("Cards");
    routes
        .post("/api/v1/customers/{customerId}/setup-intents", OwnerOrStaff, start_setup)
        .named("create_setup_intent")
        .doc("Start a Stripe SetupIntent, with which a client's own form saves a card")
        .created()
        .costly()
        .refuses(&[CustomerNotFound, CustomerErased, CardsNotSetUp, CardProcessorUnavailable]);
    routes
        .put("/api/v1/customers/{customerId}/payment-method", OwnerOrStaff, link)
        .named("set_payment_method")
        .doc("Have a card at Stripe pay what accounts and credits leave open")
        .costly()
        .refuses(&[CustomerNotFound, CustomerErased, CardsNotSetUp, CardProcessorUnavailable]);
    routes
        .get("/api/v1/customers/{customerId}/payment-method", Anyone, read)
        .named("get_payment_method")
        .doc("Read a customer's card, and when it is next tried")
        .refuses(&[CustomerNotFound]);
    routes
        .delete("/api/v1/customers/{customerId}/payment-method", OwnerOrStaff, unlink)
        .named("remove_payment_method")
        .doc("Stop charging a customer's card")
        .refuses(&[CustomerNotFound, CardNotFound]);
    routes
        .post("/api/v1/stripe/webhook", Signed, take_notice)
        .named("receive_stripe_event")
        .doc("Take an event from Stripe, signed in Stripe-Signature")
        .refuses(&[CardsNotSetUp, CardProcessorUnavailable]);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PaymentMethodView {
    customer_id: CustomerId,
    stripe_customer_id: Option<Code>,
    /// Null while the customer has no card.
    payment_method_id: Option<Code>,
    /// The charge for a bill or a top-up that is under way.
    pending_charge_id: Option<CardChargeId>,
    /// Of such charges, since the card last paid or was linked.
    declines: usize,
    /// After a decline. Null once the tries are used up.
    next_attempt_at: Option<Instant>,
}

fn view(customer_id: CustomerId) -> impl Fn(Arc<Card>) -> PaymentMethodView {
    move |card| PaymentMethodView {
        customer_id,
        stripe_customer_id: card.processor_customer.clone(),
        payment_method_id: card.payment_method.clone(),
        pending_charge_id: card.charging,
        declines: card.declines.map_or(0, |declines| declines.count),
        next_attempt_at: card.declines.and(card.due),
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SetupIntentView {
    setup_intent_id: Code,
    /// For Stripe.js or a mobile SDK.
    client_secret: String,
    stripe_customer_id: Code,
}

async fn start_setup(call: Call, id: CustomerId, _: Nothing) -> Result<Reply<SetupIntentView>> {
    let setup = cards::start_setup(call.app(), &call.caller, id).await?;
    Ok(Reply::of(SetupIntentView {
        setup_intent_id: setup.id,
        client_secret: setup.client_secret,
        stripe_customer_id: setup.processor_customer,
    }))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewPaymentMethod {
    /// Staff only. By default the one that the customer has had, or that a setup intent has made.
    stripe_customer_id: Option<Code>,
    /// A card that is attached to that customer.
    /// For example `pm_example`.
    payment_method_id: Code,
}

/// Whatever else was put there, a card's number perhaps, goes neither to Stripe nor into the log.
fn check_id(field: &str, id: &Code, prefixes: &[&str]) -> Result<(), Refusal> {
    let is_plain = id.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    match is_plain && prefixes.iter().any(|prefix| id.starts_with(prefix)) {
        true => Ok(()),
        false => Err(Refusal::invalid(field, format!("must be an id of Stripe's that starts with {}", prefixes[0]))),
    }
}

async fn link(call: Call, id: CustomerId, body: NewPaymentMethod) -> Result<Reply<PaymentMethodView>> {
    let NewPaymentMethod { stripe_customer_id: customer, payment_method_id: card } = body;
    customer.iter().try_for_each(|customer| check_id("stripeCustomerId", customer, &["cus_"]))?;
    check_id("paymentMethodId", &card, &["pm_", "card_", "src_"])?;
    Ok(Reply::done(cards::link(call.app(), &call.caller, id, customer, card).await?, view(id)))
}

async fn read(call: Call, id: CustomerId, _: Nothing) -> Result<Reply<PaymentMethodView>> {
    Ok(Reply::of(view(id)(cards::read(call.app(), &call.caller, id).await?)))
}

async fn unlink(call: Call, id: CustomerId, _: Nothing) -> Result<Reply<PaymentMethodView>> {
    Ok(Reply::done(cards::unlink(call.app(), &call.caller, id).await?, view(id)))
}

/// As Stripe sends it.
#[derive(ToSchema)]
#[allow(dead_code, reason = "only its schema is used")]
struct StripeEvent {
    #[schema(example = "payment_intent.succeeded")]
    r#type: String,
}

#[derive(Serialize, ToSchema)]
struct StripeEventReceipt {
    /// Whether it was about one of this deployment's charges.
    known: bool,
}

async fn take_notice(call: Call, (): (), body: SignedBody<StripeEvent>) -> Result<Reply<StripeEventReceipt>> {
    let signature = call.headers.get("stripe-signature").and_then(|value| value.to_str().ok());
    let known = cards::take_notice(call.app(), signature.unwrap_or_default(), &body.0).await?;
    Ok(Reply::of(StripeEventReceipt { known }))
}
