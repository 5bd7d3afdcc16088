//! How each event changes a line.

use super::{Action, Event, Line, Notice, Status, Tenure, suspension};
use crate::{Instant, Money};

pub(super) fn evolve(line: &mut Line, event: Event) {
    match event {
        Event::Reserved { application, at } => (line.application, line.opened_at) = (application, at),
        Event::Abandoned { notify, at } => {
            line.status = Status::Abandoned;
            queue_notice(line, notify, Action::Terminate, at);
        }
        Event::Opened { application, at } => {
            line.tenures = vec![Tenure { package: application.package_id.clone(), from: at, paid: Money::ZERO }];
            (line.application, line.status, line.opened_at) = (application, Status::PreActive, at);
        }
        Event::Activated { at } => (line.status, line.activated_at) = (Status::Active, Some(at)),
        Event::Suspended { reason, notify, at, .. } => {
            line.status =
                if reason == suspension::ARREARS { Status::SuspendedArrears } else { Status::SuspendedReport };
            line.suspended_for = Some(reason);
            queue_notice(line, notify, Action::Suspend, at);
        }
        Event::Resumed { notify, at } => {
            (line.status, line.suspended_for) = (Status::Active, None);
            queue_notice(line, notify, Action::Resume, at);
        }
        Event::Terminated { notify, at } => {
            (line.status, line.terminated_at) = (Status::Terminated, Some(at));
            (line.suspended_for, line.scheduled) = (None, None);
            queue_notice(line, notify, Action::Terminate, at);
        }
        Event::PackageChanged { package_id, fee, at, .. } => {
            line.tenures.push(Tenure { package: package_id, from: at, paid: fee });
            line.scheduled = None;
        }
        Event::PackageScheduled { package_id, from } => {
            line.scheduled = Some(Tenure { package: package_id, from, paid: Money::ZERO });
        }
        Event::PackageUnscheduled {} => line.scheduled = None,
        Event::AccountBound(binding) => {
            line.bindings.retain(|other| other.account_id != binding.account_id);
            line.bindings.push(binding);
            line.bindings.sort_by_key(|binding| (binding.priority, binding.relationship_id));
        }
        Event::AccountUnbound { account_id } => line.bindings.retain(|binding| binding.account_id != account_id),
        Event::NetworkNotified { notice } => line.notices.retain(|waiting| waiting.number != notice),
    }
}

fn queue_notice(line: &mut Line, notify: bool, action: Action, at: Instant) {
    if notify {
        line.notices_made += 1;
        line.notices.push(Notice { number: line.notices_made, action, at });
    }
}
