//! The faults. A round deals each one out in a random order, in lanes that run side by side, so they overlap.
//! Each process belongs to one lane, and each fault mends what it broke.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use futures_util::future::try_join_all;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::json;
use tokio::time::{sleep, timeout};

use super::rig::{Member, Rig, healthy_answer};
use crate::faults::{COMMIT, SYNC_AND_COMMIT};
use crate::harness::*;

/// Long enough for the others to take a lock or a lease away.
const LONG_FREEZE: Duration = Duration::from_millis(5200);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    Api,
    Projector,
    Relay,
    Worker,
    Ingest,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Blow {
    Kill,
    Freeze,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fault {
    Strike(Role, Blow),
    StrikeUnderLock(Role, Blow),
    CutAfterCommit(Role),
    Cut(Role),
    Refuse(Role),
    Stall(Role),
    Rebuild(Option<Blow>),
    BillRun(Blow),
    CrashPostgres,
    CrashBroker,
    OutsideHangs,
    OutsideFails,
    OutsideAnswersRubbish,
}

fn lanes() -> [Vec<Fault>; 6] {
    use {Blow::*, Fault::*, Role::*};
    let strikes = |role| [Strike(role, Kill), Strike(role, Freeze), Cut(role), Refuse(role), Stall(role)];
    let with_locks = |role| {
        let under_lock = [StrikeUnderLock(role, Kill), StrikeUnderLock(role, Freeze), CutAfterCommit(role)];
        [&strikes(role)[..], &under_lock].concat()
    };
    [
        [with_locks(Api), vec![CutAfterCommit(Api); 2]].concat(),
        [with_locks(Projector), vec![Rebuild(None), Rebuild(Some(Kill)), Rebuild(Some(Freeze))]].concat(),
        with_locks(Worker),
        with_locks(Ingest),
        [&strikes(Relay)[..], &[CrashBroker]].concat(),
        vec![
            BillRun(Kill),
            BillRun(Freeze),
            CrashPostgres,
            CrashPostgres,
            OutsideHangs,
            OutsideFails,
            OutsideAnswersRubbish,
        ],
    ]
}

pub async fn round(rig: &Arc<Rig>, random: &mut StdRng) {
    let lanes = lanes().map(|mut faults| {
        let (rig, mut random) = (rig.clone(), StdRng::from_rng(random));
        faults.shuffle(&mut random);
        tokio::spawn(async move {
            for fault in faults.iter().copied() {
                // Short lanes rest longer, which spreads their faults over the round.
                sleep(Duration::from_millis(random.random_range(0..30_000 / faults.len() as u64))).await;
                inflict(&rig, fault, &mut random).await;
            }
        })
    });
    try_join_all(lanes).await.unwrap();
}

async fn inflict(rig: &Rig, fault: Fault, random: &mut StdRng) {
    let (pause, which) = (Duration::from_millis(random.random_range(200..1500)), random.random_range(0..2));
    let member = |role| match role {
        Role::Api => &rig.api[which],
        Role::Projector => &rig.projectors[which],
        Role::Relay => &rig.relays[which],
        Role::Worker => &rig.workers[which],
        Role::Ingest => &rig.ingesters[which],
    };
    rig.say(format!("{fault:?}"));
    match fault {
        // Only one relay works at a time, and nothing outside says which: so both are struck, one after the other.
        Fault::Strike(Role::Relay, blow) => {
            for relay in &rig.relays {
                strike(relay, blow, LONG_FREEZE).await;
            }
        }
        Fault::Strike(role, blow) => strike(member(role), blow, pause).await,
        Fault::StrikeUnderLock(role, blow) => {
            member(role).proxy.hold_at([COMMIT, SYNC_AND_COMMIT].choose(random).unwrap());
            sprung(rig, member(role)).await;
            strike(member(role), blow, LONG_FREEZE).await;
        }
        Fault::CutAfterCommit(role) => {
            member(role).proxy.cut_after(SYNC_AND_COMMIT);
            sprung(rig, member(role)).await;
            member(role).proxy.heal();
        }
        Fault::Cut(role) => member(role).proxy.cut(),
        Fault::Refuse(role) | Fault::Stall(role) => {
            let proxy = &member(role).proxy;
            if fault == Fault::Refuse(role) {
                proxy.refuse()
            } else {
                proxy.stall()
            }
            sleep(pause).await;
            proxy.heal();
        }
        Fault::Rebuild(blow) => rebuild(rig, blow, random).await,
        Fault::BillRun(blow) => bill_run(rig, blow).await,
        Fault::CrashPostgres => {
            tokio::task::block_in_place(|| rig.postgres.crash());
            sleep(pause).await;
            rig.postgres.restart().await;
        }
        Fault::CrashBroker => {
            rig.kafka.kill();
            sleep(pause).await;
            rig.kafka.restart().await;
        }
        Fault::OutsideHangs | Fault::OutsideFails | Fault::OutsideAnswersRubbish => {
            rig.outside.answer(match fault {
                Fault::OutsideHangs => Answer::hang(),
                Fault::OutsideFails => Answer::json(*[500, 502, 503, 429].choose(random).unwrap(), json!({})),
                _ => Answer::raw(200, [&b"<html>"[..], b"\xff\0", b"[]", &[b'['; 100_000]].choose(random).unwrap()),
            });
            sleep(pause).await;
            rig.outside.answer_with(healthy_answer);
        }
    }
}

/// A process with nothing to commit does not walk into its trap, and is struck wherever it is.
async fn sprung(rig: &Rig, member: &Member) {
    let caught = timeout(Duration::from_secs(6), eventually(|| async { !member.proxy.is_armed() })).await.is_ok();
    rig.say(format!("    {} {}", member.name, if caught { "is caught in its transaction" } else { "was idle" }));
}

async fn strike(member: &Member, blow: Blow, freeze: Duration) {
    member.node.signal(if blow == Blow::Kill { Signal::SIGKILL } else { Signal::SIGSTOP });
    if blow == Blow::Kill {
        member.proxy.heal();
        member.node.restart().await;
    } else {
        sleep(freeze).await;
        member.proxy.heal();
        member.node.signal(Signal::SIGCONT);
    }
}

/// Strikes while the new tables are being filled, or half-way through swapping them in.
async fn rebuild(rig: &Rig, blow: Option<Blow>, random: &mut StdRng) {
    let Member { node, proxy, .. } = &rig.operator;
    if blow.is_some() {
        proxy.hold_at(["insert into rebuild_accounts", "alter schema rebuild_lines"].choose(random).unwrap());
    }
    node.launch(&["projections", "rebuild"]);
    eventually(|| async { !node.is_running() || blow.is_some() && !proxy.is_armed() }).await;
    if let Some(blow) = blow.filter(|_| node.is_running()) {
        node.signal(if blow == Blow::Kill { Signal::SIGKILL } else { Signal::SIGSTOP });
        if blow == Blow::Freeze {
            sleep(LONG_FREEZE).await;
            node.signal(Signal::SIGCONT);
        }
    }
    proxy.heal();
    rig.say(format!("    the rebuild ended with {}", node.exited().await));
}

/// Strikes when a month's run has billed some lines, and is about to bill the last. A worker then takes over.
async fn bill_run(rig: &Rig, blow: Blow) {
    let (month, biller) = (rig.months_ended.fetch_add(1, SeqCst), &rig.biller);
    // A head start on the workers, who would otherwise share the slices with it.
    let head_start = "update timers set retry_at = now() + interval '4 s' where stream like 'billing-%'";
    rig.database.connect().await.batch_execute(head_start).await.unwrap();
    biller.proxy.hold_at(format!("bill-user:{}:{}", rig.lines.iter().max().unwrap(), Rig::month(month)));
    tokio::join!(rig.move_clock(format!("{}-01T02:00:00Z", Rig::month(month + 1))), async {
        sprung(rig, biller).await;
        strike(biller, blow, LONG_FREEZE).await;
    });
}
