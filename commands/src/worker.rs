//! The worker role: it leases timers that are due and does their jobs.
//!
//! Every job is safe to repeat and to run twice at once: it reads the state, acts, and records that with a command.
//! The timer goes when the state no longer asks for it.

use std::collections::HashMap;
use std::str::FromStr;
use std::time::{Duration, Instant};

use domain::stored::{Malformed, split_stream};
use domain::{Job, Reason};
use store::timers::{self, LEASE, Task};
use strum::VariantArray;
use tokio::task::{Id, JoinSet};
use tokio_util::sync::CancellationToken;

use crate::billing::{apart, at_once, review, run, settlement};
use crate::charging::session;
use crate::money::{collection, fallback};
use crate::{App, Caller, Result, cards, export, inquiry, payment, provisioning, tab, webhook};

/// How soon another node's timers, and those that fall due by themselves, are noticed.
const POLL: Duration = Duration::from_millis(250);
const PRUNE_EVERY: Duration = Duration::from_secs(60);

/// Each job has its own room, so that a system that hangs holds up no other.
pub(crate) fn room(app: &App, job: Job) -> usize {
    let outside = &app.outside;
    match job {
        Job::Lapse | Job::Collect | Job::MarkOverdue | Job::EndSession => 512,
        Job::CloseOwnCycle | Job::BillAtOnce => 100,
        Job::OpenLine | Job::NotifyNetwork if outside.provisioning.is_none() => 0,
        Job::ConfirmPayment if outside.payments.is_none() => 0,
        Job::SendCallback if outside.callback.is_none() => 0,
        Job::ChargeCard | Job::FinishCardCharge | Job::FinishCardRecharge if app.card_processor.is_none() => 0,
        // A processor limits the rate of requests.
        Job::FinishCardCharge | Job::FinishCardRecharge => 8,
        Job::BuildExport | Job::Review => 1,
        Job::CloseCycle => 0,
        _ => 64,
    }
}

pub(crate) async fn perform(app: &App, task: &Task) -> Result<()> {
    let job = task.job.parse().map_err(|error| Malformed::new("a timer", error))?;
    let system = Caller::system();
    match job {
        Job::Lapse => {
            // Loading an aggregate applies what is overdue on it.
            let stream = task.stream.clone();
            app.writer.run(&system, move |unit| unit.load_named(&stream).map(drop)).await.map(drop)
        }
        Job::Collect => {
            let account = id(task)?;
            app.writer.run(&system, move |unit| collection::settle_account(unit, account)).await.map(drop)
        }
        Job::RunBills | Job::CloseCycle => run::monthly_runs(app, &system, |_| ()).await.map(drop),
        Job::CloseOwnCycle => apart::close_if_due(app, &system, id(task)?).await.map(drop),
        Job::BillAtOnce => at_once::catch_up(app, &system, id(task)?).await,
        Job::MarkOverdue => collection::mark_overdue(app, id(task)?).await,
        Job::EndUnpaidPlan => settlement::end_unpaid_plan(app, id(task)?).await,
        Job::EndSession => session::end_if_silent(app, id(task)?).await,
        Job::RateTab => tab::catch_up(app, id(task)?).await,
        Job::OpenLine => provisioning::finish_opening(app, &system, id(task)?).await.map(drop),
        Job::NotifyNetwork => provisioning::deliver_notice(app, id(task)?).await,
        Job::ConfirmPayment => payment::settle(app, &system, id(task)?).await.map(drop),
        Job::AnswerInquiry => inquiry::answer(app, id(task)?).await.map(drop),
        Job::SendCallback => inquiry::send_callback(app, id(task)?).await,
        Job::BuildExport => export::build(app, id(task)?).await,
        Job::Review => review::carry_out(app, id(task)?).await,
        Job::FallBack => fallback::arrange(app, id(task)?).await,
        Job::AskForTopUp => cards::collect::pass_on_top_up(app, id(task)?).await,
        Job::ChargeCard => cards::collect::begin_next(app, id(task)?).await,
        Job::FinishCardCharge | Job::FinishCardRecharge => {
            cards::charge::finish(app, &system, id(task)?).await.map(drop)
        }
    }
}

