//! What a line allows in each status.

use super::{Binding, Command, Event, FailedNotice, Line, MAX_BINDINGS, Status, suspension};
use crate::{Context, Reason, Refusal, ensure};

pub(super) fn decide(line: &Line, command: Command, context: &Context) -> Result<Option<Event>, Refusal> {
    let is_telling =
        matches!(command, Command::ActivateAndTell | Command::ChangeAndTell { .. } | Command::ScheduleAndTell(_));
    line.check_room_for_notice(is_telling)?;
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
        Command::Activate | Command::ActivateAndTell => {
            in_status(line.status == Status::PreActive, Reason::LineNotActivatable)?;
            Event::Activated { at: line.paid_until.map_or(at, |end| end.min(at)), notify: is_telling }
        }
        Command::MoveIn(paid_until) => {
            in_status(line.status == Status::PreActive, Reason::LineNotActivatable)?;
            Event::MovedIn { from: paid_until.min(at), paid_until }
        }
        Command::Suspend { reason, remark, notify } => {
            let is_bar = reason != suspension::USER_REQUEST;
            let is_suspended = line.suspended_for.is_some();
            // A bar outranks what the customer could lift, and arrears outrank any other reason.
            let outranks = (is_bar && is_suspended && !line.is_barred)
                || (reason == suspension::ARREARS && line.status == Status::SuspendedReport);
            in_status(line.status == Status::Active || outranks, Reason::LineNotSuspendable)?;
            line.check_room_for_notice(notify && !is_bar)?;
            Event::Suspended { reason, remark, notify: notify && !is_suspended, at, is_bar: Some(is_bar) }
        }
        Command::SuspendOverdue { .. } if !matches!(line.status, Status::Active | Status::SuspendedReport) => {
            return Ok(None);
        }
        Command::SuspendOverdue { month, notify } => Event::Suspended {
            reason: suspension::ARREARS.to_owned(),
            remark: format!("The bill for {month} is overdue").parse().ok(),
            notify: notify && line.status == Status::Active,
            at,
            is_bar: Some(false),
        },
        Command::Resume { by_customer, notify } => {
            in_status(line.suspended_for.is_some(), Reason::LineNotResumable)?;
            if by_customer && line.is_barred {
                return Err(Reason::Forbidden.because("only staff lift a bar"));
            }
            line.check_room_for_notice(notify)?;
            Event::Resumed { notify, at }
        }
        Command::ResumePaid
            if line.status != Status::SuspendedArrears || line.is_barred || line.was_suspended_before =>
        {
            return Ok(None);
        }
        Command::ResumePaid => Event::Resumed { notify: line.has_network, at },
        Command::Terminate { notify } => {
            alive()?;
            Event::Terminated { notify, at }
        }
        Command::ChangePackage { package, fee } | Command::ChangeAndTell { package, fee } => {
            alive()?;
            ensure(package != *line.package(), Reason::PackageUnchanged)?;
            let previous_package_id = line.package().clone();
            Event::PackageChanged { package_id: package, previous_package_id, fee, at, notify: is_telling }
        }
        Command::SchedulePackage(package) | Command::ScheduleAndTell(package) if package == *line.package() => {
            alive()?;
            ensure(line.scheduled.is_some(), Reason::PackageUnchanged)?;
            Event::PackageUnscheduled {}
        }
        Command::SchedulePackage(package_id) | Command::ScheduleAndTell(package_id) => {
            alive()?;
            Event::PackageScheduled { package_id, from: context.end_of_month(), notify: is_telling }
        }
        Command::ApplyScheduled => {
            let Some(change) = line.scheduled.clone() else { return Ok(None) };
            let (previous_package_id, fee) = (line.package().clone(), context.currency.zero());
            Event::PackageChanged {
                package_id: change.package,
                previous_package_id,
                fee,
                at: change.from,
                notify: line.has_network,
            }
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
        Command::NoticeRefused { notice, cause } => {
            let Some(&first) = line.notices.first().filter(|first| first.number == notice) else { return Ok(None) };
            let package_id = line.package_in(first).cloned();
            Event::NoticeFailed(FailedNotice {
                user_id: line.id(),
                notice,
                action: first.action,
                package_id,
                cause,
                at,
            })
        }
        Command::Retell => {
            line.check_room_for_notice(true)?;
            Event::StateRetold { at }
        }
    }))
}
