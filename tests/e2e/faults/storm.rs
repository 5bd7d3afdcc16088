//! Many clients and eleven processes, while everything around them breaks; afterwards a model audits what was seen.
//!
//! The seed fixes the commands that each client draws and the order of the faults, but not the machine's timing.

mod cards;
mod client;
mod command;
mod courier;
mod evidence;
mod model;
mod nemesis;
mod prepaid;
mod rig;
mod sabotage;

use std::sync::Arc;

use futures_util::future::try_join_all;
use rand::SeedableRng;
use rand::rngs::StdRng;
use tokio_util::sync::CancellationToken;

use self::client::{Client, Outcome, Sent, Trade};
use self::command::Kind;
use self::evidence::Evidence;
use self::prepaid::Switch;
use self::rig::{Rig, Way};
use super::setting;

const TILLS: usize = 8;
const SHOPS: usize = 6;
const SWITCHES: usize = 4;

#[tokio::test(flavor = "multi_thread")]
async fn nothing_is_lost_whatever_breaks() {
    storm(Way::Direct).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "part of `make soak`"]
async fn nor_behind_pgbouncer_in_transaction_mode() {
    storm(Way::Pooled).await;
}

async fn storm(way: Way) {
    let (seed, rounds) = (setting("SOAK_SEED", 1), setting("SOAK_ROUNDS", 1));
    println!("seed {seed}, {rounds} round(s) of every fault");
    let (mut random, rig, stop) =
        (StdRng::seed_from_u64(seed), Arc::new(Rig::start(way).await), CancellationToken::new());

    let trades = [Trade::Till; TILLS].into_iter().chain([Trade::Shop; SHOPS]);
    let clients = Vec::from_iter(trades.enumerate().map(|(number, trade)| {
        let client = Client::new(rig.clone(), number, trade, StdRng::from_rng(&mut random));
        tokio::spawn(client.run(stop.clone()))
    }));
    let mut switches =
        Vec::from_iter((0..SWITCHES).map(|number| {
            tokio::spawn(Switch::new(rig.clone(), number, StdRng::from_rng(&mut random)).run(stop.clone()))
        }));
    switches.push(tokio::spawn(prepaid::feed(rig.clone(), StdRng::from_rng(&mut random), stop.clone())));
    cards::afflict(&rig.stripe, StdRng::from_rng(&mut random));
    let shopper = tokio::spawn(cards::shop(rig.clone(), StdRng::from_rng(&mut random), stop.clone()));
    for _ in 0..rounds {
        nemesis::round(&rig, &mut random).await;
    }
    stop.cancel();
    let diaries = try_join_all(clients).await.unwrap();
    let journals = try_join_all(switches).await.unwrap();

    let evidence = Evidence::gather(&rig, diaries, journals, shopper.await.unwrap()).await;
    println!("{}\n{}\n{}", evidence.summary(), evidence.prepaid.summary(&evidence.log), evidence.cards.summary());
    let violations = model::audit(&evidence);
    assert!(violations.is_empty(), "seed {seed}: {} violations: {:#?}", violations.len(), violations.chunks(20).next());
    for kind in [Kind::BadBill, Kind::CreditNote] {
        let is_refused = |sent: &Sent| sent.kind == kind && matches!(sent.outcome, Outcome::Refused { .. });
        assert!(evidence.commands.iter().any(is_refused), "seed {seed}: no {kind:?} was refused");
    }
    evidence.prepaid.assert_is_varied(&evidence.log);
    sabotage::each_guarantee(&rig, &evidence).await;
}
