//! A line's add-ons, or a customer's plans. They share an aggregate because each order is judged against the others.

mod decide;
mod held;
mod memory;
mod plan;
mod prepayment;
pub mod requirements;
mod steps;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::plan::{Choice, MAX_SEATS, PaidPeriod, Plan, TakesEffect};
pub use self::prepayment::{Cut, Prepaid, Prepayment};
use crate::engine::entity::{aggregate, events};
use crate::line::EffectiveType;
use crate::product::{Product, ProductType};
use crate::{
    Code, Context, CustomerId, Entity, Instant, Job, Money, Month, Name, Reason, Refusal, Remark, Slot, Subject,
    SubscriptionId, Timer, codes,
};

/// Live subscriptions of one subject.
pub const MAX_LIVE: usize = 100;

codes! {
    #[schema(as = SubscriptionStatus)]
    pub enum Status { Pending, Active, Expired, Cancelled }
}

/// What was ordered.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = SubscriptionOrder)]
pub struct Order {
    pub subscription_id: SubscriptionId,
    pub subject: Subject,
    pub customer_id: CustomerId,
    pub product_id: Code,
    pub product_name: Name,
    pub product_type: ProductType,
    pub renews: bool,
    pub at: Instant,
    pub from: Instant,
    /// The end of an add-on's first month. A plan runs until it is cancelled.
    pub until: Option<Instant>,
    /// A plan's seats, if more than one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quantity: Option<u32>,
    /// The customer's own fee for a period and a seat.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fee: Option<Money>,
    /// The months of a period, for a plan that is paid in advance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advance_months: Option<u32>,
    /// When the fee starts, after a trial.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trial_until: Option<Instant>,
    /// The time until `trialUntil` is no trial, but was paid for in another billing system.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub paid_elsewhere: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Subscription {
    /// It names the product that a plan has now.
    pub order: Order,
    pub status: Status,
    /// When it expires or renews.
    pub until: Option<Instant>,
    pub cancelled_at: Option<Instant>,
    pub reason: Option<Remark>,
    /// When it is set to end: a plan with its period, an add-on with a product that it requires.
    pub ends_at: Option<Instant>,
    /// `None` for an add-on.
    pub plan: Option<Plan>,
    started: bool,
    /// It ended before its line was activated.
    unused: bool,
    /// Further orders, all ended, that cost the same and have no entry of their own.
    repeats: u32,
}

impl From<Order> for Subscription {
    fn from(order: Order) -> Self {
        let (started, until) = (order.from <= order.at, order.until);
        let status = if started { Status::Active } else { Status::Pending };
        Self {
            plan: (order.product_type == ProductType::Plan).then(|| Plan::of(&order)),
            order,
            status,
            until,
            cancelled_at: None,
            reason: None,
            ends_at: None,
            started,
            unused: false,
            repeats: 0,
        }
    }
}

impl Subscription {
    pub fn id(&self) -> SubscriptionId {
        self.order.subscription_id
    }

    pub fn is_live(&self) -> bool {
        matches!(self.status, Status::Pending | Status::Active)
    }

    /// For a plan that moved in, the end of what was paid for elsewhere.
    pub fn paid_until(&self) -> Option<Instant> {
        self.plan.as_ref()?.trial_until().filter(|_| self.order.paid_elsewhere)
    }

    /// How many orders it stands for.
    pub(crate) fn times(&self) -> u32 {
        self.repeats + 1
    }

    /// Takes in one of its own events, after the order.
    pub fn evolve(&mut self, event: Event) {
        match event {
            Event::Ordered(order) => *self = order.into(),
            Event::Started { .. } => {
                self.status = Status::Active;
                self.started = true;
            }
            Event::Renewed { until, .. } => self.until = Some(until),
            Event::Expired { .. } => self.status = Status::Expired,
            Event::Cancelled { reason, at, unused, .. } => {
                self.status = Status::Cancelled;
                self.cancelled_at = Some(at);
                self.reason = reason;
                self.unused = unused;
            }
            Event::EndSet { ends_at, reason, .. } => {
                self.ends_at = ends_at;
                self.reason = reason;
            }
            step => self.evolve_plan(step),
        }
    }

