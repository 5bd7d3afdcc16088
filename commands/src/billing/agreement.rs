//! Discounts, device instalments and contracts.

use domain::agreement::{Agreements, Command, Event};
use domain::line::{Line, Status};
use domain::subscription::Subscriptions;
use domain::{CustomerId, Entity, Forgetful, Month, Reason, Subject, ensure};
use store::Log;

use crate::cycles::Cycles;
use crate::engine::history::scan;
use crate::engine::recall::Recall;
use crate::ownership::owned_subject;
use crate::unbilled::note_change;
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

/// Gives the command the subject's customer, and returns its event, if it changed anything.
pub async fn agree(
    app: &App,
    caller: &Caller,
    subject: Subject,
    command: impl Fn(CustomerId) -> Command + Send + 'static,
) -> Result<Done<Option<Event>>> {
    let agree = move |unit: &mut Unit| {
        let (customer, line) = owned_subject(unit, subject)?;
        let cycles = Cycles::of(unit, subject, customer)?;
        let command = match command(customer) {
            Command::Withdraw(id) => Command::EndDiscount { id, from: cycles.running() },
            command => command,
        };
        if let Some(from) = ended_from(unit, &cycles, line.as_deref(), &command)? {
            return correct(unit, &cycles, command, from);
        }
        if let Command::Regrant { from, .. } | Command::Refinance { from, .. } = command {
            // All that is left of an instalment plan falls due in the month of termination.
            let last = last_month(&cycles, line.as_deref());
            return correct(unit, &cycles, command, from.map_or(last, |from| from.min(last)));
        }
        ensure(line.as_ref().is_none_or(|line| line.status != Status::Terminated), Reason::LineTerminated)?;
        let command = match (command, &line) {
            (Command::Sign { customer, term_months, termination_fee }, Some(line)) => {
                Command::SignOver { customer, term_months, termination_fee, package_changes: line.package_changes() }
            }
            (Command::Grant { customer, name, reduction, from: None, months: Some(months) }, _) => {
                match first_fee(unit, &cycles, line.as_deref())? {
                    Some(month) if month == cycles.running() => {
                        Command::Grant { customer, name, reduction, from: None, months: Some(months) }
                    }
                    first_fee => Command::GrantAtFirstFee { customer, name, reduction, first_fee, months },
                }
            }
            (command, _) => command,
        };
        let event = unit.execute::<Agreements>(&subject, command)?.pop();
        if let Some(Event::DiscountGranted { discount, .. }) = &event {
            note_prepayments(unit, &cycles, discount.from)?;
        }
        Ok(event)
    };
    let decide = move |unit: &mut Unit| {
        let event = agree(unit)?;
        let (customer, _) = owned_subject(unit, subject)?;
        tab::follow(unit, &Recall::default(), subject, customer).map(|_| event)
    };
    app.writer.run(caller, decide).await
}

/// The first month, from the running one on, in which the subject pays for a package or a plan, if that is known.
fn first_fee(unit: &mut Unit, cycles: &Cycles, line: Option<&Line>) -> Decision<Option<Month>> {
    match line {
        Some(line) => Ok(line.activated_at.map(|_| cycles.running())),
        None => Ok(unit.load::<Subscriptions>(&cycles.subject)?.first_fee_from(cycles.running(), cycles.calendar())),
    }
}

/// The month of a line's termination, or else the running one.
fn last_month(cycles: &Cycles, line: Option<&Line>) -> Month {
    line.and_then(|line| line.terminated_at).map_or(cycles.running(), |end| cycles.calendar().month(end))
}

/// For a command that ends an agreement: checks that the subject has it, and returns the first month that changes.
fn ended_from(unit: &mut Unit, cycles: &Cycles, line: Option<&Line>, command: &Command) -> Decision<Option<Month>> {
    let (Command::EndDiscount { id, .. } | Command::EndInstallment { id, .. } | Command::EndContract(id)) = *command
    else {
        return Ok(None);
    };
    let past = unit.event_at::<Agreements>(id.0)?.filter(|past| past.stream == Agreements::stream(&cycles.subject));
    match (command, past.map(|past| past.event)) {
        (Command::EndDiscount { from, .. }, Some(Event::DiscountGranted { .. }))
        | (Command::EndInstallment { from, .. }, Some(Event::InstallmentAgreed { .. })) => Ok(Some(*from)),
        (Command::EndContract(_), Some(Event::ContractSigned { .. })) => Ok(Some(last_month(cycles, line))),
        (Command::EndDiscount { .. }, _) => Err(Reason::DiscountNotFound.into()),
        (Command::EndInstallment { .. }, _) => Err(Reason::InstallmentNotFound.into()),
        _ => Err(Reason::ContractNotFound.into()),
    }
}

/// Executes a command that changes the months from `from` on, and has those that are billed corrected.
fn correct(unit: &mut Unit, cycles: &Cycles, command: Command, from: Month) -> Decision<Option<Event>> {
    let event = unit.execute::<Agreements>(&cycles.subject, command)?.pop();
    if event.is_some() {
        let months = cycles.billed_since(unit, from)?;
        note_change(unit, cycles.subject, cycles.customer, &months)?;
        note_prepayments(unit, cycles, from)?;
    }
    Ok(event)
}

/// Has the bills corrected that charged any cycle from `from` on in advance, even if it went unused.
fn note_prepayments(unit: &mut Unit, cycles: &Cycles, from: Month) -> Decision<()> {
    let Subject::Customer(customer) = cycles.subject else { return Ok(()) };
    let plans = unit.load::<Subscriptions>(&cycles.subject)?;
    if plans.longest_period == 0 {
        return Ok(());
    }
    let earliest = from.plus(-(plans.longest_period as i32));
    let mut months = cycles.billed_since(unit, earliest)?;
    if plans.knows(earliest.next(), cycles.calendar()) {
        let reaching = plans.prepaid.iter().filter(|it| it.prepayment.last_cycle() >= from);
        months.retain(|month| reaching.clone().any(|it| it.prepayment.bill.month == *month));
    }
    note_change(unit, cycles.subject, customer, &months)
}

/// All that was ever agreed with a subject. Its state keeps only the latest of what has ended.
pub async fn history(log: &Log, subject: Subject) -> Result<Agreements> {
    let mut all = Agreements::default();
    scan::<Agreements>(log, &Agreements::stream(&subject), 1..=i32::MAX, |_, event| all.remember(event)).await?;
    Ok(all)
}
