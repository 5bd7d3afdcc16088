//! Usage records in batches, here and in release 1.

use std::cell::{Cell, RefCell};
use std::fmt::Write;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::http::{Connection, serial};
use crate::ledger::{CLIENTS, Ledger, Measured};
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

/// What the read model has of all lines' calls.
pub async fn minutes(ledger: &Ledger<'_>) -> Result<usize> {
    let sum = "select sum((state::json #>> '{meters,voice,reading,quantity}')::numeric) from read_usage.states";
    Ok(ledger.database.text(sum).await?.parse()?)
}

/// Of all tables with their indexes, but for the idempotency records, which go after a week.
async fn lasting_bytes(ledger: &Ledger<'_>) -> Result<f64> {
    let sum = "select sum(pg_total_relation_size(relid)) from pg_stat_user_tables where relname <> 'idempotency'";
    ledger.database.number(sum).await
}

/// One release under batches of usage.
struct Intake<'a> {
    ledger: Ledger<'a>,
    lines: Vec<i64>,
    bytes_before: f64,
    records: usize,
    /// Of batches.
    runs: Vec<Measured>,
}

impl<'a> Intake<'a> {
    async fn open(ledger: Ledger<'a>) -> Result<Self> {
        let lines = open_lines(&ledger, 10_000, one_price(1000)).await?;
        ledger.adopt_balances().await?;
        Ok(Self { bytes_before: lasting_bytes(&ledger).await?, ledger, lines, records: 0, runs: Vec::new() })
    }

    async fn run(&mut self) -> Result<()> {
        let (Self { ledger, lines, .. }, sent) = (&*self, Cell::new(0));
        let batch = async |connection: &mut Connection, _| {
            sent.set(sent.get() + BATCH);
            record(connection, (0..BATCH).map(|_| lines[rand::random_range(0..lines.len())])).await
        };
        let run =
            ledger.time(drive(&[ledger.server.port], SENDERS, lasting(ledger.rig.options.length()), batch)).await?;
        self.records += sent.get();
        self.runs.push(run.of_each(BATCH));
        ensure!(minutes(&self.ledger).await? == 3 * self.records, "the usage does not add up");
        Ok(())
    }

    fn rates(&self) -> Sample {
        Sample::of(&self.runs, |run| run.rate)
    }

    async fn bytes_a_record(&self) -> Result<Sample> {
        Ok(Sample::one((lasting_bytes(&self.ledger).await? - self.bytes_before) / self.records as f64))
    }
}

pub async fn batches(rig: &Rig, command_rate: Option<f64>, report: &mut Report) -> Result<()> {
    let mut ours = Intake::open(Ledger::ours(rig, SANDBOX).await?).await?;
    let mut before = match Ledger::release_1(rig, SANDBOX).await? {
        Some(ledger) => Some(Intake::open(ledger).await?),
        None => None,
    };
    for _ in 0..rig.options.rounds {
        for intake in std::iter::once(&mut ours).chain(&mut before) {
            intake.run().await?;
        }
    }
    let (rate_before, bytes_before) = match &before {
        Some(before) => (before.rates(), before.bytes_a_record().await?),
        None => (Sample::from_iter(None), Sample::from_iter(None)),
    };
    let work = "Usage in batches of 1,000 over 10,000 lines: records/s";
    report.compare(work, &ours.rates(), ("release 1", &rate_before), AtLeast(2.0));
    report.compare(work, &ours.rates(), ("commands", &Sample::from_iter(command_rate)), AtLeast(2.0));
    Measured::report_cost(&ours.runs, "The same: processor µs a record in", report);
    Measured::report_cost(before.as_ref().map_or(&[], |it| &it.runs), "Release 1: processor µs a record in", report);
    let work = "Lasting bytes a usage record, with indexes";
    report.compare(work, &ours.bytes_a_record().await?, ("release 1", &bytes_before), AtMost(0.7));
    let work = format!("Usage, after {:.1} million records", ours.records as f64 / 1e6);
    report.memory(&work, ours.ledger.server.peak_megabytes(), 300.0);
    Ok(())
}
