//! The same calls against localstripe, which others have written from Stripe's reference.

use serde_json::{Value, json};

use super::Holder;
use crate::harness::*;

const PAYS: &str = "4242424242424242";
const DECLINES: &str = "4000000000000341";

struct LocalStripe {
    url: String,
    _process: Process,
    _port: Port,
}

impl LocalStripe {
    async fn start() -> Self {
        let (process, port) = (Process::new(Signal::SIGKILL), Port::reserve());
        let launcher = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/e2e/cards/serve_localstripe.py");
        process.start(script("python").args(["-B", launcher, &port.number().to_string()]));
        eventually(|| async {
            process.assert_running();
            tokio::net::TcpStream::connect(port.address()).await.is_ok()
        })
        .await;
        Self { url: format!("http://{}", port.address()), _process: process, _port: port }
    }

    /// A POST if there is a form.
    async fn call(&self, path: &str, form: &[(&str, &str)]) -> Value {
        let (client, url) = (reqwest::Client::builder().no_proxy().build().unwrap(), format!("{}/{path}", self.url));
        let request = if form.is_empty() { client.get(url) } else { client.post(url).form(form) };
        let response = request.bearer_auth(STRIPE_SECRETS[0]).send().await.unwrap();
        let (status, text) = (response.status(), response.text().await.unwrap());
        assert!(status.is_success(), "{path}: {text}");
        text.parse().unwrap_or_default()
    }

    /// As a client's form does. Stripe would attach the card by itself.
    async fn save_card(&self, holder: &Holder<'_>, number: &str) {
        let setup = holder.node.post(format!("customers/{}/setup-intents", holder.customer), json!({}));
        let setup = setup.customer(holder.customer).await.ok();
        let kept = self.call(&format!("v1/setup_intents/{}", setup["setupIntentId"].as_str().unwrap()), &[]).await;
        assert_eq!((&kept["client_secret"], &kept["usage"]), (&setup["clientSecret"], &json!("off_session")));

        let card = [
            ("type", "card"),
            ("card[number]", number),
            ("card[exp_month]", "12"),
            ("card[exp_year]", "2040"),
            ("card[cvc]", "123"),
        ];
        let card = self.call("v1/payment_methods", &card).await["id"].as_str().unwrap().to_owned();
        let customer = [("customer", setup["stripeCustomerId"].as_str().unwrap())];
        self.call(&format!("v1/payment_methods/{card}/attach"), &customer).await;
        holder.link(json!({"paymentMethodId": card})).customer(holder.customer).await.ok();
    }
}

#[tokio::test]
async fn a_card_is_saved_declined_replaced_charged_and_refunded() {
    let (stripe, [key, secret]) = (LocalStripe::start().await, STRIPE_SECRETS);
    let node =
        Node::with([("STRIPE_URL", &stripe.url), ("STRIPE_SECRET_KEY", key), ("STRIPE_WEBHOOK_SECRET", secret)]).await;
    let it = Holder::without_card(&node, json!({})).await;
    stripe.save_card(&it, DECLINES).await;
    let bill = it.bill("12.34").await;
    eventually(|| async { it.card().await["declines"] == 1 }).await;

    stripe.save_card(&it, PAYS).await;
    eventually(|| it.is_paid(&bill)).await;
    let receiver = Outside::start(Answer::json(200, json!({}))).await;
    stripe.call("_config/webhooks/ours", &[("url", receiver.url()), ("secret", secret)]).await;
    it.recharge("50").await.ok();
    let payment = node.events("account.recharged").await[1]["data"]["paymentId"].as_str().unwrap().to_owned();
    let paid = stripe.call(&format!("v1/payment_intents/{payment}"), &[]).await;
    assert_eq!(
        [&paid["status"], &paid["amount"], &paid["currency"]],
        [&json!("succeeded"), &json!(5000), &json!("usd")]
    );

    // It has no webhook for a refund, so the one for the payment is held back until there is one.
    let is_about_it = |call: &Call| call.body["data"]["object"]["id"] == payment;
    let webhook = eventually(|| async { receiver.calls().into_iter().find(is_about_it) }).await;
    stripe.call("v1/refunds", &[("payment_intent", &payment), ("amount", "2000")]).await;
    let forwarded = node.post("stripe/webhook", json!({})).anonymous().raw(&webhook.bytes);
    assert_eq!(forwarded.header("Stripe-Signature", &webhook.headers["stripe-signature"]).await.ok()["known"], true);
    assert_eq!(it.holds().await, "30");
    node.check_books().await;
}
