//! Discounts, device instalments and contracts.

use domain::agreement::{Agreements, Command, Event};
use domain::line::{Line, Status};
use domain::subscription::Subscriptions;
use domain::{CustomerId, Entity, Month, Reason, Subject, ensure};
use store::Log;

use crate::engine::history::scan;
use crate::ownership::owned_subject;
use crate::unbilled::{billed_since, note_change};
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Gives the command the subject's customer, and returns its event, if it changed anything.
pub async fn agree(
    app: &App,
    caller: &Caller,
    subject: Subject,
    command: impl Fn(CustomerId) -> Command + Send + 'static,
) -> Result<Done<Option<Event>>> {
    let decide = move |unit: &mut Unit| {
        let (customer, line) = owned_subject(unit, subject)?;
        let command = match command(customer) {
            Command::Withdraw(id) => Command::EndDiscount { id, from: unit.context().month() },
            command => command,
        };
        if let Some(from) = ended_from(unit, subject, line.as_deref(), &command)? {
            return correct(unit, subject, customer, command, from);
        }
        if let Command::Regrant { from, .. } | Command::Refinance { from, .. } = command {
            // All that is left of an instalment plan falls due in the month of termination.
            let last = last_month(unit, line.as_deref());
            return correct(unit, subject, customer, command, from.map_or(last, |from| from.min(last)));
        }
        ensure(line.as_ref().is_none_or(|line| line.status != Status::Terminated), Reason::LineTerminated)?;
        let command = match (command, &line) {
            (Command::Sign { customer, term_months, termination_fee }, Some(line)) => {
                Command::SignOver { customer, term_months, termination_fee, package_changes: line.package_changes() }
            }
            (Command::Grant { customer, name, reduction, from: None, months: Some(months) }, _) => {
                match first_fee(unit, subject, line.as_deref())? {
                    Some(month) if month == unit.context().month() => {
                        Command::Grant { customer, name, reduction, from: None, months: Some(months) }
                    }
                    first_fee => Command::GrantAtFirstFee { customer, name, reduction, first_fee, months },
                }
            }
            (command, _) => command,
        };
        Ok(unit.execute::<Agreements>(&subject, command)?.pop())
    };
    app.writer.run(caller, decide).await
}

/// The first month, from the running one on, in which the subject pays for a package or a plan, if that is known.
fn first_fee(unit: &mut Unit, subject: Subject, line: Option<&Line>) -> Decision<Option<Month>> {
    let context = unit.context();
    if let Some(line) = line {
        return Ok(line.activated_at.map(|_| context.month()));
    }
    let plans = unit.load::<Subscriptions>(&subject)?;
    Ok([context.month(), context.month().next()].into_iter().find(|month| plans.has_plan_in(*month, context.calendar)))
}

/// The month of a line's termination, or else the running one.
fn last_month(unit: &Unit, line: Option<&Line>) -> Month {
    unit.context().calendar.month(line.and_then(|line| line.terminated_at).unwrap_or(unit.now()))
}

/// For a command that ends an agreement: checks that the subject has it, and returns the first month that changes.
fn ended_from(unit: &mut Unit, subject: Subject, line: Option<&Line>, command: &Command) -> Decision<Option<Month>> {
    let (Command::EndDiscount { id, .. } | Command::EndInstallment { id, .. } | Command::EndContract(id)) = *command
    else {
        return Ok(None);
    };
    let past = unit.event_at::<Agreements>(id.0)?.filter(|past| past.stream == Agreements::stream(&subject));
    match (command, past.map(|past| past.event)) {
        (Command::EndDiscount { from, .. }, Some(Event::DiscountGranted { .. }))
        | (Command::EndInstallment { from, .. }, Some(Event::InstallmentAgreed { .. })) => Ok(Some(*from)),
        (Command::EndContract(_), Some(Event::ContractSigned { .. })) => Ok(Some(last_month(unit, line))),
        (Command::EndDiscount { .. }, _) => Err(Reason::DiscountNotFound.into()),
        (Command::EndInstallment { .. }, _) => Err(Reason::InstallmentNotFound.into()),
        _ => Err(Reason::ContractNotFound.into()),
    }
}

/// Executes a command that changes the months from `from` on, and has those that are billed corrected.
fn correct(
    unit: &mut Unit,
    subject: Subject,
    customer: CustomerId,
    command: Command,
    from: Month,
) -> Decision<Option<Event>> {
    let event = unit.execute::<Agreements>(&subject, command)?.pop();
    if event.is_some() {
        let months = billed_since(unit, from)?;
        note_change(unit, subject, customer, &months)?;
    }
    Ok(event)
}

/// All that was ever agreed with a subject. Its state keeps only the latest of what has ended.
pub async fn history(log: &Log, subject: Subject) -> Result<Agreements> {
    let mut all = Agreements::default();
    scan::<Agreements>(log, &Agreements::stream(&subject), 1..=i32::MAX, |_, event| all.remember(event)).await?;
    Ok(all)
}
