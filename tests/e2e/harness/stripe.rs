//! A stand-in for Stripe, with what localstripe lacks: idempotency keys, disputes, and all kinds of bad luck.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde_json::{Value, json};

use super::node::Node;
use super::outside::{Answer, Call, Outside};
use super::process::serial;
use super::request::Request;

/// The secret key, and the one that signs webhooks.
pub const STRIPE_SECRETS: [&str; 2] = ["sk_test_for_tests_only", "whsec_for_tests_only"];

/// What a card does when it is charged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Card {
    Pays,
    Declines,
    DeclinesOneIn(u64),
    WantsItsHolder,
    /// Its payment is `processing` until [`Stripe::settle`].
    TakesItsTime,
}

/// What becomes of a request.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mishap {
    None,
    Fails,
    Hangs,
    ActsAndFails,
    ActsAndHangs,
    AnswersAfter(Duration),
}

#[derive(Debug, Clone)]
pub struct Payment {
    pub id: String,
    pub status: &'static str,
    /// As it was made: `amount`, `currency`, `customer`, `metadata[…]` and so on.
    pub form: HashMap<String, String>,
}

impl Payment {
    pub fn amount(&self) -> i64 {
        self.form["amount"].parse().unwrap()
    }

    fn object(&self) -> Value {
        let error = json!({"code": "card_declined", "decline_code": "insufficient_funds"});
        let error = (self.status == "requires_payment_method").then_some(error);
        json!({"object": "payment_intent", "id": self.id, "status": self.status, "last_payment_error": error})
    }
}

#[derive(Default)]
struct Account {
    /// Each with its customer.
    cards: HashMap<String, (String, Card)>,
    payments: BTreeMap<String, Payment>,
    /// Refunds and disputes.
    others: BTreeMap<String, Value>,
    by_key: HashMap<String, (u16, Value)>,
}

fn new_id(prefix: &str) -> String {
    format!("{prefix}_{:09}", serial())
}

fn refusal(status: u16, code: &str) -> (u16, Value) {
    (status, json!({"error": {"code": code, "message": "The card ending in 4242 cannot do that."}}))
}

impl Account {
    fn answer(&mut self, call: &Call) -> (u16, Value) {
        if call.headers["authorization"] != format!("Bearer {}", STRIPE_SECRETS[0]) {
            return refusal(401, "api_key_invalid");
        }
        let Some(key) = call.headers.get("idempotency-key") else { return self.act(call) };
        let key = key.to_str().unwrap().to_owned();
        let answer = self.by_key.get(&key).cloned().unwrap_or_else(|| self.act(call));
        self.by_key.insert(key, answer.clone());
        answer
    }

    fn act(&mut self, call: &Call) -> (u16, Value) {
        let (path, query) = call.path.split_once('?').unwrap_or((&call.path, ""));
        let fields = format!("http://form/?{query}{}", String::from_utf8_lossy(&call.bytes));
        let form = HashMap::from_iter(reqwest::Url::parse(&fields).unwrap().query_pairs().into_owned());
        let found = match (call.method.as_str(), &Vec::from_iter(path.split('/').skip(2))[..]) {
            ("POST", ["customers"]) => Some(json!({"id": new_id("cus")})),
            ("POST", ["setup_intents"]) => Some(json!({"id": new_id("seti"), "client_secret": new_id("seti_secret")})),
            ("GET", ["payment_methods", id]) => {
                self.cards.get(*id).map(|(customer, _)| json!({"type": "card", "customer": customer}))
            }
            ("POST", ["payment_intents"]) => {
                let payment = Payment { id: new_id("pi"), status: "requires_confirmation", form };
                Some(self.payments.entry(payment.id.clone()).or_insert(payment).object())
            }
            ("GET", ["payment_intents", id]) => self.payments.get(*id).map(Payment::object),
            ("POST", ["payment_intents", id, action]) => return self.move_on(id, action, &form),
            ("GET", ["refunds"]) => {
                let is_wanted =
                    |it: &&Value| it["object"] == "refund" && it["payment_intent"] == form["payment_intent"];
                Some(json!({"data": Vec::from_iter(self.others.values().filter(is_wanted)), "has_more": false}))
            }
            ("GET", ["disputes", id]) => self.others.get(*id).cloned(),
            _ => None,
        };
        found.map_or(refusal(404, "resource_missing"), |object| (200, object))
    }

