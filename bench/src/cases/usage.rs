//! Usage records in batches, and the bill run that rates them.

use std::cell::{Cell, RefCell};
use std::fmt::Write;
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::http::{Connection, serial};
use crate::ledger::{CLIENTS, Ledger};
use crate::load::{drive, lasting, times};
use crate::report::Target::{AtLeast, AtMost};
use crate::report::{Report, Sample};
use crate::rig::Rig;

pub const BATCH: usize = 1000;
pub const SENDERS: usize = 4;
pub const SANDBOX: &[(&str, &str)] = &[("TEST_CLOCK", "2027-01-01T00:00:00Z")];

/// An active line on the package P, with its own customer and a funded account.
pub async fn open_line(connection: &mut Connection) -> Result<i64> {
    let (customer, n) = (connection.customer().await?, serial());
    let account = connection.account(customer).await?;
    connection.call(&format!("accounts/{account}/recharge"), Some(json!({"amount": 100}))).await?;
    let sim = json!({"iccid": format!("8982{n:016}"), "imsi": format!("45000{n:010}")});
    let request =
        json!({"customerId": customer, "phoneNumber": format!("010{n:08}"), "packageId": "P", "simCard": sim});
    let line = connection.create("users", request, "userId").await?;
    connection.call(&format!("users/{line}/activate"), Some(json!({}))).await?;
    Ok(line)
}

pub fn one_price(included_minutes: u32) -> Value {
    json!([{"meter": "voice", "included": included_minutes, "unitPrice": "0.1"}])
}

/// A sandbox in January with so many lines.
pub async fn operator(rig: &Rig, count: usize, rates: Value) -> Result<(Ledger<'_>, Vec<i64>)> {
    let ledger = Ledger::ours(rig, SANDBOX).await?;
    let lines = open_lines(&ledger, count, rates).await?;
    Ok((ledger, lines))
}

/// Opens them in a new sandbox, and moves it to the end of January.
pub async fn open_lines(ledger: &Ledger<'_>, count: usize, rates: Value) -> Result<Vec<i64>> {
    eprintln!("opening {count} lines");
    let package = json!({"productId": "P", "productName": "P", "type": "PACKAGE", "monthlyFee": 20, "rates": rates, "vatApplicable": true});
    ledger.server.connect().await?.call("products", Some(package)).await?;
    let lines = RefCell::new(Vec::new());
    let open = async |connection: &mut Connection, _| {
        let line = open_line(connection).await?;
        lines.borrow_mut().push(line);
        Ok(())
    };
    drive(&[ledger.server.port], CLIENTS, times(count), open).await?;
    ledger.server.connect().await?.call("admin/clock", Some(json!({"now": "2027-01-31T00:00:00Z"}))).await?;
    ledger.settle().await?;
    Ok(lines.take())
}

/// Three minutes for each line.
pub async fn record(connection: &mut Connection, lines: impl Iterator<Item = i64>) -> Result<()> {
    record_with(connection, lines, String::new).await
}

/// `more` gives further fields of each record's data. The ids are random, as UUIDs are.
pub async fn record_with(
    connection: &mut Connection,
    lines: impl Iterator<Item = i64>,
    more: impl Fn() -> String,
) -> Result<()> {
    let mut body = String::with_capacity(200 * BATCH);
    for line in lines {
        write!(
            body,
            r#"{}{{"specversion":"1.0","source":"bench","id":"{:032x}","type":"voice","subject":"user:{line}","time":"2027-01-15T00:00:00Z","data":{{"quantity":3{}}}}}"#,
            if body.is_empty() { '[' } else { ',' },
            rand::random::<u128>(),
            more()
        )?;
    }
    body.push(']');
    let answer = String::from_utf8_lossy(connection.send("/api/v1/usage-records", Some(&body)).await?);
    ensure!(answer.contains(r#""duplicates":0,"rejected":[]"#), "records were not accepted: {answer}");
    Ok(())
}

pub async fn batches(rig: &Rig, command_rate: f64, report: &mut Report) -> Result<()> {
    let (ledger, lines) = operator(rig, 10_000, one_price(1000)).await?;
    let batch = async |connection: &mut Connection, _| {
        record(connection, (0..BATCH).map(|_| lines[rand::random_range(0..lines.len())])).await
    };
    let (mut rates, mut memory, mut sent) = (Vec::new(), Vec::new(), 0);
    for _ in 0..rig.options.rounds {
        let run = drive(&[ledger.server.port], SENDERS, lasting(rig.options.length()), batch).await?;
        ledger.settle().await?;
        rates.push(run.rate_until_now() * BATCH as f64);
        memory.extend(ledger.server.peak_megabytes());
        sent += run.requests() * BATCH;
        let minutes = "select sum((state::json #>> '{meters,voice,reading,quantity}')::numeric) from read_usage.states";
        ensure!(ledger.database.text(minutes).await? == (3 * sent).to_string(), "the usage does not add up");
    }
    let work = "Usage in batches of 1,000 over 10,000 lines: records/s";
    report.compare(work, &Sample::from_iter(rates), ("commands", &Sample::one(command_rate)), AtLeast(2.0));
    report.memory("Usage, after the first run", memory.first().copied(), 300.0);
    report.memory(&format!("Usage, after {:.1} million records", sent as f64 / 1e6), memory.last().copied(), 300.0);
    Ok(())
}

pub async fn bill_run(rig: &Rig, command_rate: f64, report: &mut Report) -> Result<()> {
    const LINES: usize = 100_000;
    const LIVE_CLIENTS: usize = 4;
    let (ledger, lines) = operator(rig, LINES, one_price(2)).await?;
    let batch = async |connection: &mut Connection, index: usize| {
        record(connection, lines[index * BATCH..][..BATCH].iter().copied()).await
    };
    drive(&[ledger.server.port], SENDERS, times(LINES / BATCH), batch).await?;
    let ledger = ledger.with_accounts(1000).await?;

    let (is_running, started) = (Cell::new(true), Instant::now());
    let billing = async {
        let moved =
            ledger.server.connect().await?.call("admin/clock", Some(json!({"now": "2027-02-01T02:00:00Z"}))).await;
        is_running.set(false);
        moved
    };
    let ports = [ledger.server.port];
    let (_, live) = tokio::try_join!(billing, ledger.load(&ports, LIVE_CLIENTS, 1000, |_, _| is_running.get()))?;
    ledger.settle().await?;
    let rate = LINES as f64 / started.elapsed().as_secs_f64();

    // 20.00 and 0.10 for the minute beyond the allowance, with 10% VAT.
    let paid = "select count(*) from read_accounts.transactions where purpose like '%BILL%' and amount = 22.11";
    ensure!(ledger.database.text(paid).await? == LINES.to_string(), "not every line paid its bill");
    report.compare(
        "Bill run, 100,000 lines: lines/s",
        &Sample::one(rate),
        ("commands", &Sample::one(command_rate)),
        AtLeast(0.1),
    );
    report.bound("Bill run: p99 of 4 live clients meanwhile, ms", &Sample::one(live.milliseconds(99)), AtMost(100.0));
    report.memory("Bill run", ledger.server.peak_megabytes(), 300.0);
    Ok(())
}
