//! The monthly run.
//!
//! Each slice reads the run's cursor, bills those after it and moves it, all in one unit of work. So any number of
//! processes can work on a run at once, any of them can die, and nobody is billed twice.

use std::sync::Arc;

use domain::bill::{Bill, BillKey};
use domain::bill_run::{BillRun, Command, Slice, Warning};
use domain::billing::{self, Billing};
use domain::fee_item::FeeItems;
use domain::ledger::Mark;
use domain::{Month, Refusal};

use super::basis::Basis;
use super::facts::prefetch;
use super::issue::{Issued, catch_up, issue};
use super::mark;
use super::roll::{self, Enrolled, SLICE};
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Closes every month whose run is due, oldest first, and returns the runs. `report` hears of each slice.
pub async fn run_due(app: &App, caller: &Caller, mut report: impl FnMut(&BillRun)) -> Result<Vec<Arc<BillRun>>> {
    let (caller, mut runs) = (caller.follow_up(), Vec::new());
    loop {
        let (billing, now) = app.writer.inspect(|unit| Ok((unit.load::<Billing>(Billing::ID)?, unit.now()))).await?;
        if billing.due.is_none_or(|due| now < due) {
            return Ok(runs);
        }
        let month = billing.next;
        if billing.is_on(month) {
            runs.push(run(app, &caller, month, &mut report).await?);
        } else {
            app.writer.run(&caller, move |unit| close(unit, month, None)).await?;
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
pub async fn status(app: &App, count: i32) -> Result<(Arc<Billing>, Vec<Arc<BillRun>>)> {
    let look = move |unit: &mut Unit| {
        let billing = unit.load::<Billing>(Billing::ID)?;
        let runs = unit.all(0..=count, |unit, back| unit.find::<BillRun>(&billing.next.plus(-back)))?;
        Ok((billing, runs.into_iter().flatten().take(count.unsigned_abs() as usize).collect()))
    };
    app.writer.inspect(look).await
}

fn close(unit: &mut Unit, month: Month, horizon: Option<i64>) -> Decision<()> {
    unit.execute::<Billing>(Billing::ID, billing::Command::Close { month, horizon }).map(drop)
}

async fn run(app: &App, caller: &Caller, month: Month, report: &mut impl FnMut(&BillRun)) -> Result<Arc<BillRun>> {
    let mut run = start(app, caller, month).await?;
    loop {
        report(&run);
        let page: Arc<[Enrolled]> = roll::after(&app.log, run.progress.cursor, run.tariff.horizon).await?.into();
        let Some(last) = page.last().map(|last| last.position) else { break };
        while run.progress.cursor < last {
            let page = page.clone();
            run = app.writer.run(caller, move |unit| advance(unit, month, &page)).await?.value;
            report(&run);
        }
    }
    let horizon = run.tariff.horizon;
    let finish = move |unit: &mut Unit| {
        unit.execute::<BillRun>(&month, Command::Finish)?;
        close(unit, month, Some(horizon))?;
        unit.load::<BillRun>(&month)
    };
    let run = app.writer.run(caller, finish).await?.value;
    let Slice { rated, issued, failed, .. } = run.progress;
    tracing::info!(%month, rated, issued, failed, warnings = run.warning_count, "a bill run has finished");
    Ok(run)
}

async fn start(app: &App, caller: &Caller, month: Month) -> Result<Arc<BillRun>> {
    let basis = Basis::find(app, month, None).await?;
    let subjects = roll::count(&app.log, basis.tariff.horizon).await?;
    let decide = move |unit: &mut Unit| {
        let Basis { tariff, corrects, resplits, warnings } = basis.clone();
        let warnings = warnings.into_iter().map(|message| Warning { subject: None, message }).collect();
        if !unit.execute::<BillRun>(&month, Command::Start { month, tariff, corrects, subjects, warnings })?.is_empty()
        {
            unit.all(resplits, |unit, (earlier, splits)| unit.execute::<BillRun>(&earlier, Command::Resplit(splits)))?;
        }
        unit.load::<BillRun>(&month)
    };
    Ok(app.writer.run(caller, decide).await?.value)
}

/// Bills the next slice of a page that begins at or before the cursor.
fn advance(unit: &mut Unit, month: Month, page: &[Enrolled]) -> Decision<Arc<BillRun>> {
    let run = unit.load::<BillRun>(&month)?;
    let waiting = &page[page.partition_point(|next| next.position <= run.progress.cursor)..];
    let Some(next @ [.., last]) = waiting.chunks(slice_size(unit, &run)?).next() else { return Ok(run) };
    let basis = Basis::of(&run);
    prefetch(unit, next, month, &basis.tariff)?;
    let outcomes = unit.each(next, |unit, enrolled| {
        let key = BillKey(enrolled.subject, month);
        catch_up(unit, enrolled.customer, key)?;
        // An administrator may have issued it by hand meanwhile.
        if unit.load::<Bill>(&key)?.issue.is_some() { Ok(Issued::default()) } else { issue(unit, key, &basis) }
    })?;

    let total = unit.context().currency.zero();
    let mut slice = Slice { cursor: last.position, rated: next.len() as i64, total, ..Slice::default() };
    for (enrolled, outcome) in next.iter().zip(outcomes) {
        slice.failed += i64::from(outcome.is_err());
        let Issued { total, warnings } = outcome.or_else(|refusal| postpone(unit, enrolled, &run, &refusal))?;
        (slice.issued, slice.total) =
            (slice.issued + i64::from(total.is_some()), slice.total + total.unwrap_or_default());
        let warning = |message| Warning { subject: Some(enrolled.subject), message };
        slice.warnings.extend(warnings.into_iter().take(WARNINGS_EACH).map(warning));
    }
    unit.execute::<BillRun>(&month, Command::Advance(slice))?;
    unit.load::<BillRun>(&month)
}

/// So that a slice's warnings fit its event.
const WARNINGS_EACH: usize = 3;

/// Fee items and late totals multiply the work for each customer, so they make slices smaller.
fn slice_size(unit: &mut Unit, run: &BillRun) -> Decision<usize> {
    let items = unit.load::<FeeItems>(FeeItems::ID)?.in_force(run.month).count();
    Ok((SLICE / ((1 + items / 10) * (1 + run.corrects.len()))).max(1))
}

/// Leaves a subject that cannot be billed to the next run, which charges the month as a correction.
fn postpone(unit: &mut Unit, enrolled: &Enrolled, run: &BillRun, refusal: &Refusal) -> Decision<Issued> {
    let months = run.corrects.iter().chain([&run.month]);
    unit.each(months, |unit, month| mark(unit, enrolled.customer, BillKey(enrolled.subject, *month), Mark::Stale))?;
    let cause = String::from_iter(refusal.to_string().chars().take(200));
    Ok(Issued { total: None, warnings: vec![format!("no bill was issued: {cause}")] })
}
