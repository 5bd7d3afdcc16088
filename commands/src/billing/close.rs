//! Closing one subject's month: its bill, and whether later runs need to visit it.

use domain::account::Account;
use domain::bill::{Bill, BillKey};
use domain::billing::enrolment::{self, Enrolment};
use domain::billing::receivables::Receivables;
use domain::billing::run::{BillRun, Warning};
use domain::customer::Customer;
use domain::line::Line;
use domain::subscription::Subscriptions;
use domain::usage::{Usage, UsageId};
use domain::{CustomerId, Money, Month, Refusal, Subject};

use super::gather::{Occasion, gather};
use super::issue::{Issued, catch_up, issue, next_number};
use super::shared_terms::SharedTerms;
use crate::customers::holdings::follow_requirements;
use crate::engine::recall::Recall;
use crate::money::payers::Payers;
use crate::unbilled::note_change;
use crate::{Decision, Unit};

/// So that a slice's warnings fit its event.
const WARNINGS_EACH: usize = 3;

/// A line or a customer whose month is to be closed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Due {
    pub subject: Subject,
    pub customer: CustomerId,
}

/// What a run says of one subject: its bill's total if it got one, whether it failed, and its first warnings.
pub(super) fn report(subject: Subject, outcome: Result<Issued, Refusal>) -> (Option<Money>, bool, Vec<Warning>) {
    let (total, failed, warnings) = match outcome {
        Ok(Issued { total, warnings, .. }) => (total, false, warnings),
        Err(refusal) => (None, true, vec![format!("no bill was issued: {refusal}")]),
    };
    (total, failed, warnings.iter().take(WARNINGS_EACH).map(|text| Warning::new(Some(subject), text)).collect())
}

/// Asks for all that closing these will need, so that it comes in a few fetches and each is rated once.
pub(super) fn prefetch(unit: &mut Unit, recall: &Recall, slice: &[Due], run: &BillRun) -> Decision<()> {
    let ask = |unit: &mut Unit, &Due { subject, customer }: &Due| {
        let key = BillKey(subject, run.month);
        let accounts =
            Payers::of(unit, subject).and_then(|it| unit.all(it.accounts, |unit, id| unit.load::<Account>(&id)));
        let asked = [
            accounts.map(drop),
            unit.load::<Bill>(&key).map(drop),
            unit.load::<Customer>(&customer).map(drop),
            can_owe(unit, Due { subject, customer }, run.month.next()).map(drop),
            gather(unit, recall, key, &run.tariff, Occasion::Bill).map(drop),
        ];
        asked.into_iter().collect::<Decision<()>>()
    };
    // A refusal comes again when its subject's turn comes.
    let number = next_number(unit);
    unit.each(slice, ask).and(number).map(drop)
}

/// Bills the subject and closes its month. If it cannot be billed, the next run charges the month as a correction.
pub(super) fn close(
    unit: &mut Unit,
    recall: &Recall,
    due: Due,
    month: Month,
    shared: &SharedTerms,
) -> Decision<Result<Issued, Refusal>> {
    let (customer, key) = (due.customer, BillKey(due.subject, month));
    let outcome = unit.attempt(|unit| {
        catch_up(unit, recall, customer, key, shared)?;
        // An administrator may have issued it by hand meanwhile.
        if unit.load::<Bill>(&key)?.issue.is_some() { Ok(Issued::default()) } else { issue(unit, recall, key, shared) }
    })?;
    finish(unit, due, month, &outcome, &shared.corrects)?;
    Ok(outcome)
}

/// Closes the subject's month, whatever came of its bill. `corrects` are the months with late common totals.
pub(super) fn finish(
    unit: &mut Unit,
    due: Due,
    month: Month,
    outcome: &Result<Issued, Refusal>,
    corrects: &[Month],
) -> Decision<()> {
    let Due { subject, customer } = due;
    let tidy_up = |unit: &mut Unit| {
        if outcome.is_err() {
            note_change(unit, subject, customer, &[corrects, &[month]].concat())?;
        }
        // The catalog may have added a requirement since the line's last order.
        subject.line().map(|line| follow_requirements(unit, line)).transpose()?;
        can_owe(unit, due, month.next())
    };
    let stays = unit.attempt(tidy_up)?.unwrap_or(true);
    let levels = outcome.as_ref().map(|issued| issued.levels.clone()).unwrap_or_default();
    unit.execute::<Enrolment>(&subject.number(), enrolment::Command::Close { month, stays, levels }).map(drop)
}

/// Whether a bill for this month or a later one can come to anything, as things stand. Whatever changes that enrols the
/// subject again.
pub(super) fn can_owe(unit: &mut Unit, Due { subject, customer }: Due, month: Month) -> Decision<bool> {
    let receivables = unit.load::<Receivables>(&customer);
    let context = unit.context_of(customer)?;
    let start = context.calendar.start(month);
    let holds_something = match subject {
        Subject::Line(id) => unit.load::<Line>(&id)?.terminated_at.is_none_or(|end| end >= start),
        Subject::Customer(id) => {
            let (plans, customer) = (unit.load::<Subscriptions>(&subject), unit.load::<Customer>(&id)?);
            let later = customer.premises.versions().iter().filter(|version| version.from > month);
            let has_premises = customer.premises.version(month).into_iter().chain(later).any(|it| it.value.is_some());
            plans?.has_plan_after(start) || has_premises
        }
    };
    if receivables?.stale_months(subject).next().is_some() || holds_something {
        return Ok(true);
    }
    // A record may be dated a day ahead, and so into next month.
    let months = month.through(context.month().next());
    let used = unit.all(months, |unit, month| Ok(!unit.load::<Usage>(&UsageId(subject, month))?.meters.is_empty()))?;
    Ok(used.contains(&true))
}
