//! The storm's customers with cards, at a Stripe that hangs, fails, forgets its keys, and tells things late and twice.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rust_decimal::Decimal;
use serde_json::{Value, json};
use tokio_util::sync::CancellationToken;

use super::courier::Courier;
use super::evidence::Row;
use super::model::Guarantee::{self, CardsPayOnce};
use super::rig::Rig;
use super::sabotage::Sabotage;
use crate::harness::*;

pub struct Holder {
    customer: i64,
    account: i64,
    card: Value,
}

/// One has bills, and a card that sometimes declines. The other recharges, and gets refunds.
pub struct Holders {
    billed: Holder,
    saver: Holder,
}

pub async fn found(node: &Node, stripe: &Stripe) -> Holders {
    let holder = async |card| {
        let (customer, card) = (node.customer().await, stripe.new_card(card));
        let account = node.account(customer, 0).await;
        node.put(format!("customers/{customer}/payment-method"), card.clone()).await.ok();
        Holder { customer, account, card }
    };
    Holders { billed: holder(Card::DeclinesOneIn(5)).await, saver: holder(Card::Pays).await }
}

/// It is never quite well.
pub fn afflict(stripe: &Stripe, mut draws: StdRng) {
    stripe.suffer(move |_| match draws.random_range(0..100) {
        0 => Mishap::Hangs,
        1 => Mishap::ActsAndHangs,
        2..8 => Mishap::Fails,
        8..20 => Mishap::ActsAndFails,
        20..30 => Mishap::AnswersAfter(Duration::from_millis(draws.random_range(100..1500))),
        _ => Mishap::None,
    });
}

/// What was acknowledged, in cents.
#[derive(Clone, Default)]
pub struct Tally {
    billed: i64,
    recharged: i64,
    refunded: i64,
    pub surprises: Vec<String>,
}

struct Shopper {
    rig: Arc<Rig>,
    draws: StdRng,
    courier: Courier,
    tally: Tally,
}

pub async fn shop(rig: Arc<Rig>, mut draws: StdRng, stop: CancellationToken) -> Tally {
    let mut shopper = Shopper { courier: Courier::new(rig.clone(), &mut draws), rig, draws, tally: Tally::default() };
    while !stop.is_cancelled() {
        shopper.have_a_bill().await;
        shopper.recharge().await;
        shopper.hear_from_stripe().await;
        shopper.rig.stripe.forget_keys();
        shopper.courier.rest(500).await;
    }
    Tally { surprises: shopper.courier.surprises, ..shopper.tally }
}

impl Shopper {
    async fn send(&mut self, request: impl Fn(&Node) -> Request) {
        let id = format!("card-{}", serial());
        let delivery = self.courier.deliver(&id, |node: &Node, _| request(node).key(&id)).await;
        if delivery.reply.status >= 300 {
            self.courier.surprises.push(format!("{:?}", delivery.reply));
        }
    }

    /// Linking the card anew ends the wait after a decline.
    async fn have_a_bill(&mut self) {
        let (rig, cents) = (self.rig.clone(), self.draws.random_range(50..5000));
        let Holder { customer, card, .. } = &rig.holders.billed;
        let bill =
            json!({"customerId": customer, "lines": [{"description": "Set-up", "amount": Decimal::new(cents, 2)}]});
        self.send(|node| node.post("billing/bills", bill.clone())).await;
        self.tally.billed += cents;
        self.send(|node| node.put(format!("customers/{customer}/payment-method"), card.clone())).await;
    }

    async fn recharge(&mut self) {
        let (Holder { customer, account, .. }, cents) =
            (&self.rig.clone().holders.saver, self.draws.random_range(500..5000));
        let body = json!({"amount": Decimal::new(cents, 2)});
        self.send(|node| node.post(format!("accounts/{account}/recharge"), body.clone()).customer(*customer)).await;
        self.tally.recharged += cents;
    }

