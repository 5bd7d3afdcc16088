//! A line's add-ons, or a customer's plans. They share an aggregate because each order is judged against the others.

#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::allowance::Period;
use crate::entity::{aggregate, events};
use crate::line::EffectiveType;
use crate::product::{Product, ProductType};
use crate::{
    Calendar, Code, Context, CustomerId, Entity, Instant, Month, Name, Reason, Refusal, Remark, Subject,
    SubscriptionId, codes, ensure,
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
    started: bool,
}

impl From<Order> for Subscription {
    fn from(order: Order) -> Self {
        let (started, until) = (order.from <= order.at, order.until);
        let status = if started { Status::Active } else { Status::Pending };
        Self { order, status, until, cancelled_at: None, reason: None, started }
    }
}

impl Subscription {
    pub fn id(&self) -> SubscriptionId {
        self.order.subscription_id
    }

    pub fn is_live(&self) -> bool {
        matches!(self.status, Status::Pending | Status::Active)
    }

    /// Whether an add-on was in force at any moment of the month.
    fn touches(&self, month: Month, calendar: Calendar) -> bool {
        let start = calendar.start(month);
        let lasts = self.until.is_none_or(|end| start < end) || (self.order.renews && self.is_live());
        (self.started || self.is_live()) && calendar.month(self.order.from) <= month && lasts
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
    /// Oldest first, ended ones too: a past month's allowances depend on them.
    pub all: Vec<Subscription>,
}

impl Subscriptions {
    pub fn get(&self, id: SubscriptionId) -> Result<&Subscription, Refusal> {
        self.all.iter().find(|subscription| subscription.id() == id).ok_or(Reason::SubscriptionNotFound.into())
    }

    pub fn live(&self) -> impl Iterator<Item = &Subscription> {
        self.all.iter().filter(|subscription| subscription.is_live())
    }

    /// The add-ons that cost their fee in a month.
    pub fn add_ons(&self, month: Month, calendar: Calendar) -> impl Iterator<Item = &Subscription> {
        self.of_type(ProductType::ValueAdded).filter(move |add_on| add_on.touches(month, calendar))
    }

    /// The plans of a month with their whole days.
    pub fn plan_periods(&self, month: Month, calendar: Calendar) -> Vec<Period> {
        let period = |plan: &Subscription| {
            Period::of(&plan.order.product_id, plan.order.from, plan.cancelled_at, month, calendar)
        };
        self.of_type(ProductType::Plan).filter_map(period).collect()
    }

    fn of_type(&self, product_type: ProductType) -> impl Iterator<Item = &Subscription> {
        self.all.iter().filter(move |subscription| subscription.order.product_type == product_type)
    }

    fn change(&mut self, id: SubscriptionId, change: impl FnOnce(&mut Subscription)) {
        self.all.iter_mut().find(|subscription| subscription.id() == id).map(change);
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
    /// A subscription was ended at once.
    Cancelled { subscription_id: SubscriptionId, reason: Option<Remark>, at: Instant },
}

aggregate!(Subscriptions, "subscription");

impl Entity for Subscriptions {
    type Id = Subject;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let cancelled = |subscription_id, reason| Event::Cancelled { subscription_id, reason, at: context.now };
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
            Command::Cancel { id, reason } => {
                ensure(self.get(id)?.is_live(), Reason::SubscriptionEnded)?;
                cancelled(id, reason)
            }
            Command::CancelAll => return Ok(self.live().map(|live| cancelled(live.id(), None)).collect()),
            Command::Advance(subscription_id) => {
                let subscription = self.get(subscription_id)?;
                let at = subscription.due().ok_or(Reason::SubscriptionEnded)?;
                match subscription.status {
                    Status::Pending => Event::Started { subscription_id, at },
                    _ if subscription.order.renews => {
                        Event::Renewed { subscription_id, at, until: context.calendar.end_of_month(at) }
                    }
                    _ => Event::Expired { subscription_id, at },
                }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Ordered(order) => self.all.push(order.into()),
            Event::Started { subscription_id, .. } => {
                self.change(subscription_id, |it| (it.status, it.started) = (Status::Active, true));
            }
            Event::Renewed { subscription_id, until, .. } => self.change(subscription_id, |it| it.until = Some(until)),
            Event::Expired { subscription_id, .. } => self.change(subscription_id, |it| it.status = Status::Expired),
            Event::Cancelled { subscription_id, reason, at } => self.change(subscription_id, |it| {
                (it.status, it.cancelled_at, it.reason) = (Status::Cancelled, Some(at), reason);
            }),
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        self.all.first().map(|subscription| subscription.order.customer_id)
    }

    fn next_lapse(&self) -> Option<(Instant, Command)> {
        let dues = self.all.iter().filter_map(|subscription| Some((subscription.due()?, subscription.id())));
        dues.min().map(|(due, id)| (due, Command::Advance(id)))
    }
}