    fn evolve_plan(&mut self, event: Event) {
        let Some(plan) = &mut self.plan else { return };
        match event {
            Event::Changed { choice, cycle, may_bind, at, .. } => {
                self.order.product_id = choice.product_id.clone();
                self.order.product_name = choice.product_name.clone();
                plan.change(choice, at, cycle, may_bind);
            }
            Event::ChangeScheduled { choice, from, .. } => plan.scheduled = Some((choice, from)),
            Event::ChangeCalledOff { .. } => plan.scheduled = None,
            Event::PrepaymentBegan(Prepayment { period, until, .. }) => {
                plan.period = Some(PaidPeriod { first: period, until });
            }
            _ => {}
        }
    }

    fn due(&self) -> Option<Instant> {
        match (self.status, &self.plan) {
            (Status::Pending, _) => Some(self.order.from),
            (Status::Active, None) => self.until,
            (Status::Active, Some(plan)) => {
                self.ends_at.or(plan.scheduled.as_ref().map(|(_, from)| *from)).or(plan.next_prepayment())
            }
            (Status::Expired | Status::Cancelled, _) => None,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Subscriptions {
    /// The live ones and those that ended recently, oldest first.
    pub all: Vec<Subscription>,
    /// What was held before this instant is no longer among them.
    #[doc(hidden)]
    pub forgotten_until: Option<Instant>,
    /// The prepayments that run or ended recently, oldest first.
    pub prepaid: Vec<Prepaid>,
    /// The steps whose bill at once is still to be issued, oldest first.
    pub unbilled: Vec<(Slot, SubscriptionId)>,
    pub has_had_trial: bool,
    /// That of the last plan that started, however long ago it ended.
    pub last_plan_product: Option<Code>,
    /// The months of the longest period that was ever paid in advance; 0 if none was.
    pub longest_period: u32,
    /// Whether one of the plans that it no longer lists had a fee.
    #[doc(hidden)]
    pub has_forgotten_fees: bool,
}

impl Subscriptions {
    pub fn get(&self, id: SubscriptionId) -> Result<&Subscription, Refusal> {
        self.all.iter().find(|subscription| subscription.id() == id).ok_or(Reason::SubscriptionNotFound.into())
    }

    pub fn live(&self) -> impl Iterator<Item = &Subscription> {
        self.all.iter().filter(|subscription| subscription.is_live())
    }
}

impl EffectiveType {
    pub fn start(self, context: &Context) -> Instant {
        match self {
            Self::Immediate => context.now,
            Self::NextMonth => context.end_of_month(),
        }
    }
}

pub enum Command {
    Order {
        subject: Subject,
        customer: CustomerId,
        product: Arc<Product>,
        effective: EffectiveType,
    },
    Cancel {
        id: SubscriptionId,
        reason: Option<Remark>,
    },
    CancelAll,
    /// Starts, renews or expires, whichever is due.
    Advance(SubscriptionId),
    /// These two are `Cancel` and `CancelAll` on a line that has not been activated, where they cost nothing.
    CancelUnused {
        id: SubscriptionId,
        reason: Option<Remark>,
    },
    CancelAllUnused,
    /// Has an add-on end at the start of a month, or go on after all.
    SetEnd(SubscriptionId, Option<Instant>),
    OrderPlan {
        customer: CustomerId,
        product: Arc<Product>,
        choice: Choice,
        from: Instant,
        paid_until: Option<Instant>,
    },
    /// At once. `binds` says whether the product has a contract.
    Change {
        id: SubscriptionId,
        choice: Choice,
        binds: bool,
    },
    /// These two take effect at the end of the plan's period.
    ScheduleChange {
        id: SubscriptionId,
        choice: Choice,
    },
    ScheduleEnd {
        id: SubscriptionId,
        reason: Option<Remark>,
    },
    CallOff(SubscriptionId),
    NoteBilled(Slot),
}

events! {
    /// An add-on or a plan was ordered. It is in force at once if `from` equals `at`.
    Ordered(Order),
    /// What was ordered for next month came into force.
    Started { subscription_id: SubscriptionId, at: Instant },
    /// An add-on goes on for another month.
    Renewed { subscription_id: SubscriptionId, at: Instant, until: Instant },
    /// An add-on ended with its month.
    Expired { subscription_id: SubscriptionId, at: Instant },
    /// A subscription ended, at once or as it was set to. It is `unused`, and costs nothing, if its line had not been activated.
    Cancelled {
        subscription_id: SubscriptionId,
        reason: Option<Remark>,
        at: Instant,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        unused: bool,
    },
    /// A plan will end with its period, or an add-on with a product that it requires. Without `endsAt`, it goes on after all.
    EndSet { subscription_id: SubscriptionId, ends_at: Option<Instant>, reason: Option<Remark>, at: Instant },
    /// A plan has another product, other seats or another fee from now on, and no change is scheduled. Without
    /// `mayBind`, the product had no contract.
    Changed { subscription_id: SubscriptionId, choice: Choice, cycle: Month, may_bind: bool, at: Instant },
    /// A plan will change at the end of its period.
    ChangeScheduled { subscription_id: SubscriptionId, choice: Choice, from: Instant, at: Instant },
    /// It will not after all.
    ChangeCalledOff { subscription_id: SubscriptionId, at: Instant },
    /// A plan's fee is due in advance, up to the end of a period.
    PrepaymentBegan(Prepayment),
    /// The prepayment that one bill charges ended early, and its unused days come back on another.
    PrepaymentCut { subscription_id: SubscriptionId, charged_on: Slot, cut: Cut },
    /// A step's bill at once was issued, or it needed none.
    Billed { subscription_id: SubscriptionId, bill: Slot, at: Instant },
}

impl Event {
    pub fn subscription_id(&self) -> SubscriptionId {
        match self {
            Self::Ordered(Order { subscription_id, .. })
            | Self::Started { subscription_id, .. }
            | Self::Renewed { subscription_id, .. }
            | Self::Expired { subscription_id, .. }
            | Self::Cancelled { subscription_id, .. }
            | Self::EndSet { subscription_id, .. }
            | Self::Changed { subscription_id, .. }
            | Self::ChangeScheduled { subscription_id, .. }
            | Self::ChangeCalledOff { subscription_id, .. }
            | Self::PrepaymentBegan(Prepayment { subscription_id, .. })
            | Self::PrepaymentCut { subscription_id, .. }
            | Self::Billed { subscription_id, .. } => *subscription_id,
        }
    }

    fn at(&self) -> Instant {
        match self {
            Self::Ordered(Order { at, .. })
            | Self::Started { at, .. }
            | Self::Renewed { at, .. }
            | Self::Expired { at, .. }
            | Self::Cancelled { at, .. }
            | Self::EndSet { at, .. }
            | Self::Changed { at, .. }
            | Self::ChangeScheduled { at, .. }
            | Self::ChangeCalledOff { at, .. }
            | Self::PrepaymentBegan(Prepayment { at, .. })
            | Self::PrepaymentCut { cut: Cut { at, .. }, .. }
            | Self::Billed { at, .. } => *at,
        }
    }
}

aggregate!(Subscriptions, "subscription");

impl Entity for Subscriptions {
    type Id = Subject;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        decide::decide(self, command, context)
    }

    fn evolve(&mut self, event: Event) {
        let at = event.at();
        self.take_in(event);
        self.forget_what_ended_long_before(at);
    }

    fn not_before(id: &Subject) -> Option<i64> {
        Some(id.number())
    }

    fn owner(&self) -> Option<CustomerId> {
        self.all.first().map(|subscription| subscription.order.customer_id)
    }

    fn decides_for(&self, command: &Command) -> Option<CustomerId> {
        match command {
            Command::Order { customer, .. } | Command::OrderPlan { customer, .. } => Some(*customer),
            _ => self.owner(),
        }
    }

    fn jobs(&self) -> Vec<Timer> {
        Vec::from_iter((!self.unbilled.is_empty()).then(|| Job::BillAtOnce.at(Instant::default())))
    }

    fn next_lapse(&self) -> Option<(Instant, Command)> {
        let dues = self.all.iter().filter_map(|subscription| Some((subscription.due()?, subscription.id())));
        dues.min().map(|(due, id)| (due, Command::Advance(id)))
    }
}