fn id<T: FromStr<Err: ToString>>(task: &Task) -> Result<T, Malformed> {
    split_stream(&task.stream).1.parse().map_err(|error: T::Err| Malformed::new("a timer's stream", error))
}

struct Worker {
    app: App,
    jobs: JoinSet<Result<()>>,
    /// Each running task, and how often it was tried before.
    running: HashMap<Id, (Task, i32)>,
    renewed: Instant,
}

pub async fn run(app: App, stop: CancellationToken) {
    let mut timers_set = app.writer.timers_set.clone();
    let pruning = prune(app.clone());
    let mut worker = Worker { app, jobs: JoinSet::new(), running: HashMap::new(), renewed: Instant::now() };
    let working = async {
        let mut finished = Vec::new();
        loop {
            if let Err(error) = worker.turn(std::mem::take(&mut finished)).await {
                tracing::warn!(%error, "the worker cannot reach its timers");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            tokio::select! {
                Some(first) = worker.jobs.join_next_with_id() => finished.push(first),
                Ok(()) = timers_set.changed() => {}
                () = tokio::time::sleep(POLL) => {}
            }
            // A short pause gathers many wake-ups into one look at the table.
            tokio::time::sleep(Duration::from_millis(5)).await;
            finished.extend(std::iter::from_fn(|| worker.jobs.try_join_next_with_id()));
        }
    };
    stop.run_until_cancelled(futures_util::future::join(working, pruning)).await;
}

type Finished = Result<(Id, Result<()>), tokio::task::JoinError>;

impl Worker {
    async fn turn(&mut self, finished: Vec<Finished>) -> Result<()> {
        let (mut succeeded, mut failed) = (Vec::new(), Vec::new());
        for outcome in finished {
            let (id, outcome) = outcome.unwrap_or_else(|panic| (panic.id(), Err(Reason::InternalServerError.into())));
            let Some((task, attempts)) = self.running.remove(&id) else { continue };
            match outcome {
                Ok(()) => succeeded.push(task),
                Err(error) => {
                    tracing::warn!(job = task.job, attempts, %error, "a job failed, and will be tried again");
                    metrics::counter!("ledgerline_job_failures_total", "job" => task.job.clone()).increment(1);
                    failed.push((task, Duration::from_millis(250 << attempts.clamp(0, 7))));
                }
            }
        }

        let database = self.app.log.database();
        if !succeeded.is_empty() {
            timers::postpone(database, &Vec::from_iter(&succeeded), Duration::ZERO, true).await?;
        }
        for (task, pause) in &failed {
            timers::postpone(database, &[task], *pause, false).await?;
        }
        if self.renewed.elapsed() > LEASE / 4 && !self.running.is_empty() {
            timers::postpone(database, &Vec::from_iter(self.running.values().map(|(task, _)| task)), LEASE, false)
                .await?;
            self.renewed = Instant::now();
        }

        let free = |job: &Job| {
            let name: &str = job.into();
            (
                name,
                room(&self.app, *job)
                    .saturating_sub(self.running.values().filter(|(task, _)| task.job == name).count()),
            )
        };
        let free: Vec<_> = Job::VARIANTS.iter().map(free).collect();
        for (task, attempts) in timers::lease(database, self.app.now().await?.utc(), &free).await? {
            if self.running.values().all(|(running, _)| *running != task) {
                let (app, work) = (self.app.clone(), task.clone());
                let id = self.jobs.spawn(async move { perform(&app, &work).await }).id();
                self.running.insert(id, (task, attempts));
            }
        }
        Ok(())
    }
}

async fn prune(app: App) {
    loop {
        if let Err(error) = store::idempotency::prune(app.log.database()).await {
            tracing::warn!(%error, "old idempotency keys could not be pruned");
        }
        if let Err(error) = webhook::prune(&app).await {
            tracing::warn!(%error, "the secrets of former webhooks could not be pruned");
        }
        tokio::time::sleep(PRUNE_EVERY).await;
    }
}
