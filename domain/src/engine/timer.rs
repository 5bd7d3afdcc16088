//! Work that an aggregate's state says is still to be done.

use std::time::Duration;

use crate::Instant;

#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    Hash,
    strum::Display,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "snake_case")]
pub enum Job {
    /// Apply what has fallen due inside one aggregate.
    Lapse,
    /// Pay open bills from money that came free on an account.
    Collect,
    RunBills,
    MarkOverdue,
    OpenLine,
    NotifyNetwork,
    ConfirmPayment,
    AnswerInquiry,
    SendCallback,
    BuildExport,
    /// Look through all subjects for those whom a restated price concerns.
    Review,
    /// Offer all of a customer's accounts to the bills of a terminated line.
    FallBack,
    /// Bill one subject. The month's run takes these timers, many at a time; no worker leases one.
    CloseCycle,
    /// Bill one subject whose customer has a currency or a calendar of its own.
    CloseOwnCycle,
    /// Issue the bill for a prepayment that time alone has begun.
    BillAtOnce,
    /// End the plan of a customer whose bill has been overdue for too long.
    EndUnpaidPlan,
    /// End a session that has been silent for too long.
    EndSession,
    /// Rate a tab whose cost has changed, where the command that changed it could not.
    RateTab,
    /// Tell a customer's card that an account wants a top-up.
    AskForTopUp,
    /// Begin the next charge of a customer's card, for an open bill or a top-up.
    ChargeCard,
    /// Carry a card's charge on until it has succeeded or is declined.
    FinishCardCharge,
    /// The same for a customer's own recharge, whose request has it to itself at first.
    FinishCardRecharge,
}

impl Job {
    /// Real time for which the request that started the job has it to itself, before a worker takes it as abandoned.
    pub fn grace(self) -> Duration {
        match self {
            Self::OpenLine | Self::ConfirmPayment | Self::FinishCardRecharge => Duration::from_secs(12),
            Self::AnswerInquiry => Duration::from_secs(5),
            _ => Duration::ZERO,
        }
    }

    /// Whether the calendar drives the job, so that moving a sandbox's clock must wait for it.
    pub fn follows_the_clock(self) -> bool {
        let bills = matches!(self, Self::RunBills | Self::CloseOwnCycle | Self::BillAtOnce | Self::Review);
        let charging = matches!(self, Self::EndSession | Self::RateTab);
        bills
            || charging
            || matches!(self, Self::AskForTopUp | Self::ChargeCard | Self::FinishCardCharge)
            || matches!(self, Self::Lapse | Self::Collect | Self::MarkOverdue | Self::EndUnpaidPlan | Self::FallBack)
    }
}

/// An aggregate has at most one timer for each job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timer {
    pub job: Job,
    pub due: Instant,
}

impl Job {
    pub fn at(self, due: Instant) -> Timer {
        Timer { job: self, due }
    }
}
