//! A phone number with a SIM and a package: the CRM's "user".
//!
//! PRE_ACTIVE → ACTIVE ⇄ SUSPENDED_REPORT or SUSPENDED_ARREARS → TERMINATED

mod decide;
mod evolve;
mod notice;
mod packages;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::notice::{Action, FailedNotice, Notice};
pub use self::packages::Tenure;
use crate::claim::Resource;
use crate::engine::entity::{aggregate, events};
use crate::{
    AccountId, BindingId, Code, Context, CustomerId, Entity, Instant, Job, LineId, Money, Month, Phone, Refusal,
    Remark, Timer, codes,
};

pub const MAX_BINDINGS: usize = 20;

codes! {
    #[derive(Default)]
    #[schema(as = LineStatus)]
    pub enum Status { #[default] Opening, Abandoned, PreActive, Active, SuspendedReport, SuspendedArrears, Terminated }
}

codes! {
    pub enum EffectiveType { Immediate, NextMonth }
}

/// Why a line is suspended. Any code will do; two have a meaning.
pub mod suspension {
    /// The customer may lift it.
    pub const USER_REQUEST: &str = "USER_REQUEST";
    /// Gives SUSPENDED_ARREARS.
    pub const ARREARS: &str = "ARREARS";
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Sim {
    pub iccid: String,
    pub imsi: String,
    pub card_type: Option<Code>,
}

/// What a line is opened with.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Application {
    pub user_id: LineId,
    pub customer_id: CustomerId,
    pub phone: Phone,
    /// The number as it was given, without separators.
    pub dialled: String,
    pub user_type: String,
    pub package_id: Code,
    pub sim: Sim,
}

impl Sim {
    /// Spaces and dashes do not count, nor does the padding `F` that some readers put after an ICCID.
    pub fn new(iccid: &str, imsi: &str, card_type: Option<Code>) -> Result<Self, Refusal> {
        let digits = |field: &str, text: &str, lengths: std::ops::RangeInclusive<usize>| {
            let digits = Phone::compact(text).ok().filter(|digits| !digits.starts_with('+'));
            let problem = format!("must have {} to {} digits", lengths.start(), lengths.end());
            digits.filter(|digits| lengths.contains(&digits.len())).ok_or_else(|| Refusal::invalid(field, problem))
        };
        let iccid = digits("simCard.iccid", iccid.trim().trim_end_matches(['F', 'f']), 10..=22)?;
        Ok(Self { iccid, imsi: digits("simCard.imsi", imsi, 6..=15)?, card_type })
    }
}

impl Application {
    pub fn resources(&self) -> [Resource; 3] {
        let Sim { iccid, imsi, .. } = self.sim.clone();
        [Resource::Phone(self.phone.clone()), Resource::Iccid(iccid), Resource::Imsi(imsi)]
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Binding {
    pub relationship_id: BindingId,
    pub account_id: AccountId,
    pub relationship_type: String,
    pub priority: u32,
    pub at: Instant,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub application: Application,
    pub status: Status,
    pub opened_at: Instant,
    pub activated_at: Option<Instant>,
    pub terminated_at: Option<Instant>,
    pub suspended_for: Option<String>,
    /// Whether only staff may lift the suspension.
    is_barred: bool,
    /// Whether it was suspended for another reason before arrears were added.
    was_suspended_before: bool,
    /// Its first package was paid for elsewhere until then.
    pub paid_until: Option<Instant>,
    /// The present package and the recent ones, oldest first.
    pub tenures: Vec<Tenure>,
    /// How many of them had ended when the line was activated.
    unused_tenures: usize,
    /// What was held before this instant is no longer among them.
    forgotten_until: Option<Instant>,
    /// A change that takes effect on the next 1st.
    pub scheduled: Option<Tenure>,
    /// Whether there is a provisioning system to tell, as far as the line's events show.
    has_network: bool,
    /// In the order in which they pay.
    pub bindings: Vec<Binding>,
    pub notices: Vec<Notice>,
    /// The package that each waiting `ChangePackage` notice names, by its number.
    notice_packages: Vec<(u32, Code)>,
    notices_made: u32,
}

impl Line {
    pub fn id(&self) -> LineId {
        self.application.user_id
    }

    pub fn customer(&self) -> CustomerId {
        self.application.customer_id
    }

    /// False while provisioning is asked, and for ever if it failed: no user sees such a line.
    pub fn was_opened(&self) -> bool {
        !matches!(self.status, Status::Opening | Status::Abandoned)
    }

    pub fn package(&self) -> &Code {
        self.tenures.last().map_or(&self.application.package_id, |tenure| &tenure.package)
    }

    /// Whether the line was in service at `time`: from activation up to termination.
    pub fn lived_at(&self, time: Instant) -> bool {
        self.activated_at.is_some_and(|start| start <= time) && self.terminated_at.is_none_or(|end| time < end)
    }
}

/// `notify` says whether there is a provisioning system to tell.
pub enum Command {
    /// Lifts a suspension that is for an overdue bill and nothing else.
    ResumePaid,
    Reserve(Application),
    Open(Application),
    Abandon {
        notify: bool,
    },
    Activate,
    Suspend {
        reason: String,
        remark: Option<Remark>,
        notify: bool,
    },
    Resume {
        by_customer: bool,
        notify: bool,
    },
    Terminate {
        notify: bool,
    },
    ChangePackage {
        package: Code,
        fee: Money,
    },
    SchedulePackage(Code),
    ApplyScheduled,
    Bind {
        account: AccountId,
        relationship_type: String,
        priority: u32,
    },
    Unbind(AccountId),
    Notified(u32),
    /// The network has refused a notice for good.
    NoticeRefused {
        notice: u32,
        cause: String,
    },
    /// Suspends a line in service for its own bill of a month, which has fallen overdue.
    SuspendOverdue {
        month: Month,
        notify: bool,
    },
    /// These three are `Activate`, `ChangePackage` and `SchedulePackage`, with a notice to the network.
    ActivateAndTell,
    ChangeAndTell {
        package: Code,
        fee: Money,
    },
    ScheduleAndTell(Code),
    /// For a line that is activated in the same instant.
    MoveIn(Instant),
    /// Tells the network the present package and status.
    Retell,
}

events! {
    /// The number and the SIM are set aside while the provisioning system is asked.
    Reserved { application: Application, at: Instant },
    /// Provisioning failed, and the line never opened. With `notify`, the network is told to undo what it may have done.
    Abandoned { notify: bool, at: Instant },
    /// The line exists, PRE_ACTIVE.
    Opened { application: Application, at: Instant },
    /// The line comes from another billing system, where its package is paid for up to the first instant of `paidUntil`.
    /// It counts as opened, and is then activated, as of `from`.
    MovedIn { from: Instant, paid_until: Instant },
    /// Service and fees start.
    Activated {
        at: Instant,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        notify: bool,
    },
    /// Service stops; fees do not. `isBar` says whether only staff may lift it.
    Suspended { reason: String, remark: Option<Remark>, notify: bool, at: Instant, is_bar: Option<bool> },
    /// Service starts again.
    Resumed { notify: bool, at: Instant },
    /// Service and fees end for good.
    Terminated { notify: bool, at: Instant },
    /// The line has this package since `at`. `fee` was taken for an upgrade.
    PackageChanged {
        package_id: Code,
        previous_package_id: Code,
        fee: Money,
        at: Instant,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        notify: bool,
    },
    /// The package will change at `from`. This replaces an earlier schedule.
    PackageScheduled {
        package_id: Code,
        from: Instant,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        notify: bool,
    },
    /// The scheduled change was called off.
    PackageUnscheduled {},
    /// An account pays for the line, or does so with a new priority.
    AccountBound(Binding),
    /// An account no longer pays for the line.
    AccountUnbound { account_id: AccountId },
    /// The provisioning system accepted the line's notice of this number.
    NetworkNotified { notice: u32 },
    /// The provisioning system refused the line's notice of this number for good. Later ones go on.
    NoticeFailed(FailedNotice),
    /// The network is to be told the line's present package and status.
    StateRetold { at: Instant },
}

aggregate!(Line, "line");

impl Entity for Line {
    type Id = LineId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        decide::decide(self, command, context).map(Vec::from_iter)
    }

    fn evolve(&mut self, event: Event) {
        evolve::evolve(self, event);
        self.forget_old_tenures();
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer())
    }

    fn decides_for(&self, _: &Command) -> Option<CustomerId> {
        Some(self.customer()).filter(|_| self.was_opened())
    }

    fn next_lapse(&self) -> Option<(Instant, Command)> {
        self.scheduled.as_ref().map(|change| (change.from, Command::ApplyScheduled))
    }

    fn jobs(&self) -> Vec<Timer> {
        let reserved = self.status == Status::Opening && self.id() != LineId::default();
        let opening = reserved.then(|| Job::OpenLine.at(self.opened_at));
        opening.into_iter().chain(self.notices.first().map(|notice| Job::NotifyNetwork.at(notice.at))).collect()
    }
}
