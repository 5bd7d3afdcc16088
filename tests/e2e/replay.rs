//! After any history, an aggregate is the same live, from its snapshot and from its events alone,
//! and read models made again equal those that grew with the log.

use std::collections::BTreeMap;

use commands::payment::Recharge;
use commands::writer::payload;
use commands::{App, Caller, Unit, account, clock, line, member, payment, subscription};
use domain::account::Memo;
use domain::line::EffectiveType;
use domain::member::{Direction, Tier};
use domain::registry::kind_of;
use domain::stored::State;
use domain::{AccountId, Code, LineId, Phone, Subject};
use futures_util::future::join_all;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;
use store::Log;

use crate::harness::*;

/// A writer in this process, whose cache the test can look into.
async fn app(node: &Node) -> App {
    let settings = commands::Settings {
        currency: None,
        time_zone: None,
        country_code: None,
        test_clock: None,
        vat_rate: Default::default(),
        cache_size: 10_000,
    };
    App::open(Log::new(node.setting("DATABASE_URL"), 4).unwrap(), settings, Default::default()).await.unwrap()
}

struct World {
    app: App,
    accounts: Vec<AccountId>,
    lines: Vec<(LineId, Phone)>,
    packages: Vec<Code>,
    add_ons: Vec<Code>,
}

impl World {
    async fn new(node: &Node) -> Self {
        let rates = json!({"rates": [{"meter": "voice", "included": 20, "unitPrice": "0.07"}]});
        let packages = [node.product(3, "PACKAGE", rates.clone()).await, node.product("7.77", "PACKAGE", rates).await];
        let add_ons = [
            node.product(1, "VALUE_ADDED", json!({})).await,
            node.product(2, "VALUE_ADDED", json!({"renews": true})).await,
        ];
        let (mut accounts, mut lines) = (Vec::new(), Vec::new());
        for number in ["1011110001", "1011110002"] {
            let customer = node.customer().await;
            accounts.push(node.account(customer, 20).await.into());
            lines.push((
                node.line_with_phone(customer, &packages[0], number).await.into(),
                Phone::parse(number, Default::default()).unwrap(),
            ));
        }
        let codes = |ids: [String; 2]| ids.map(|id| id.parse().unwrap()).into();
        Self { app: app(node).await, accounts, lines, packages: codes(packages), add_ons: codes(add_ons) }
    }

    /// One command, which may well be refused.
    async fn act(&self, node: &Node, seed: u64) {
        let (app, caller, mut random) = (&self.app, &Caller::system(), StdRng::seed_from_u64(seed));
        let (which, other) = (random.random_range(0..2), random.random_range(0..2));
        let (id, (line, phone)) = (self.accounts[which], self.lines[which].clone());
        let (amount, now) = (app.locale.currency.minor_units(random.random_range(1..900)), app.now().await.unwrap());
        let effective = [EffectiveType::Immediate, EffectiveType::NextMonth][random.random_range(0..2)];
        let outcome = match random.random_range(0..20) {
            0..5 => payment::recharge(app, caller, Recharge { account: id, amount, method: None, payment_id: None })
                .await
                .map(drop),
            5..9 => match account::deduct(app, caller, id, amount, Memo::default()).await {
                Ok(paid) if other == 0 => {
                    account::refund(app, caller, id, paid.value.transaction, amount, None).await.map(drop)
                }
                outcome => outcome.map(drop),
            },
            9..11 => match account::hold(app, caller, id, amount, Some(now + chrono::TimeDelta::days(9)), None).await {
                Ok(held) if other == 0 => {
                    account::capture(app, caller, id, held.value.hold, None, None).await.map(drop)
                }
                outcome => outcome.map(drop),
            },
            11 => line::change_package(app, caller, line, self.packages[other].clone(), effective).await.map(drop),
            12 => subscription::order(app, caller, Subject::Line(line), self.add_ons[other].clone(), effective)
                .await
                .map(drop),
            13 if other == 0 => line::suspend(app, caller, line, None, None).await.map(drop),
            13 => line::resume(app, caller, line).await.map(drop),
            14 | 15 => {
                let tier = [Tier::None, Tier::Basic, Tier::Premium][random.random_range(0..3)];
                member::step(app, caller, phone, 1, ([Direction::Subscribe, Direction::Cancel][other], tier))
                    .await
                    .map(drop)
            }
            // Through the other node, so that this one's cache has to catch up.
            16 => return drop(node.recharge(id.0, 1).await.ok()),
            17 => return drop(node.post("/bills/inquiry", json!({"lineNumber": phone})).await.ok()),
            _ => {
                let record = || usage(format!("user:{line}"), "voice", &now.to_string(), json!({"quantity": amount}));
                return node.record((0..8).map(|_| record())).await;
            }
        };
        assert!(
            !matches!(&outcome, Err(error) if error.is(domain::Reason::InternalServerError) || error.is_transient()),
            "{outcome:?}"
        );
    }
}

