//! Billing those whose customer has a currency or a calendar of its own. Their cycles end all through the month.
//!
//! Each has a timer, which moves on in the unit of work that issues its bill. So any number of workers can take them,
//! any of those can die, and nobody is billed twice.

use std::collections::BTreeSet;

use domain::billing::enrolment::Enrolment;
use domain::billing::run::{BillRun, ClosedCycle, Command};
use domain::stored::split_stream;
use domain::{Job, Month};
use futures_util::future::try_join_all;
use store::timers::{self, Place};

use super::at_once;
use super::close::{Due, close, finish, report};
use super::issue::Issued;
use super::roll::SLICE;
use super::shared_terms::SharedTerms;
use crate::cycles::Cycles;
use crate::engine::recall::{self, Recall};
use crate::{App, Caller, Result, Unit};

/// Closes an enrolment's oldest cycle if its bill is due, and returns that cycle if billing was on for it.
pub(crate) async fn close_if_due(app: &App, caller: &Caller, id: i64) -> Result<Option<Month>> {
    let vat_rate = app.settings.vat_rate;
    let decide = move |unit: &mut Unit, recall: &Recall| {
        let enrolment = unit.load::<Enrolment>(&id)?;
        let next = enrolment.next.filter(|(_, due)| enrolment.is_apart && *due <= unit.now());
        let Some((subject, (month, _))) = enrolment.subject.zip(next) else { return Ok(None) };
        let due = Due { subject, customer: enrolment.customer };
        let cycles = Cycles::of(unit, subject, due.customer)?;
        if !cycles.is_on(unit, month)? {
            return finish(unit, due, month, &Ok(Issued::default()), &[]).map(|()| None);
        }
        let shared = SharedTerms::present(unit, vat_rate);
        let (total, failed, warnings) = report(subject, close(unit, recall, due, month, &shared)?);
        let cycle = ClosedCycle { subject, currency: cycles.currency().code, total, failed, warnings };
        unit.execute::<BillRun>(&month, Command::CountCycle(month, cycle))?;
        Ok(Some(month))
    };
    Ok(recall::run(app, caller, decide).await?.value)
}

/// Does what a worker would: the bills at once that wait, and all cycles that are due. Returns those cycles' names.
pub(super) async fn close_all_due(app: &App, caller: &Caller) -> Result<BTreeSet<Month>> {
    let (now, mut months) = (app.now().await?.utc(), BTreeSet::new());
    let start = Place::default();
    let due = |job: Job| timers::due_after(app.log.database(), job.into(), now, &start, SLICE as i64);
    loop {
        let (steps, cycles) = (due(Job::BillAtOnce).await?, due(Job::CloseOwnCycle).await?);
        if steps.is_empty() && cycles.is_empty() {
            return Ok(months);
        }
        try_join_all(ids(&steps).map(|subject| at_once::catch_up(app, caller, subject))).await?;
        months.extend(try_join_all(ids(&cycles).map(|id| close_if_due(app, caller, id))).await?.into_iter().flatten());
    }
}

fn ids<T: std::str::FromStr>(timers: &[Place]) -> impl Iterator<Item = T> {
    timers.iter().filter_map(|timer| split_stream(&timer.stream).1.parse().ok())
}
