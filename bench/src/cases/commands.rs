//! Recharge and deduct, beside the baseline. The two take turns, so that drift in the machine hits both.

use anyhow::Result;

use crate::ledger::{CLIENTS, Ledger, Measured};
use crate::report::Target::{AtLeast, AtMost};
use crate::report::{Report, Sample};
use crate::rig::Rig;

pub const ACCOUNTS: usize = 10_000;

pub struct Pair<'a> {
    pub ours: Ledger<'a>,
    baseline: Option<Ledger<'a>>,
    idle_megabytes: Option<f64>,
}

impl<'a> Pair<'a> {
    pub async fn prepare(rig: &'a Rig) -> Result<Self> {
        let ours = Ledger::ours(rig, &[]).await?;
        tokio::time::sleep(std::time::Duration::from_secs(2)).await;
        let idle_megabytes = ours.server.peak_megabytes();
        let baseline =
            if rig.options.alone { None } else { Some(Ledger::baseline(rig).await?.with_accounts(ACCOUNTS).await?) };
        Ok(Self { ours: ours.with_accounts(ACCOUNTS).await?, baseline, idle_megabytes })
    }

    async fn alternate(&self, clients: usize, accounts: usize) -> Result<[Vec<Measured>; 2]> {
        let mut runs = [Vec::new(), Vec::new()];
        for _ in 0..self.ours.rig.options.rounds {
            for (ledger, runs) in std::iter::once(&self.ours).chain(&self.baseline).zip(&mut runs) {
                runs.push(ledger.measure(&[ledger.server.port], clients, accounts).await?);
            }
        }
        Ok(runs)
    }

    /// Returns our median rate.
    pub async fn spread(&self, report: &mut Report) -> Result<f64> {
        let runs = self.alternate(CLIENTS, ACCOUNTS).await?;
        let [ours, theirs] = runs.each_ref().map(|runs| Sample::of(runs, |run| run.rate));
        report.compare("256 clients, 10,000 accounts: commands/s", &ours, ("baseline", &theirs), AtLeast(8.0));
        let [our_p99, their_p99] = runs.each_ref().map(|runs| Sample::of(runs, |run| run.p99_ms));
        report.compare("The same: p99, ms", &our_p99, ("baseline", &their_p99), AtMost(0.25));
        Measured::report_cost(&runs[0], "The same: processor µs a command in", report);

        let events = self.ours.server.position().await?;
        for (name, table) in [
            ("the log", "events"),
            ("idempotency records", "idempotency"),
            ("transactions", "read_accounts.transactions"),
        ] {
            let bytes = self.ours.database.number(&format!("select pg_total_relation_size('{table}')")).await?;
            report.note(&format!("Bytes an event in {name}, with indexes"), &Sample::one(bytes / events));
        }
        report.memory("Idle", self.idle_megabytes, 50.0);
        Ok(ours.median())
    }

    pub async fn one_account(&self, report: &mut Report) -> Result<()> {
        let [ours, theirs] = self.alternate(CLIENTS, 1).await?.map(|runs| Sample::of(&runs, |run| run.rate));
        report.compare("256 clients, one account: commands/s", &ours, ("baseline", &theirs), AtLeast(25.0));
        Ok(())
    }

    pub async fn one_client(&self, report: &mut Report) -> Result<()> {
        let [ours, theirs] = self.alternate(1, ACCOUNTS).await?.map(|runs| Sample::of(&runs, |run| run.median_ms));
        report.compare("One client: median latency, ms", &ours, ("baseline", &theirs), AtMost(1.0));
        Ok(())
    }
}
