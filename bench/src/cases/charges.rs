//! Charges in real time: against release 1's plain commands, and among open sessions.

use anyhow::{Result, ensure};
use serde_json::json;

use super::usage::SANDBOX;
use crate::http::Connection;
use crate::ledger::{CLIENTS, Ledger, Measured};
use crate::load::{drive, lasting, times};
use crate::report::Target::AtLeast;
use crate::report::{Report, Sample, figure};
use crate::rig::Rig;

/// A minute at 0.10, with 10% VAT.
const CENTS_A_CHARGE: i64 = 11;
const SESSIONS_EACH: usize = 5;
const MINUTES_A_SESSION: usize = 10;

/// Funded customers on a REAL_TIME plan, whose allowance is used up. Its clock stands still, so no session falls silent.
struct Prepaid<'a>(Ledger<'a>);

impl<'a> Prepaid<'a> {
    async fn open(rig: &'a Rig) -> Result<Self> {
        let ledger = Ledger::ours(rig, SANDBOX).await?.with_accounts(rig.options.customers()).await?;
        let plan = json!({
            "productId": "PAYG", "productName": "PAYG", "type": "PLAN", "fee": 0, "charging": "REAL_TIME",
            "vatApplicable": true, "rates": [{"meter": "voice", "included": 1, "unitPrice": "0.1"}],
        });
        ledger.server.connect().await?.call("products", Some(plan)).await?;
        let subscribe = async |connection: &mut Connection, index: usize| {
            let customer = ledger.customers[index];
            connection.call("subscriptions", Some(json!({"customerId": customer, "productId": "PAYG"}))).await?;
            charge_a_minute(connection, customer).await
        };
        drive(&[ledger.server.port], CLIENTS, times(ledger.customers.len()), subscribe).await?;
        ledger.settle().await?;
        ledger.check().await?;
        Ok(Self(ledger))
    }

    /// One run over the first `customers`. It counts only if every charge has taken its price.
    async fn charges(&self, customers: usize) -> Result<Measured> {
        let Self(ledger) = self;
        ledger.refill(ledger.accounts[0]).await?;
        let charge = async |connection: &mut Connection, _| {
            ledger.expect_taken(CENTS_A_CHARGE);
            charge_a_minute(connection, ledger.customers[rand::random_range(0..customers)]).await
        };
        ledger.time(drive(&[ledger.server.port], CLIENTS, lasting(ledger.rig.options.length()), charge)).await
    }

    /// Opens sessions for the first `customers` in turn. Returns how many a second.
    async fn open_sessions(&self, count: usize, customers: usize) -> Result<f64> {
        let Self(ledger) = self;
        let open = async |connection: &mut Connection, index: usize| {
            let body = format!(
                r#"{{"source":"bench","id":"{:032x}","type":"voice","subject":"customer:{}","requested":{{"quantity":{MINUTES_A_SESSION}}}}}"#,
                rand::random::<u128>(),
                ledger.customers[index % customers]
            );
            let answer = String::from_utf8_lossy(connection.send("/api/v1/usage-sessions", Some(&body)).await?);
            ensure!(answer.contains(r#""final":false"#), "a session got less than it asked for: {answer}");
            Ok(())
        };
        Ok(ledger.time(drive(&[ledger.server.port], CLIENTS, times(count), open)).await?.rate)
    }

    async fn expect_open_on_first(&self, sessions: usize) -> Result<()> {
        let path = format!("entitlements?subject=customer:{}", self.0.customers[0]);
        let entitlements = self.0.server.connect().await?.call(&path, None).await?;
        let voice = entitlements["meters"].as_array().into_iter().flatten().find(|meter| meter["meter"] == "voice");
        let reserved = voice.and_then(|meter| meter["reserved"].as_f64());
        ensure!(reserved == Some((sessions * MINUTES_A_SESSION) as f64), "not {sessions} sessions: {entitlements}");
        Ok(())
    }
}

async fn charge_a_minute(connection: &mut Connection, customer: i64) -> Result<()> {
    let body = format!(
        r#"{{"specversion":"1.0","source":"bench","id":"{:032x}","type":"voice","subject":"customer:{customer}","data":{{"quantity":1}}}}"#,
        rand::random::<u128>()
    );
    connection.send("/api/v1/usage-charges", Some(&body)).await.map(drop)
}

fn rates(runs: &[Measured]) -> Sample {
    Sample::of(runs, |run| run.rate)
}

pub async fn against_plain_commands(rig: &Rig, report: &mut Report) -> Result<()> {
    let customers = rig.options.customers();
    let ours = Prepaid::open(rig).await?;
    let release_1 = Ledger::release_1_with_accounts(rig, customers).await?;
    let (mut spread, mut on_one, mut plain) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..rig.options.rounds {
        spread.push(ours.charges(customers).await?);
        if let Some(release_1) = &release_1 {
            plain.push(release_1.spread().await?);
        }
        on_one.push(ours.charges(1).await?);
    }
    let work = format!("Charges, 256 clients, {} customers: charges/s", figure(customers as f64));
    report.compare(&work, &rates(&spread), ("release 1's commands", &rates(&plain)), AtLeast(0.6));
    report.note("The same: p99, ms", &Sample::of(&spread, |run| run.p99_ms));
    Measured::report_cost(&spread, "The same: processor µs a charge in", report);
    report.compare("Charges, one customer: charges/s", &rates(&on_one), ("spread", &rates(&spread)), AtLeast(1.0));
    report.memory("Charges", ours.0.server.peak_megabytes(), 300.0);
    Ok(())
}

pub async fn among_sessions(rig: &Rig, report: &mut Report) -> Result<()> {
    let customers = rig.options.customers();
    let (spread, on_first) = (customers * SESSIONS_EACH, customers / 10);
    let (with, without) = (Prepaid::open(rig).await?, Prepaid::open(rig).await?);
    let opened = with.open_sessions(spread, customers).await?;
    with.open_sessions(on_first, 1).await?;
    report.note("Opening sessions, 256 clients: sessions/s", &Sample::one(opened));

    let works = [
        (format!("Charges among {} open sessions: charges/s", figure(spread as f64)), customers),
        (format!("Charges on one account with {} more: charges/s", figure(on_first as f64)), 1),
    ];
    for (work, customers) in works {
        let (mut among, mut alone) = (Vec::new(), Vec::new());
        for _ in 0..rig.options.rounds {
            among.push(with.charges(customers).await?);
            alone.push(without.charges(customers).await?);
        }
        // A charge that takes a quarter longer is four fifths of the rate.
        report.compare(&work, &rates(&among), ("without sessions", &rates(&alone)), AtLeast(0.8));
    }
    with.expect_open_on_first(SESSIONS_EACH + on_first).await?;
    report.memory("Sessions", with.0.server.peak_megabytes(), 300.0);
    Ok(())
}