    /// As at Stripe, a payment that has failed can be confirmed again until it is cancelled.
    fn move_on(&mut self, id: &str, action: &str, form: &HashMap<String, String>) -> (u16, Value) {
        let payment = self.payments.get_mut(id).unwrap();
        if !payment.status.starts_with("requires_") {
            return refusal(400, "payment_intent_unexpected_state");
        }
        payment.status = match (action, self.cards[&payment.form["payment_method"]].1) {
            ("cancel", _) => "canceled",
            _ if !form.contains_key("off_session") => "requires_action",
            (_, Card::DeclinesOneIn(so_many)) if !serial().is_multiple_of(so_many) => "succeeded",
            (_, Card::Declines | Card::DeclinesOneIn(_)) => "requires_payment_method",
            (_, Card::WantsItsHolder) => "requires_action",
            (_, Card::TakesItsTime) => "processing",
            (_, Card::Pays) => "succeeded",
        };
        if payment.status == "requires_payment_method" {
            refusal(402, "card_declined")
        } else {
            (200, payment.object())
        }
    }
}

pub struct Stripe {
    outside: Outside,
    account: Arc<Mutex<Account>>,
}

impl Stripe {
    pub async fn start() -> Self {
        let stripe = Self { outside: Outside::start(Answer::hang()).await, account: Arc::default() };
        stripe.heal();
        stripe
    }

    pub fn settings(&self) -> [(&str, &str); 3] {
        let [key, secret] = STRIPE_SECRETS;
        [("STRIPE_URL", self.outside.url()), ("STRIPE_SECRET_KEY", key), ("STRIPE_WEBHOOK_SECRET", secret)]
    }

    pub fn suffer(&self, mut luck: impl FnMut(&Call) -> Mishap + Send + 'static) {
        let account = self.account.clone();
        self.outside.answer_with(move |call| {
            let mishap = luck(call);
            let acts = !matches!(mishap, Mishap::Fails | Mishap::Hangs);
            let (status, body) = if acts { account.lock().unwrap().answer(call) } else { (500, json!({})) };
            match mishap {
                Mishap::None => Answer::json(status, body),
                Mishap::AnswersAfter(delay) => Answer::json(status, body).after(delay),
                Mishap::Fails | Mishap::ActsAndFails => Answer::json(500, json!({})),
                Mishap::Hangs | Mishap::ActsAndHangs => Answer::hang(),
            }
        });
    }

    pub fn heal(&self) {
        self.suffer(|_| Mishap::None);
    }

    /// As Stripe does after a day.
    pub fn forget_keys(&self) {
        self.account.lock().unwrap().by_key.clear();
    }

    pub fn calls(&self) -> Vec<Call> {
        self.outside.calls()
    }

    /// Returns the id of a new card of that customer's.
    pub fn attach(&self, customer: &str, card: Card) -> String {
        let id = new_id("pm");
        self.account.lock().unwrap().cards.insert(id.clone(), (customer.to_owned(), card));
        id
    }

    /// The body that links a new card of a new customer's.
    pub fn new_card(&self, card: Card) -> Value {
        let customer = new_id("cus");
        json!({"paymentMethodId": self.attach(&customer, card), "stripeCustomerId": customer})
    }

    /// Oldest first.
    pub fn payments(&self) -> Vec<Payment> {
        self.account.lock().unwrap().payments.values().cloned().collect()
    }

    /// What cards have paid, in Stripe's units.
    pub fn charged(&self) -> Vec<i64> {
        self.payments().iter().filter(|payment| payment.status == "succeeded").map(Payment::amount).collect()
    }

    /// This and the next three return the object that a webhook would carry.
    pub fn settle(&self, payment: &str, status: &'static str) -> Value {
        let mut account = self.account.lock().unwrap();
        let payment = account.payments.get_mut(payment).unwrap();
        payment.status = status;
        payment.object()
    }

    pub fn refund(&self, payment: &str, amount: i64) -> Value {
        let refund = json!({"object": "refund", "id": new_id("re"), "payment_intent": payment, "amount": amount});
        self.set_status(refund, "succeeded")
    }

    pub fn dispute(&self, payment: &Payment) -> Value {
        let dispute = json!({
            "object": "dispute", "id": new_id("dp"), "payment_intent": payment.id,
            "amount": payment.amount(), "currency": payment.form["currency"],
        });
        self.set_status(dispute, "needs_response")
    }

    pub fn set_status(&self, mut object: Value, status: &str) -> Value {
        object["status"] = status.into();
        self.account.lock().unwrap().others.insert(object["id"].as_str().unwrap().to_owned(), object.clone());
        object
    }
}

impl Node {
    /// Stripe's webhook about an object.
    pub fn stripe_event(&self, object: &Value) -> Request {
        self.stripe_event_signed(object, STRIPE_SECRETS[1], chrono::Utc::now().timestamp())
    }

    pub fn stripe_event_signed(&self, object: &Value, secret: &str, time: i64) -> Request {
        let event = json!({"object": "event", "id": new_id("evt"), "type": "some.change", "data": {"object": object}});
        let signature = hex::encode(super::hmac_sha256(secret, format!("{time}.{event}").as_bytes()));
        self.post("stripe/webhook", event).anonymous().header("Stripe-Signature", format!("t={time},v1={signature}"))
    }
}
