//! What a line allows in each status.

use super::{Binding, Command, Event, Line, MAX_BINDINGS, Status, suspension};
use crate::{Context, Reason, Refusal, ensure};

pub(super) fn decide(line: &Line, command: Command, context: &Context) -> Result<Option<Event>, Refusal> {
    let at = context.now;
    let in_status = |allowed: bool, otherwise: Reason| match allowed {
        true => Ok(()),
        false => Err(otherwise.because(format!("it is {}", line.status))),
    };
    let alive = || ensure(line.status != Status::Terminated, Reason::LineTerminated);

    Ok(Some(match command {
        Command::Reserve(application) => Event::Reserved { application, at },
        Command::Open(_) | Command::Abandon { .. } if line.status != Status::Opening => return Ok(None),
        // A reserved line opens as of its reservation, which is the time that its requester was told.
        Command::Open(application) if application == line.application => {
            Event::Opened { application, at: line.opened_at }
        }
        Command::Open(application) => Event::Opened { application, at },
        Command::Abandon { notify } => Event::Abandoned { notify, at },
        Command::Activate => {
            in_status(line.status == Status::PreActive, Reason::LineNotActivatable)?;
            Event::Activated { at }
        }
        Command::Suspend { reason, remark, notify } => {
            // Arrears outrank a suspension on request, which the customer could lift.
            let outranks = reason == suspension::ARREARS && line.status == Status::SuspendedReport;
            in_status(line.status == Status::Active || outranks, Reason::LineNotSuspendable)?;
            Event::Suspended { reason, remark, notify: notify && !outranks, at }
        }
        Command::Resume { by_customer, notify } => {
            in_status(line.suspended_for.is_some(), Reason::LineNotResumable)?;
            if by_customer && line.suspended_for.as_deref() != Some(suspension::USER_REQUEST) {
                return Err(Reason::Forbidden.because("only staff lift a suspension that was not a USER_REQUEST"));
            }
            Event::Resumed { notify, at }
        }
        Command::Terminate { notify } => {
            alive()?;
            Event::Terminated { notify, at }
        }
        Command::ChangePackage { package, fee } => {
            alive()?;
            ensure(package != *line.package(), Reason::PackageUnchanged)?;
            Event::PackageChanged { package_id: package, previous_package_id: line.package().clone(), fee, at }
        }
        Command::SchedulePackage(package) if package == *line.package() => {
            alive()?;
            ensure(line.scheduled.is_some(), Reason::PackageUnchanged)?;
            Event::PackageUnscheduled {}
        }
        Command::SchedulePackage(package_id) => {
            alive()?;
            Event::PackageScheduled { package_id, from: context.end_of_month() }
        }
        Command::ApplyScheduled => {
            let Some(change) = line.scheduled.clone() else { return Ok(None) };
            let (previous_package_id, fee) = (line.package().clone(), context.currency.zero());
            Event::PackageChanged { package_id: change.package, previous_package_id, fee, at: change.from }
        }
        Command::Bind { account, relationship_type, priority } => {
            let known = line.bindings.iter().find(|binding| binding.account_id == account);
            ensure(known.is_some() || line.bindings.len() < MAX_BINDINGS, Reason::TooManyBindings)?;
            let relationship_id = known.map_or(context.position.into(), |binding| binding.relationship_id);
            Event::AccountBound(Binding { relationship_id, account_id: account, relationship_type, priority, at })
        }
        Command::Unbind(account_id) => {
            ensure(line.bindings.iter().any(|binding| binding.account_id == account_id), Reason::BindingNotFound)?;
            Event::AccountUnbound { account_id }
        }
        Command::Notified(notice) if line.notices.first().is_some_and(|first| first.number == notice) => {
            Event::NetworkNotified { notice }
        }
        Command::Notified(_) => return Ok(None),
    }))
}
