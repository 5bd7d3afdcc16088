//! The monthly run.
//!
//! The run takes those who are due from their timers. Each slice bills some of them and closes their month in one unit
//! of work. So any number of processes can work on a run at once, any of them can die, and nobody is billed twice.

use std::collections::BTreeSet;
use std::sync::Arc;

use domain::bill::BillKey;
use domain::billing::enrolment::Enrolment;
use domain::billing::receivables::Receivables;
use domain::billing::run::{BillRun, Command, MAX_WARNINGS, Slice, Warning};
use domain::billing::{self, BillingSetup};
use domain::fee_item::FeeItems;
use domain::stored::split_stream;
use domain::usage::{Usage, UsageId};
use domain::{Instant, Job, Month, Subject};
use futures_util::{StreamExt, TryStreamExt, stream};
use store::timers::{self, Place};

use super::close::{self, Due, close, prefetch};
use super::correction::to_correct;
use super::shared_terms::SharedTerms;
use super::{apart, review};
use crate::engine::history::PAGE;
use crate::engine::recall::{self, Recall};
use crate::unbilled::enrol;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Subjects in one unit of work. Live commands wait for two slices at most, and each costs a commit.
const SUBJECTS_A_SLICE: usize = 80;

/// One is decided while the one before is written.
const SLICES_AT_ONCE: usize = 2;

/// Does all billing that is due, and returns the runs that it added to, oldest first. `report` hears of each slice.
pub async fn run_due(app: &App, caller: &Caller, report: impl FnMut(&BillRun)) -> Result<Vec<Arc<BillRun>>> {
    let mut months = BTreeSet::from_iter(monthly_runs(app, caller, report).await?);
    months.extend(apart::close_all_due(app, &caller.follow_up()).await?);
    app.writer.inspect(move |unit| unit.all(&months, |unit, month| unit.load::<BillRun>(month))).await
}

/// Closes every month whose run is due, oldest first, and returns those that had a run.
pub(crate) async fn monthly_runs(app: &App, caller: &Caller, mut report: impl FnMut(&BillRun)) -> Result<Vec<Month>> {
    let (caller, mut runs) = (caller.follow_up(), Vec::new());
    loop {
        let (billing, now) =
            app.writer.inspect(|unit| Ok((unit.load::<BillingSetup>(BillingSetup::ID)?, unit.now()))).await?;
        let Some(due) = billing.due.filter(|due| *due <= now) else { return Ok(runs) };
        let month = billing.next;
        if billing.is_on(month) {
            runs.push(run(app, &caller, month, due, &mut report).await?.month);
        } else {
            app.writer.run(&caller, move |unit| close_month(unit, month, None)).await?;
        }
    }
}

/// [`run_due`] for a client, who may leave meanwhile. Returns the months that were billed.
pub async fn request(app: &App, caller: &Caller) -> Result<Done<Vec<Month>>> {
    let caller = caller.clone();
    let steps = |app: App| async move {
        let known = app.writer.rehearse(&caller, |_| Ok(Vec::new())).await?;
        if known.replayed {
            return Ok(known);
        }
        let months = Vec::from_iter(run_due(&app, &caller, |_| ()).await?.iter().map(|run| run.month));
        app.writer.run(&caller, move |_| Ok(months.clone())).await
    };
    app.detach(steps).await
}

/// Whether billing is on, and the runs of the last `count` months, newest first.
pub async fn status(app: &App, count: i32) -> Result<(Arc<BillingSetup>, Vec<Arc<BillRun>>)> {
    let look = move |unit: &mut Unit| {
        let billing = unit.load::<BillingSetup>(BillingSetup::ID)?;
        let runs = unit.all(0..=count, |unit, back| unit.find::<BillRun>(&billing.next.plus(-back)))?;
        Ok((billing, runs.into_iter().flatten().take(count.unsigned_abs() as usize).collect()))
    };
    app.writer.inspect(look).await
}

fn close_month(unit: &mut Unit, month: Month, horizon: Option<i64>) -> Decision<()> {
    unit.execute::<BillingSetup>(BillingSetup::ID, billing::Command::Close { month, horizon }).map(drop)
}

async fn run(
    app: &App,
    caller: &Caller,
    month: Month,
    due: Instant,
    report: &mut impl FnMut(&BillRun),
) -> Result<Arc<BillRun>> {
    // A review enrols those whom the run would otherwise pass over.
    review::carry_out_all(app).await?;
    let (mut run, mut place) = (start(app, caller, month, due).await?, Place::default());
    report(&run);
    while let page =
        timers::due_after(app.log.database(), Job::CloseCycle.into(), due.utc(), &place, PAGE as i64).await?
        && let Some(last) = page.last()
    {
        place = last.clone();
        let ids = Vec::from_iter(page.iter().filter_map(|timer| split_stream(&timer.stream).1.parse::<i64>().ok()));
        let slices = Vec::from_iter(ids.chunks(SUBJECTS_A_SLICE).map(|slice| close_all(app, caller, month, slice)));
        let mut closed = stream::iter(slices).buffered(SLICES_AT_ONCE);
        while let Some(advanced) = closed.try_next().await? {
            run = advanced;
            report(&run);
        }
    }
    let horizon = run.tariff.horizon;
    let finish = move |unit: &mut Unit| {
        unit.execute::<BillRun>(&month, Command::Finish)?;
        close_month(unit, month, Some(horizon))?;
        unit.load::<BillRun>(&month)
    };
    let run = app.writer.run(caller, finish).await?.value;
    let Slice { rated, issued, failed, .. } = run.progress;
    tracing::info!(%month, rated, issued, failed, warnings = run.warning_count, "a bill run has finished");
    Ok(run)
}

