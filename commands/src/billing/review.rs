//! Looking through all lines and customers, ended ones too, for those whom something concerns.
//!
//! Each slice moves the review's cursor in the unit of work that marks its subjects, as a run's slices do.

use std::sync::Arc;
use std::time::Duration;

use domain::billing::review::{Cause, Command, Review, Scope};
use domain::billing::{self, BillingSetup};
use domain::line::Line;
use domain::member::Member;
use domain::stored::split_stream;
use domain::subscription::Subscriptions;
use domain::usage::{Usage, UsageId};
use domain::{Calendar, Code, Forgetful, Job, Month, Subject};
use store::timers::{self, Place};

use super::roll::{self, Entry, SLICE};
use super::take_over::take_over;
use crate::cycles::{Cycles, next_run};
use crate::engine::history::PAGE;
use crate::engine::recall::Recall;
use crate::unbilled::note_change;
use crate::writer::Output;
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

/// How long a request waits for the review that it started. It is well within a request's deadline.
const PATIENCE: Duration = Duration::from_secs(20);

/// Brings a log of format 1 under the present rules, from the first month whose run has not begun.
pub(crate) fn upgrade(unit: &mut Unit) -> Decision<()> {
    let setup = unit.load::<BillingSetup>(BillingSetup::ID)?;
    if setup.adopted.is_none() {
        let from = next_run(unit)?;
        unit.execute::<BillingSetup>(BillingSetup::ID, billing::Command::AdoptRules(from))?;
        unit.create::<Review>(Command::Start(Scope { cause: Cause::Upgrade, product_id: None, from: setup.next }))?;
    }
    Ok(())
}

/// Starts the review that a restatement needs. Even the running month's may reach what is billed: a fee in advance, or
/// a cycle that is named after an earlier month.
pub(crate) fn start(unit: &mut Unit, scope: Scope) -> Decision<Option<i64>> {
    let first = unit.load::<BillingSetup>(BillingSetup::ID)?.first_month();
    unit.create::<Review>(Command::Start(Scope { from: scope.from.max(first), ..scope })).map(Some)
}

/// Runs a command that may [`start`] a review, and answers with that done, if it is quick.
pub(crate) async fn run_and_wait<T: Output>(
    app: &App,
    caller: &Caller,
    decide: impl Fn(&mut Unit) -> Decision<(T, Option<i64>)> + Send + 'static,
) -> Result<Done<T>> {
    let done = app.writer.run(caller, decide).await?;
    if let (_, Some(id)) = done.value {
        // The review is committed, so a worker finishes it whatever happens here.
        let _ = tokio::time::timeout(PATIENCE, carry_out(app, id)).await;
    }
    Ok(done.map(|(value, _)| value))
}

pub(super) async fn carry_out_all(app: &App) -> Result<()> {
    let now = app.now().await?.utc();
    for timer in timers::due_after(app.log.database(), Job::Review.into(), now, &Place::default(), PAGE as i64).await? {
        if let Ok(id) = split_stream(&timer.stream).1.parse() {
            carry_out(app, id).await?;
        }
    }
    Ok(())
}

/// Safe to repeat, and to race.
pub(crate) async fn carry_out(app: &App, id: i64) -> Result<()> {
    let system = Caller::system();
    let mut cursor = app.writer.inspect(move |unit| Ok(unit.load::<Review>(&id)?.cursor)).await?;
    loop {
        let page: Arc<[Entry]> = roll::after(&app.log, cursor, id).await?.into();
        let Some(last) = page.last().map(|last| last.position) else { break };
        while cursor < last {
            let page = page.clone();
            cursor = app.writer.run(&system, move |unit| advance(unit, id, &page)).await?.value;
        }
    }
    app.writer.run(&system, move |unit| unit.execute::<Review>(&id, Command::Finish).map(drop)).await.map(drop)
}

