//! Recharge and deduct, beside release 1 and the baseline. They take turns, so that drift in the machine hits all.

use anyhow::Result;

use crate::ledger::{CLIENTS, Ledger, Measured};
use crate::report::Target::{AtLeast, AtMost};
use crate::report::{Report, Sample, figure};
use crate::rig::Rig;

pub const ACCOUNTS: usize = 10_000;

pub struct Rivals<'a> {
    pub ours: Ledger<'a>,
    release_1: Option<Ledger<'a>>,
    baseline: Option<Ledger<'a>>,
    idle_megabytes: Option<f64>,
}

impl<'a> Rivals<'a> {
    pub async fn prepare(rig: &'a Rig) -> Result<Self> {
        let ours = Ledger::ours(rig, &[]).await?;
        tokio::time::sleep(std::time::Duration::from_secs(2)).await;
        let idle_megabytes = ours.server.peak_megabytes();
        let baseline =
            if rig.options.alone { None } else { Some(Ledger::baseline(rig).await?.with_accounts(ACCOUNTS).await?) };
        let release_1 = Ledger::release_1_with_accounts(rig, ACCOUNTS).await?;
        Ok(Self { ours: ours.with_accounts(ACCOUNTS).await?, release_1, baseline, idle_megabytes })
    }

    /// Our runs, release 1's and the baseline's.
    async fn alternate(&self, clients: usize, accounts: usize) -> Result<[Vec<Measured>; 3]> {
        let (mut runs, all) =
            ([const { Vec::new() }; 3], [Some(&self.ours), self.release_1.as_ref(), self.baseline.as_ref()]);
        for _ in 0..self.ours.rig.options.rounds {
            for (ledger, runs) in all.iter().zip(&mut runs) {
                if let Some(ledger) = ledger {
                    runs.push(ledger.measure(&[ledger.server.port], clients, accounts).await?);
                }
            }
        }
        Ok(runs)
    }

    /// Returns our median rate.
    pub async fn spread(&self, report: &mut Report) -> Result<f64> {
        let runs = self.alternate(CLIENTS, ACCOUNTS).await?;
        let [ours, before, stock] = runs.each_ref().map(|runs| Sample::of(runs, |run| run.rate));
        let work = "256 clients, 10,000 accounts: commands/s";
        report.compare(work, &ours, ("release 1", &before), AtLeast(1.4));
        report.compare(work, &ours, ("baseline", &stock), AtLeast(8.0));
        let [our_p99, _, stock_p99] = runs.each_ref().map(|runs| Sample::of(runs, |run| run.p99_ms));
        report.compare("The same: p99, ms", &our_p99, ("baseline", &stock_p99), AtMost(0.25));
        Measured::report_cost(&runs[0], "The same: processor µs a command in", report);
        Measured::report_cost(&runs[1], "Release 1: processor µs a command in", report);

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
        let [ours, before, stock] = self.alternate(CLIENTS, 1).await?.map(|runs| Sample::of(&runs, |run| run.rate));
        let work = "256 clients, one account: commands/s";
        report.contrast(work, &ours, ("release 1", &before));
        report.compare(work, &ours, ("baseline", &stock), AtLeast(25.0));
        Ok(())
    }

    pub async fn one_client(&self, report: &mut Report) -> Result<()> {
        let [ours, before, stock] =
            self.alternate(1, ACCOUNTS).await?.map(|runs| Sample::of(&runs, |run| run.median_ms));
        let work = "One client: median latency, ms";
        report.contrast(work, &ours, ("release 1", &before));
        report.compare(work, &ours, ("baseline", &stock), AtMost(1.0));
        Ok(())
    }

    pub async fn at_half_the_peak(&self, peak: f64, report: &mut Report) -> Result<()> {
        let (rate, mut ours, mut before) = (peak / 2.0, Vec::new(), Vec::new());
        for _ in 0..self.ours.rig.options.rounds {
            ours.push(self.ours.load_at(rate).await?);
            if let Some(release_1) = &self.release_1 {
                before.push(release_1.load_at(rate).await?);
            }
        }
        for percentile in [50.0, 99.0, 99.9] {
            let [ours, before] = [&ours, &before].map(|runs| Sample::of(runs, |run| run.milliseconds(percentile)));
            let work = format!("At a fixed {} a second: p{percentile}, ms", figure(rate));
            report.contrast(&work, &ours, ("release 1", &before));
        }
        Ok(())
    }
}
