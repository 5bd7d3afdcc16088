//! A line's add-ons, or a customer's plans. They share an aggregate because each order is judged against the others.

mod held;
mod memory;
pub mod requirements;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::line::EffectiveType;
use crate::product::{Product, ProductType};
use crate::{
    Code, Context, CustomerId, Entity, Instant, Name, Reason, Refusal, Remark, Subject, SubscriptionId, codes, ensure,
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
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Subscription {
    pub order: Order,
    pub status: Status,
    /// When it expires or renews.
    pub until: Option<Instant>,
    pub cancelled_at: Option<Instant>,
    pub reason: Option<Remark>,
    /// When it is set to end, because a product that it requires does.
    pub ends_at: Option<Instant>,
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
            Event::EndSet { ends_at, .. } => self.ends_at = ends_at,
        }
    }

    fn due(&self) -> Option<Instant> {
        match self.status {
            Status::Pending => Some(self.order.from),
            Status::Active => self.until,
            Status::Expired | Status::Cancelled => None,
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
        product: std::sync::Arc<Product>,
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
    /// A subscription was ended at once. It is `unused`, and costs nothing, if its line had not been activated.
    Cancelled {
        subscription_id: SubscriptionId,
        reason: Option<Remark>,
        at: Instant,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        unused: bool,
    },
    /// An add-on will end when a product that it requires does. Without `endsAt`, it goes on after all.
    EndSet { subscription_id: SubscriptionId, ends_at: Option<Instant>, at: Instant },
}

impl Event {
    pub fn subscription_id(&self) -> SubscriptionId {
        match self {
            Self::Ordered(Order { subscription_id, .. })
            | Self::Started { subscription_id, .. }
            | Self::Renewed { subscription_id, .. }
            | Self::Expired { subscription_id, .. }
            | Self::Cancelled { subscription_id, .. }
            | Self::EndSet { subscription_id, .. } => *subscription_id,
        }
    }

    fn at(&self) -> Instant {
        match self {
            Self::Ordered(Order { at, .. })
            | Self::Started { at, .. }
            | Self::Renewed { at, .. }
            | Self::Expired { at, .. }
            | Self::Cancelled { at, .. }
            | Self::EndSet { at, .. } => *at,
        }
    }
}

aggregate!(Subscriptions, "subscription");

impl Entity for Subscriptions {
    type Id = Subject;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let unused = matches!(command, Command::CancelUnused { .. } | Command::CancelAllUnused);
        let cancelled = |subscription_id, reason| Event::Cancelled { subscription_id, reason, at: context.now, unused };
        let event = match command {
            Command::Order { subject, customer, product, effective } => {
                let (listing, from) = (&product.listing, effective.start(context));
                let is_plan = listing.product_type == ProductType::Plan;
                let renews = product.terms(context.calendar.month(from)).renews;
                if is_plan && self.live().next().is_some() {
                    return Err(Reason::AlreadySubscribed.because("a customer has at most one plan"));
                }
                // A pack that ends with the month can be bought twice; one that renews would only be paid twice.
                let held = self.live().any(|live| live.order.product_id == listing.product_id && live.order.renews);
                ensure(!held, Reason::AlreadySubscribed)?;
                if self.live().count() >= MAX_LIVE {
                    return Err(Reason::AlreadySubscribed.because(format!("a line has at most {MAX_LIVE} add-ons")));
                }
                Event::Ordered(Order {
                    subscription_id: context.position.into(),
                    subject,
                    customer_id: customer,
                    product_id: listing.product_id.clone(),
                    product_name: listing.product_name.clone(),
                    product_type: listing.product_type,
                    renews: renews || is_plan,
                    at: context.now,
                    from,
                    until: (!is_plan).then(|| context.calendar.end_of_month(from)),
                })
            }
            Command::Cancel { id, reason } | Command::CancelUnused { id, reason } => {
                ensure(self.get(id)?.is_live(), Reason::SubscriptionEnded)?;
                cancelled(id, reason)
            }
            Command::CancelAll | Command::CancelAllUnused => {
                return Ok(self.live().map(|live| cancelled(live.id(), None)).collect());
            }
            Command::Advance(subscription_id) => {
                let subscription = self.get(subscription_id)?;
                let at = subscription.due().ok_or(Reason::SubscriptionEnded)?;
                let ends = subscription.ends_at.is_some_and(|end| end <= at);
                match subscription.status {
                    Status::Pending if ends => {
                        let reason = "A product that it requires has ended".parse().ok();
                        Event::Cancelled { subscription_id, reason, at, unused }
                    }
                    Status::Pending => Event::Started { subscription_id, at },
                    _ if subscription.order.renews && !ends => {
                        Event::Renewed { subscription_id, at, until: context.calendar.end_of_month(at) }
                    }
                    _ => Event::Expired { subscription_id, at },
                }
            }
            Command::SetEnd(id, ends_at) if self.get(id)?.ends_at == ends_at => return Ok(Vec::new()),
            Command::SetEnd(subscription_id, ends_at) => Event::EndSet { subscription_id, ends_at, at: context.now },
        };
        Ok(vec![event])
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

    fn next_lapse(&self) -> Option<(Instant, Command)> {
        let dues = self.all.iter().filter_map(|subscription| Some((subscription.due()?, subscription.id())));
        dues.min().map(|(due, id)| (due, Command::Advance(id)))
    }
}