    /// Of any payment, however old, and twice of a small refund.
    async fn hear_from_stripe(&mut self) {
        let (rig, payments) = (self.rig.clone(), self.rig.stripe.payments());
        let any = json!({"object": "payment_intent", "id": payments.choose(&mut self.draws).unwrap().id});
        self.send(|node| node.stripe_event(&any)).await;

        let is_savers = |it: &&Payment| {
            it.status == "succeeded" && rig.holders.saver.card["stripeCustomerId"] == it.form["customer"]
        };
        let refund = rig.stripe.refund(&payments.iter().rfind(is_savers).unwrap().id, 7);
        self.tally.refunded += 7;
        for _ in 0..2 {
            self.send(|node| node.stripe_event(&refund)).await;
        }
    }
}

/// With a Stripe that is well and a card that pays, every bill gets paid.
pub async fn come_to_rest(rig: &Rig) {
    let (node, Holder { customer, card, .. }) = (&rig.api[0].node, &rig.holders.billed);
    rig.stripe.heal();
    let better = json!({"paymentMethodId": rig.stripe.attach(card["stripeCustomerId"].as_str().unwrap(), Card::Pays)});
    let path = format!("customers/{customer}/payment-method");
    eventually(|| async {
        let (_, bills) = (
            node.put(&path, better.clone()).await,
            node.get(format!("billing/bills?customerId={customer}&status=PAID")).await,
        );
        let all = node.get(format!("billing/bills?customerId={customer}")).await;
        bills.status == 200 && bills.body["data"]["total"] == all.body["data"]["total"]
    })
    .await;
}

#[derive(Clone)]
pub struct Evidence {
    tally: Tally,
    /// Those that succeeded.
    payments: Vec<Payment>,
    /// Stripe's id of each holder, and what its account has at the end.
    holders: [(String, Decimal); 2],
}

impl Evidence {
    pub async fn gather(rig: &Rig, tally: Tally) -> Self {
        let standing = async |holder: &Holder| {
            (
                holder.card["stripeCustomerId"].as_str().unwrap().to_owned(),
                rig.api[0].node.balance(holder.account).await,
            )
        };
        let payments = rig.stripe.payments().into_iter().filter(|payment| payment.status == "succeeded").collect();
        Self { tally, payments, holders: [standing(&rig.holders.billed).await, standing(&rig.holders.saver).await] }
    }

    pub fn summary(&self) -> String {
        format!("by card: {} payments, {} refunds", self.payments.len(), self.tally.refunded / 7)
    }
}

pub fn audit(log: &[Row], Evidence { tally, payments, holders }: &Evidence) -> Vec<(Guarantee, String)> {
    let mut violations = Vec::new();
    let mut booked: HashMap<&str, Vec<Decimal>> = HashMap::new();
    for row in log.iter().filter(|row| row.kind == "account.recharged" && row.data["paymentMethod"] == "CARD") {
        booked.entry(row.data["paymentId"].as_str().unwrap()).or_default().push(money(&row.data["amount"]));
    }
    for payment in payments {
        let amounts = booked.remove(payment.id.as_str()).unwrap_or_default();
        violations.extend(
            (amounts != [Decimal::new(payment.amount(), 2)]).then(|| format!("{payment:?} is booked as {amounts:?}")),
        );
    }
    violations.extend(booked.keys().map(|payment| format!("no card has paid {payment}")));

    let due = [(tally.billed, 0), (tally.recharged, tally.recharged - tally.refunded)];
    for ((holder, balance), (charged, left)) in holders.iter().zip(due) {
        let paid: i64 =
            payments.iter().filter(|payment| payment.form["customer"] == *holder).map(Payment::amount).sum();
        if (paid, *balance) != (charged, Decimal::new(left, 2)) {
            violations
                .push(format!("{holder} paid {paid} and has {balance}, where {charged} and {left} cents are due"));
        }
    }
    violations.into_iter().map(|details| (CardsPayOnce, details)).collect()
}

pub const SABOTAGE: [(&str, Guarantee, Sabotage); 3] = [
    ("a card is charged twice", CardsPayOnce, |evidence| {
        let again = Payment { id: "pi_again".into(), ..evidence.cards.payments[0].clone() };
        evidence.cards.payments.push(again);
    }),
    ("money comes in that no card has paid", CardsPayOnce, |evidence| drop(evidence.cards.payments.pop())),
    ("a refund is not taken back", CardsPayOnce, |evidence| evidence.cards.tally.refunded += 7),
];
