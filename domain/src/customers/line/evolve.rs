//! How each event changes a line.

use super::{Action, Event, FailedNotice, Line, Status, Tenure, suspension};
use crate::{Money, Remark};

pub(super) fn evolve(line: &mut Line, event: Event) {
    match event {
        Event::Reserved { application, at } => {
            line.application = application;
            line.opened_at = at;
            line.has_network = true;
        }
        Event::Abandoned { notify, at } => {
            line.status = Status::Abandoned;
            line.queue_notice(notify, Action::Terminate, at);
        }
        Event::Opened { application, at } => {
            line.tenures =
                vec![Tenure { package: application.package_id.clone(), from: at, paid: Money::ZERO, change: 0 }];
            line.application = application;
            line.status = Status::PreActive;
            line.opened_at = at;
        }
        Event::MovedIn { from, paid_until } => {
            line.tenures.iter_mut().for_each(|tenure| tenure.from = from);
            line.opened_at = from;
            line.paid_until = Some(paid_until);
        }
        Event::Activated { at, notify } => {
            line.status = Status::Active;
            line.activated_at = Some(at);
            line.unused_tenures = line.tenures.len().saturating_sub(1);
            line.queue_notice(notify, Action::Activate, at);
        }
        Event::Suspended { reason, remark, notify, at, is_bar } => {
            let has_arrears = reason == suspension::ARREARS || line.status == Status::SuspendedArrears;
            line.status = if has_arrears { Status::SuspendedArrears } else { Status::SuspendedReport };
            line.is_barred |= is_bar.unwrap_or_else(|| was_bar(&reason, remark));
            line.was_suspended_before = line.suspended_for.is_some();
            line.suspended_for = Some(reason);
            line.queue_notice(notify, Action::Suspend, at);
        }
        Event::Resumed { notify, at } => {
            line.status = Status::Active;
            line.suspended_for = None;
            line.is_barred = false;
            line.queue_notice(notify, Action::Resume, at);
        }
        Event::Terminated { notify, at } => {
            line.status = Status::Terminated;
            line.terminated_at = Some(at);
            line.suspended_for = None;
            line.scheduled = None;
            line.queue_notice(notify, Action::Terminate, at);
        }
        Event::PackageChanged { package_id, fee, at, notify, .. } => {
            line.take_package(line.next_tenure(package_id, at, fee));
            line.scheduled = None;
            line.queue_notice(notify, Action::ChangePackage, at);
        }
        Event::PackageScheduled { package_id, from, notify } => {
            line.scheduled = Some(line.next_tenure(package_id, from, Money::ZERO));
            line.has_network |= notify;
        }
        Event::PackageUnscheduled {} => line.scheduled = None,
        Event::AccountBound(binding) => {
            line.bindings.retain(|other| other.account_id != binding.account_id);
            line.bindings.push(binding);
            line.bindings.sort_by_key(|binding| (binding.priority, binding.relationship_id));
        }
        Event::AccountUnbound { account_id } => line.bindings.retain(|binding| binding.account_id != account_id),
        Event::NetworkNotified { notice } | Event::NoticeFailed(FailedNotice { notice, .. }) => {
            line.drop_notice(notice)
        }
        Event::StateRetold { at } => line.queue_state(at),
    }
}

/// Format 1 does not say whether a suspension is a bar. Its suspensions for an overdue bill have this remark.
fn was_bar(reason: &str, remark: Option<Remark>) -> bool {
    let is_ours = remark.is_some_and(|text| text.starts_with("The bill for ") && text.ends_with(" is overdue"));
    reason != suspension::USER_REQUEST && !(reason == suspension::ARREARS && is_ours)
}