/// Each stream's state as a writer has it, and its version.
async fn loaded(app: &App, streams: Vec<String>) -> BTreeMap<String, String> {
    let load = |unit: &mut Unit, stream: &String| Ok((stream.clone(), unit.load_named(stream)?.to_json().unwrap()));
    app.writer.inspect(move |unit| unit.all(&streams, load)).await.unwrap().into_iter().collect()
}

/// Every row of every read model.
pub async fn read_models(node: &Node) -> BTreeMap<String, Vec<String>> {
    node.projected().await;
    let (db, mut tables) = (node.db().await, BTreeMap::new());
    for row in db
        .query("select schemaname || '.' || tablename from pg_tables where schemaname like 'read\\_%'", &[])
        .await
        .unwrap()
    {
        let rows = db.query(&format!("select t::text from {} t order by 1", row.get::<_, &str>(0)), &[]).await.unwrap();
        tables.insert(row.get(0), rows.iter().map(|row| row.get(0)).collect());
    }
    tables
}

#[tokio::test]
async fn live_state_snapshots_replay_and_rebuilt_read_models_agree() {
    for seed in [1, 2, 3] {
        // Without a worker, nothing changes once the last command is answered.
        let node = Node::with([("ROLES", "api,projector"), ("TIME_ZONE", "America/New_York")]).await;
        let (world, mut random) = (World::new(&node).await, StdRng::seed_from_u64(seed));
        for _ in 0..12 {
            join_all((0..30).map(|_| world.act(&node, random.random()))).await;
            let later = world.app.now().await.unwrap() + chrono::TimeDelta::hours(random.random_range(1..400));
            clock::advance(&world.app, &Caller::system(), later).await.unwrap();
        }

        let mut replayed: BTreeMap<String, Box<dyn State>> = BTreeMap::new();
        for event in world.app.log.stored_after(0, 100_000).await.unwrap() {
            let state = replayed.entry(event.stream.clone()).or_insert_with(kind_of(&event.stream).unwrap().blank);
            state.replay(payload(&event)).unwrap();
        }
        let replayed =
            BTreeMap::from_iter(replayed.into_iter().map(|(stream, state)| (stream, state.to_json().unwrap())));
        let streams = Vec::from_iter(replayed.keys().cloned());
        assert!(node.db().await.query("select from snapshots", &[]).await.unwrap().len() >= 2, "seed {seed}");
        assert_eq!(loaded(&world.app, streams.clone()).await, replayed, "live, seed {seed}");
        assert_eq!(loaded(&app(&node).await, streams).await, replayed, "from snapshots, seed {seed}");

        let live = read_models(&node).await;
        assert!(live["read_accounts.transactions"].len() > 100);
        assert_eq!(node.cli(&["projections", "rebuild"]).await.code, 0);
        assert_eq!(read_models(&node).await, live, "seed {seed}");
    }
}

#[tokio::test]
async fn a_command_that_panics_fails_alone_and_leaves_no_trace() {
    let node = Node::start().await;
    let (id, app) = (AccountId(node.account(node.customer().await, 0).await), app(&node).await);
    let (caller, amount) = (Caller::system(), app.locale.currency.minor_units(100));
    let recharge = |panics: bool| {
        app.writer.run(&caller, move |unit| {
            account::recharge_in(unit, id, amount, Memo::default())?;
            assert!(!panics, "this command is meant to panic");
            Ok(())
        })
    };
    let outcomes = join_all([false, true, false].map(recharge)).await;
    assert_eq!(Vec::from_iter(outcomes.iter().map(Result::is_ok)), [true, false, true]);
    assert_eq!(node.balance(id.0).await, dec("2"));
}

#[tokio::test]
async fn commands_are_decided_in_the_order_in_which_they_came_even_where_one_must_wait_for_a_fetch() {
    let node = Node::start().await;
    let customer = node.customer().await;
    let accounts = join_all((0..20).map(|_| node.account(customer, 0))).await;
    let (app, caller) = (app(&node).await, Caller::system());
    let amount = app.locale.currency.minor_units(100);
    let recharge = |id: &i64| {
        let id = AccountId(*id);
        app.writer.run(&caller, move |unit| account::recharge_in(unit, id, amount, Memo::default()))
    };
    // This writer has every second account in memory, and must fetch the others.
    join_all(accounts.iter().skip(1).step_by(2).map(recharge)).await;
    let positions =
        Vec::from_iter(join_all(accounts.iter().map(recharge)).await.into_iter().map(|it| it.unwrap().position));
    assert!(positions.is_sorted(), "{positions:?}");
}