/// Closes the month for these enrolments, in as many units of work as that takes.
async fn close_all(app: &App, caller: &Caller, month: Month, mut waiting: &[i64]) -> Result<Arc<BillRun>> {
    loop {
        let next = waiting.to_vec();
        let slice = move |unit: &mut Unit, recall: &Recall| advance(unit, recall, month, &next);
        let (run, done) = recall::run(app, caller, slice).await?.value;
        waiting = &waiting[done..];
        if waiting.is_empty() {
            return Ok(run);
        }
    }
}

async fn start(app: &App, caller: &Caller, month: Month, due: Instant) -> Result<Arc<BillRun>> {
    let shared = SharedTerms::find(app, month, None).await?;
    for customers in Vec::from_iter(shared.corrected_customers(app).await?).chunks(SUBJECTS_A_SLICE).map(Vec::from) {
        let enrol_all =
            move |unit: &mut Unit| unit.all(&customers, |unit, id| enrol(unit, Subject::Customer(*id), *id, month));
        app.writer.run(caller, enrol_all).await?;
    }
    let subjects = timers::count_due(app.log.database(), Job::CloseCycle.into(), due.utc()).await?;
    let decide = move |unit: &mut Unit| {
        let SharedTerms { run: tariff, corrects, resplits, warnings } = shared.clone();
        let warnings = warnings.iter().take(MAX_WARNINGS).map(|message| Warning::new(None, message)).collect();
        if !unit.execute::<BillRun>(&month, Command::Start { month, tariff, corrects, subjects, warnings })?.is_empty()
        {
            unit.all(resplits, |unit, (earlier, splits)| unit.execute::<BillRun>(&earlier, Command::Resplit(splits)))?;
        }
        unit.load::<BillRun>(&month)
    };
    Ok(app.writer.run(caller, decide).await?.value)
}

/// Closes the month for the first of these enrolments, and returns how many of them it is done with.
fn advance(unit: &mut Unit, recall: &Recall, month: Month, ids: &[i64]) -> Decision<(Arc<BillRun>, usize)> {
    let run = unit.load::<BillRun>(&month)?;
    let (next, done) = next_slice(unit, &run, ids)?;
    let Some(last) = next.last() else { return Ok((run, done)) };
    prefetch(unit, recall, &next, &run)?;
    let shared = SharedTerms::of(&run);
    let outcomes = unit.each(&next, |unit, due| close(unit, recall, *due, month, &shared))?;

    let total = unit.context().currency.zero();
    let mut slice = Slice { cursor: last.subject.number(), rated: next.len() as i64, total, ..Slice::default() };
    for (due, outcome) in next.iter().zip(outcomes) {
        let (total, failed, warnings) = close::report(due.subject, outcome.flatten());
        slice.failed += i64::from(failed);
        slice.issued += i64::from(total.is_some());
        slice.total = slice.total + total.unwrap_or_default();
        slice.warnings.extend(warnings);
    }
    unit.execute::<BillRun>(&month, Command::Advance(slice))?;
    Ok((unit.load::<BillRun>(&month)?, done))
}

/// Those of the first enrolments that are still due, and how many were looked at. Corrections, fee items and rates multiply
/// the work for a subject, so they make a slice smaller.
///
/// If the very first are done, another process is ahead, and the slice is only those. Were it to move on instead, it
/// would need other histories at each attempt, and might never have read them all.
fn next_slice(unit: &mut Unit, run: &BillRun, ids: &[i64]) -> Decision<(Vec<Due>, usize)> {
    let items = unit.load::<FeeItems>(FeeItems::ID)?.in_force(run.month).count();
    let weighed = unit.each(ids, |unit, id| {
        let enrolment = unit.load::<Enrolment>(id)?;
        let Some(subject) = enrolment.subject.filter(|_| !enrolment.is_apart && enrolment.is_due_for(run.month)) else {
            return Ok(None);
        };
        let usage = unit.attempt(|unit| unit.load::<Usage>(&UsageId(subject, run.month)));
        let receivables = unit.attempt(|unit| unit.load::<Receivables>(&enrolment.customer))?.unwrap_or_default();
        let lines = items + usage?.map_or(0, |usage| usage.rates_used());
        let (corrected, _) = to_correct(&receivables, BillKey(subject, run.month), &run.corrects);
        Ok(Some((Due { subject, customer: enrolment.customer }, (1 + lines / 10) * (1 + corrected.len()))))
    })?;
    let overtaken = weighed.iter().take_while(|subject| !matches!(subject, Ok(Some(_)))).count();
    if overtaken > 0 {
        return Ok((Vec::new(), overtaken));
    }
    let (mut next, mut work, mut done) = (Vec::new(), 0, 0);
    for subject in weighed {
        if let Ok(Some((due, weight))) = subject {
            work += weight;
            if work > SUBJECTS_A_SLICE && !next.is_empty() {
                break;
            }
            next.push(due);
        }
        done += 1;
    }
    Ok((next, done))
}
