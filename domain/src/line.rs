//! A phone number with a SIM and a package: the CRM's "user".
//!
//! PRE_ACTIVE → ACTIVE ⇄ SUSPENDED_REPORT or SUSPENDED_ARREARS → TERMINATED

mod decide;
mod evolve;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::allowance::Period;
use crate::claim::Resource;
use crate::entity::{aggregate, events};
use crate::{
    AccountId, BindingId, Calendar, Code, Context, CustomerId, Entity, Instant, Job, LineId, Money, Month, Phone,
    Refusal, Remark, Timer, codes, exact,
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
    /// The only suspension that the customer may lift.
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

/// A package, from an instant until the next tenure.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tenure {
    pub package: Code,
    pub from: Instant,
    /// The upgrade fee that was taken for it.
    pub paid: Money,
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Action {
    Suspend,
    Resume,
    Terminate,
}

/// Something that the network has yet to be told. Notices are numbered from 1 for each line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    pub number: u32,
    pub action: Action,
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
    pub tenures: Vec<Tenure>,
    /// A change that takes effect on the next 1st.
    pub scheduled: Option<Tenure>,
    /// In the order in which they pay.
    pub bindings: Vec<Binding>,
    pub notices: Vec<Notice>,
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

    /// What an immediate change costs at once: the difference in monthly fees for the days left, today included.
    pub fn upgrade_fee(&self, old_fee: Money, new_fee: Money, context: &Context) -> Result<Money, Refusal> {
        if self.activated_at.is_none() || new_fee <= old_fee {
            return Ok(context.currency.zero());
        }
        let month = context.month();
        let days_left = month.days_within(context.calendar.day(context.now), None);
        let fee = exact(new_fee - old_fee) * exact(days_left) / exact(month.days());
        context.currency.round(&fee).map_err(|problem| problem.at("newPackageId"))
    }

    /// The packages of a month with their whole days. The day of a change belongs to the new package,
    /// and the day of termination to none.
    pub fn periods(&self, month: Month, calendar: Calendar) -> Vec<Period> {
        let Some(activated_at) = self.activated_at else { return Vec::new() };
        let tenures: Vec<&Tenure> = self.tenures.iter().chain(&self.scheduled).collect();
        let ends = tenures.iter().skip(1).map(|next| Some(next.from)).chain([self.terminated_at]);
        let spans = tenures.iter().zip(ends);
        spans
            .filter_map(|(tenure, end)| {
                Period::of(&tenure.package, tenure.from.max(activated_at), end, month, calendar)
            })
            .collect()
    }
}

/// `notify` says whether there is a provisioning system to tell.
pub enum Command {
    Reserve(Application),
    Open(Application),
    Abandon { notify: bool },
    Activate,
    Suspend { reason: String, remark: Option<Remark>, notify: bool },
    Resume { by_customer: bool, notify: bool },
    Terminate { notify: bool },
    ChangePackage { package: Code, fee: Money },
    SchedulePackage(Code),
    ApplyScheduled,
    Bind { account: AccountId, relationship_type: String, priority: u32 },
    Unbind(AccountId),
    Notified(u32),
}

events! {
    /// The number and the SIM are set aside while the provisioning system is asked.
    Reserved { application: Application, at: Instant },
    /// Provisioning failed, and the line never opened. With `notify`, the network is told to undo what it may have done.
    Abandoned { notify: bool, at: Instant },
    /// The line exists, PRE_ACTIVE.
    Opened { application: Application, at: Instant },
    /// Service and fees start.
    Activated { at: Instant },
    /// Service stops; fees do not.
    Suspended { reason: String, remark: Option<Remark>, notify: bool, at: Instant },
    /// Service starts again.
    Resumed { notify: bool, at: Instant },
    /// Service and fees end for good.
    Terminated { notify: bool, at: Instant },
    /// The line has this package since `at`. `fee` was taken for an upgrade.
    PackageChanged { package_id: Code, previous_package_id: Code, fee: Money, at: Instant },
    /// The package will change at `from`. This replaces an earlier schedule.
    PackageScheduled { package_id: Code, from: Instant },
    /// The scheduled change was called off.
    PackageUnscheduled {},
    /// An account pays for the line, or does so with a new priority.
    AccountBound(Binding),
    /// An account no longer pays for the line.
    AccountUnbound { account_id: AccountId },
    /// The provisioning system accepted the line's notice of this number.
    NetworkNotified { notice: u32 },
}

aggregate!(Line, "line");

impl Entity for Line {
    type Id = LineId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        decide::decide(self, command, context).map(Vec::from_iter)
    }

    fn evolve(&mut self, event: Event) {
        evolve::evolve(self, event);
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer())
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
