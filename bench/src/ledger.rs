//! A server with accounts, the recharge-and-deduct load, and the check that its balances add up.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use anyhow::{Result, ensure};
use serde_json::json;

use crate::http::Connection;
use crate::load::{Run, drive, drive_at, lasting, times};
use crate::report::{Report, Sample};
use crate::rig::{Database, Rig, Server};

pub const CLIENTS: usize = 256;

/// Enough that no deduction is refused.
const OPENING: (&str, i64) = (r#"{"amount":"100000.00"}"#, 10_000_000);
const RECHARGE: (&str, i64) = (r#"{"amount":"1.25","paymentMethod":"CARD","channel":"APP"}"#, 125);
const DEDUCTION: (&str, i64) = (r#"{"amount":"0.99","reason":"monthly fee"}"#, -99);

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Ours,
    Release1,
    Baseline,
}

impl Side {
    fn name(self) -> &'static str {
        match self {
            Self::Ours => "ledgerline",
            Self::Release1 => "release 1",
            Self::Baseline => "baseline",
        }
    }
}

pub struct Ledger<'a> {
    pub rig: &'a Rig,
    pub database: Database,
    pub server: Server,
    pub accounts: Vec<i64>,
    /// Whose they are, if they are prepaid.
    pub customers: Vec<i64>,
    side: Side,
    /// All that was acknowledged.
    cents: Cell<i64>,
}

#[derive(Clone, Copy)]
pub struct Measured {
    pub rate: f64,
    pub median_ms: f64,
    pub p99_ms: f64,
    /// Processor microseconds a command: the server's, the load generator's, and the rest of the machine's.
    pub cost: Option<[f64; 3]>,
}

impl Measured {
    /// For requests with so many items each: the rate and the cost of one item.
    pub fn of_each(self, items: usize) -> Self {
        let items = items as f64;
        Self { rate: self.rate * items, cost: self.cost.map(|cost| cost.map(|part| part / items)), ..self }
    }

    /// Of the whole machine.
    pub fn whole_cost<'a>(runs: impl Iterator<Item = &'a Self>) -> Sample {
        runs.filter_map(|run| Some(run.cost?.iter().sum::<f64>())).collect()
    }

    /// `work` ends where the name of a part of the machine can follow.
    pub fn report_cost(runs: &[Self], work: &str, report: &mut Report) {
        for (part, name) in ["Ledgerline", "the load generator", "PostgreSQL and the rest"].into_iter().enumerate() {
            let cost = runs.iter().filter_map(|run| Some(run.cost?[part])).collect();
            report.note(&format!("{work} {name}"), &cost);
        }
    }
}

impl<'a> Ledger<'a> {
    pub async fn ours(rig: &'a Rig, settings: &[(&str, &str)]) -> Result<Self> {
        Self::on(rig, rig.database().await?, settings).await
    }

    pub async fn on(rig: &'a Rig, database: Database, settings: &[(&str, &str)]) -> Result<Self> {
        let server = rig.ledgerline(&database, settings).await?;
        Ok(Self::new(rig, database, server, Side::Ours))
    }

    /// `None` unless the benchmark was given its program.
    pub async fn release_1(rig: &'a Rig, settings: &[(&str, &str)]) -> Result<Option<Self>> {
        let Some(program) = &rig.options.release_1 else { return Ok(None) };
        let database = rig.database().await?;
        let server = rig.serve(program, &database, settings).await?;
        Ok(Some(Self::new(rig, database, server, Side::Release1)))
    }

    pub async fn release_1_with_accounts(rig: &'a Rig, count: usize) -> Result<Option<Self>> {
        let Some(ledger) = Self::release_1(rig, &[]).await? else { return Ok(None) };
        ledger.with_accounts(count).await.map(Some)
    }

    pub async fn baseline(rig: &'a Rig) -> Result<Self> {
        let database = rig.database().await?;
        let server = rig.baseline(&database).await?;
        Ok(Self::new(rig, database, server, Side::Baseline))
    }