/// Looks at the next slice of a page that begins at or before the cursor, and returns the cursor.
fn advance(unit: &mut Unit, id: i64, page: &[Entry]) -> Decision<i64> {
    let review = unit.load::<Review>(&id)?;
    let scope = &review.scope;
    let months_each = usize::try_from(unit.context().month().since(scope.from)).unwrap_or(0).max(1);
    let waiting = &page[page.partition_point(|next| next.position <= review.cursor)..];
    let Some(next @ [.., last]) = waiting.chunks((SLICE / months_each).max(1)).next() else {
        return Ok(review.cursor);
    };
    // A subject whose streams cannot be read holds up nobody else.
    unit.each(next, |unit, entry| {
        if scope.cause == Cause::Upgrade {
            return take_over(unit, entry, scope.from);
        }
        let cycles = Cycles::of(unit, entry.subject, entry.customer)?;
        let months = months_in_reach(unit, &cycles, scope.from)?;
        let concerned = match (scope.cause, &scope.product_id) {
            (Cause::Product, Some(product)) => months_with_product(unit, &cycles, product, &months)?,
            (Cause::Membership, _) => months_with_a_tier(unit, &cycles, &months)?,
            _ => months_with_tokens(unit, entry.subject, &months)?,
        };
        note_change(unit, entry.subject, entry.customer, &concerned)?;
        tab::follow(unit, &Recall::default(), entry.subject, entry.customer).map(drop)
    })?;
    unit.execute::<Review>(&id, Command::Advance { cursor: last.position })?;
    Ok(last.position)
}

/// A month's prices may be on the bill before it, in advance. They may also be the first that there were for a cycle
/// of an earlier name.
fn months_in_reach(unit: &mut Unit, cycles: &Cycles, from: Month) -> Decision<Vec<Month>> {
    let prepays = cycles.subject.line().is_none() && unit.load::<Subscriptions>(&cycles.subject)?.longest_period > 0;
    cycles.billed_since(unit, from.plus(-i32::from(prepays) - 2 * i32::from(cycles.is_apart)))
}

/// The months in which the subject may have paid for a product. A package's contract can outlast the package.
fn months_with_product(unit: &mut Unit, cycles: &Cycles, product: &Code, months: &[Month]) -> Decision<Vec<Month>> {
    let (subject, calendar) = (cycles.subject, cycles.calendar());
    let line = subject.line().map(|id| unit.load::<Line>(&id));
    let (subscriptions, line) = (unit.load::<Subscriptions>(&subject)?, line.transpose()?);
    let is_subscribed = subscriptions.product_ids().any(|id| id == product);
    let was_taken = |line: &Arc<Line>| !line.knows_contracts() || line.tenures.iter().any(|it| it.package == *product);
    let is_concerned = |month: &Month| {
        (is_subscribed || !subscriptions.knows(*month, calendar) || line.as_ref().is_some_and(was_taken))
            && line.as_ref().is_none_or(|line| may_be_charged(line, *month, calendar))
    };
    Ok(months.iter().copied().filter(is_concerned).collect())
}

/// A record that was sent ahead can lie in the month after the termination.
fn may_be_charged(line: &Line, month: Month, calendar: Calendar) -> bool {
    calendar.month(line.opened_at) <= month && line.terminated_at.is_none_or(|end| month <= calendar.month(end).next())
}

fn months_with_a_tier(unit: &mut Unit, cycles: &Cycles, months: &[Month]) -> Decision<Vec<Month>> {
    let Subject::Line(id) = cycles.subject else { return Ok(Vec::new()) };
    let (line, calendar) = (unit.load::<Line>(&id)?, cycles.calendar());
    let member = unit.load::<Member>(&line.application.phone)?;
    let has_stepped = member.spells.iter().any(|spell| spell.line == Some(id));
    let is_concerned =
        |month: &Month| (has_stepped || !member.knows(*month, calendar)) && may_be_charged(&line, *month, calendar);
    Ok(months.iter().copied().filter(is_concerned).collect())
}

fn months_with_tokens(unit: &mut Unit, subject: Subject, months: &[Month]) -> Decision<Vec<Month>> {
    let found = unit.all(months, |unit, &month| {
        Ok((!unit.load::<Usage>(&UsageId(subject, month))?.models.is_empty()).then_some(month))
    });
    Ok(found?.into_iter().flatten().collect())
}
