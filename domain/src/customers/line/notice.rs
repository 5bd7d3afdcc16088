//! What the network has yet to be told of a line.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Line, Status};
use crate::{Code, Instant, LineId, Reason, Refusal};

/// While so many wait, a line takes only the steps that stop its service for a reason of ours.
const MAX_WAITING: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, strum::Display)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[strum(serialize_all = "kebab-case")]
#[schema(as = NoticeAction)]
pub enum Action {
    Suspend,
    Resume,
    Terminate,
    Activate,
    ChangePackage,
}

/// Something that the network has yet to be told. Notices are numbered from 1 for each line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    pub number: u32,
    pub action: Action,
    pub at: Instant,
}

/// A notice that the network refused for good.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct FailedNotice {
    pub user_id: LineId,
    /// Its number among the line's notices.
    pub notice: u32,
    pub action: Action,
    pub package_id: Option<Code>,
    #[schema(example = "it answered 409 Conflict")]
    pub cause: String,
    pub at: Instant,
}

impl Line {
    /// The package that a waiting notice names, if it is of a change.
    pub fn package_in(&self, notice: Notice) -> Option<&Code> {
        self.notice_packages.iter().find(|(number, _)| *number == notice.number).map(|(_, package)| package)
    }

    pub(super) fn check_room_for_notice(&self, notify: bool) -> Result<(), Refusal> {
        if notify && self.notices.len() >= MAX_WAITING {
            return Err(Reason::NetworkBehind.because(format!("{MAX_WAITING} notices of this line wait")));
        }
        Ok(())
    }

    pub(super) fn queue_notice(&mut self, notify: bool, action: Action, at: Instant) {
        if notify {
            self.has_network = true;
            self.notices_made += 1;
            self.notices.push(Notice { number: self.notices_made, action, at });
            if action == Action::ChangePackage {
                self.notice_packages.push((self.notices_made, self.package().clone()));
            }
        }
    }

    /// Queues the notices that bring the network to the line's present state, from any other.
    pub(super) fn queue_state(&mut self, at: Instant) {
        let actions: &[Action] = match self.status {
            Status::Opening | Status::Abandoned | Status::Terminated => &[Action::Terminate],
            Status::PreActive => &[Action::ChangePackage],
            Status::Active => &[Action::ChangePackage, Action::Activate, Action::Resume],
            Status::SuspendedReport | Status::SuspendedArrears => &[Action::ChangePackage, Action::Suspend],
        };
        actions.iter().for_each(|action| self.queue_notice(true, *action, at));
    }

    pub(super) fn drop_notice(&mut self, number: u32) {
        self.notices.retain(|waiting| waiting.number != number);
        self.notice_packages.retain(|(waiting, _)| *waiting != number);
    }
}