    fn new(rig: &'a Rig, database: Database, server: Server, side: Side) -> Self {
        Self { rig, database, server, accounts: Vec::new(), customers: Vec::new(), side, cents: Cell::new(0) }
    }

    pub fn name(&self) -> &'static str {
        self.side.name()
    }

    fn is_baseline(&self) -> bool {
        self.side == Side::Baseline
    }

    /// Opens and funds accounts, each with a customer of its own.
    pub async fn with_accounts(mut self, count: usize) -> Result<Self> {
        eprintln!("opening {count} accounts");
        let accounts = RefCell::new(Vec::new());
        let open = async |connection: &mut Connection, _| {
            let customer = if self.is_baseline() { 0 } else { connection.customer().await? };
            let account = connection.account(customer).await?;
            accounts.borrow_mut().push((customer, account));
            self.send(connection, account, OPENING).await
        };
        drive(&[self.server.port], CLIENTS, times(count), open).await?;
        (self.customers, self.accounts) = accounts.take().into_iter().unzip();
        self.settle().await?;
        // The baseline's prepared statements must not keep plans that were made for empty tables.
        self.database.run("analyze").await?;
        Ok(self)
    }

    /// For many: postpaid accounts, which need no opening balance, a hundred to a customer.
    pub async fn with_postpaid_accounts(mut self, count: usize) -> Result<Self> {
        eprintln!("opening {count} postpaid accounts");
        let accounts = RefCell::new(Vec::new());
        let open = async |connection: &mut Connection, _| {
            let body =
                json!({"customerId": connection.customer().await?, "accountType": "POSTPAID", "creditLimit": 1000});
            for _ in 0..100 {
                let account = connection.create("accounts", body.clone(), "accountId").await?;
                accounts.borrow_mut().push(account);
            }
            Ok(())
        };
        drive(&[self.server.port], CLIENTS, times(count / 100), open).await?;
        self.accounts = accounts.take();
        self.settle().await.map(|()| self)
    }

    /// Grows the log by deductions of a cent, in batches, each on one of the first `accounts` at random.
    pub async fn grow(&self, events: usize, accounts: usize) -> Result<()> {
        let batch = async |connection: &mut Connection, _| {
            let item =
                |_| format!(r#"{{"accountId":{},"amount":0.01}}"#, self.accounts[rand::random_range(0..accounts)]);
            let body = format!(r#"{{"deductions":[{}]}}"#, Vec::from_iter((0..1000).map(item)).join(","));
            self.cents.set(self.cents.get() - 1000);
            connection.send("/api/v1/billing/batch-deduct", Some(&body)).await.map(drop)
        };
        drive(&[self.server.port], 4, times(events / 1000), batch).await?;
        self.settle().await
    }

    async fn send(&self, connection: &mut Connection, account: i64, (body, cents): (&str, i64)) -> Result<()> {
        let action = if cents < 0 { "deduct" } else { "recharge" };
        connection.send(&format!("/api/v1/accounts/{account}/{action}"), Some(body)).await?;
        self.cents.set(self.cents.get() + cents);
        Ok(())
    }

    pub async fn recharge(&self, connection: &mut Connection, account: i64) -> Result<()> {
        self.send(connection, account, RECHARGE).await
    }

    /// Pays in the opening balance once more.
    pub async fn refill(&self, account: i64) -> Result<()> {
        self.send(&mut self.server.connect().await?, account, OPENING).await
    }

    /// Tells the check of money that some other request has taken.
    pub fn expect_taken(&self, cents: i64) {
        self.cents.set(self.cents.get() - cents);
    }

    /// Recharges and deductions in turn, each on one of the first `accounts` at random.
    pub async fn load(
        &self,
        ports: &[u16],
        clients: usize,
        accounts: usize,
        goes_on: impl Fn(usize, Duration) -> bool,
    ) -> Result<Run> {
        drive(ports, clients, goes_on, async |connection, number| self.command(connection, number, accounts).await)
            .await
    }

    /// One run of the same over all accounts, at so many a second.
    pub async fn load_at(&self, rate: f64) -> Result<Run> {
        let count = times((rate * self.rig.options.length().as_secs_f64()) as usize);
        let command =
            async |connection: &mut Connection, number| self.command(connection, number, self.accounts.len()).await;
        let run = drive_at(Some(rate), &[self.server.port], CLIENTS, count, command).await?;
        self.settle().await?;
        self.check().await.map(|()| run)
    }

    async fn command(&self, connection: &mut Connection, number: usize, accounts: usize) -> Result<()> {
        self.send(connection, self.accounts[rand::random_range(0..accounts)], [RECHARGE, DEDUCTION][number % 2]).await
    }

    /// Has each node load every account, with a recharge. They do it together, so that none falls far behind.
    pub async fn warm(&self, ports: &[u16]) -> Result<()> {
        let touch = async |connection: &mut Connection, index: usize| {
            self.send(connection, self.accounts[index], RECHARGE).await
        };
        let nodes =
            ports.iter().map(|port| drive(std::slice::from_ref(port), CLIENTS / 2, times(self.accounts.len()), &touch));
        futures_util::future::try_join_all(nodes).await?;
        self.settle().await
    }

    /// The baseline updates its views before it answers.
    pub async fn settle(&self) -> Result<()> {
        if self.is_baseline() { Ok(()) } else { self.server.caught_up("projections").await }
    }

    /// One run of recharges and deductions.
    pub async fn measure(&self, ports: &[u16], clients: usize, accounts: usize) -> Result<Measured> {
        self.time(self.load(ports, clients, accounts, lasting(self.rig.options.length()))).await
    }

    /// One run. Its clock stops when the projectors have caught up, and it counts only if the balances then add up.
    pub async fn time(&self, load: impl Future<Output = Result<Run>>) -> Result<Measured> {
        let measured = self.time_unchecked(load).await?;
        self.check().await?;
        eprintln!("  {:<10} {:>7.0} a second", self.side.name(), measured.rate);
        Ok(measured)
    }

    /// For a run beside another, which may still be moving money.
    pub async fn time_unchecked(&self, load: impl Future<Output = Result<Run>>) -> Result<Measured> {
        let before = self.server.processor_seconds();
        let run = load.await?;
        self.settle().await?;
        let rate = run.rate_until_now();
        let cost = before.zip(self.server.processor_seconds()).map(|(before, after)| {
            let [server, load, machine] =
                [0, 1, 2].map(|part| (after[part] - before[part]) * 1e6 / run.requests() as f64);
            [server, load, machine - server - load]
        });
        Ok(Measured { rate, median_ms: run.milliseconds(50.0), p99_ms: run.milliseconds(99.0), cost })
    }

    /// The usual load, on its own server and all its accounts.
    pub async fn spread(&self) -> Result<Measured> {
        self.measure(&[self.server.port], CLIENTS, self.accounts.len()).await
    }

    /// Counts what the accounts hold now, whoever paid it in, as acknowledged.
    pub async fn adopt_balances(&self) -> Result<()> {
        self.cents.set(self.balances().await?);
        Ok(())
    }

    pub async fn check(&self) -> Result<()> {
        let (found, expected) = (self.balances().await?, self.cents.get());
        ensure!(found == expected, "the balances add up to {found} cents, not {expected}");
        Ok(())
    }

    async fn balances(&self) -> Result<i64> {
        let balances = match self.is_baseline() {
            true => "select (payload ->> 'balance')::numeric from balances",
            false => {
                "select (select balance_after from read_accounts.transactions where account_id = id order by number desc limit 1)
                 from read_accounts.accounts"
            }
        };
        let cents = self
            .database
            .text(&format!("select (sum(balance) * 100)::bigint from ({balances}) all_of(balance)"))
            .await?;
        Ok(cents.parse()?)
    }
}
