//! Ordering and cancelling add-ons and plans.

use std::sync::Arc;

use domain::customer::Customer;
use domain::line::{self, EffectiveType, Line};
use domain::product::{Listing, Product, ProductType};
use domain::subscription::{Command, Event, Order, Subscriptions};
use domain::{Code, Instant, Reason, Refusal, Remark, Subject, SubscriptionId, ensure};

use crate::{App, Caller, Decision, Done, Result, Unit};

struct Holding {
    /// `None` for a package.
    subscription: Option<SubscriptionId>,
    from: Instant,
    product: Arc<Product>,
}

/// The products that a subject has or has ordered.
pub(crate) struct Holdings(Vec<Holding>);

impl Holdings {
    /// Live subscriptions alone.
    pub fn of(unit: &mut Unit, subject: Subject) -> Decision<Self> {
        let subscriptions = unit.load::<Subscriptions>(&subject)?;
        let holdings = unit.all(subscriptions.live(), |unit, live| {
            let product = unit.load::<Product>(&live.order.product_id)?;
            Ok(Holding { subscription: Some(live.id()), from: live.order.from, product })
        });
        holdings.map(Self)
    }

    /// Live subscriptions, and a line's present and scheduled packages.
    fn with_packages(unit: &mut Unit, subject: Subject) -> Decision<Self> {
        let mut holdings = Self::of(unit, subject)?;
        if let Subject::Line(id) = subject {
            let line = unit.load::<Line>(&id)?;
            for tenure in line.tenures.last().into_iter().chain(&line.scheduled) {
                holdings.0.push(Holding {
                    subscription: None,
                    from: tenure.from,
                    product: unit.load(&tenure.package)?,
                });
            }
        }
        Ok(holdings)
    }

    pub fn listings(&self, started: impl Fn(Instant) -> bool) -> Vec<&Listing> {
        self.0.iter().filter(|holding| started(holding.from)).map(|holding| &holding.product.listing).collect()
    }

    /// Checks a product that would start at `from`: nothing held or ordered excludes it, and what it requires has
    /// started by then.
    pub fn admit(&self, listing: &Listing, from: Instant) -> Result<(), Refusal> {
        listing.check_exclusions(&self.listings(|_| true))?;
        listing.check_requirements(&self.listings(|start| start <= from))
    }
}

pub async fn order(
    app: &App,
    caller: &Caller,
    subject: Subject,
    product_id: Code,
    effective: EffectiveType,
) -> Result<Done<Order>> {
    app.writer.run(caller, move |unit| order_in(unit, subject, &product_id, effective)).await
}

pub fn order_in(unit: &mut Unit, subject: Subject, product_id: &Code, effective: EffectiveType) -> Decision<Order> {
    let (customer, fitting_type, field) = match subject {
        Subject::Line(id) => {
            let line = crate::line::owned(unit, id)?;
            ensure(line.status != line::Status::Terminated, Reason::LineTerminated)?;
            (line.customer(), ProductType::ValueAdded, "userId")
        }
        Subject::Customer(id) => {
            ensure(!unit.owned::<Customer>(&id, Reason::CustomerNotFound)?.erased, Reason::CustomerErased)?;
            (id, ProductType::Plan, "customerId")
        }
    };
    let product = unit.find::<Product>(product_id)?.ok_or(Reason::ProductNotFound)?;
    if product.listing.product_type != fitting_type {
        let problem = format!("is a {}; with a {field}, order a {fitting_type}", product.listing.product_type);
        return Err(Refusal::invalid("productId", problem).into());
    }
    product.ensure_available()?;
    Holdings::with_packages(unit, subject)?.admit(&product.listing, effective.start(&unit.context()))?;
    match unit.execute::<Subscriptions>(&subject, Command::Order { subject, customer, product, effective })?.pop() {
        Some(Event::Ordered(order)) => Ok(order),
        _ => Err(Reason::InternalServerError.because("an order made no subscription").into()),
    }
}

/// Takes effect at once, and returns that time.
pub async fn cancel(app: &App, caller: &Caller, id: SubscriptionId, reason: Option<Remark>) -> Result<Done<Instant>> {
    let decide = move |unit: &mut Unit| {
        let order = match unit.event_at::<Subscriptions>(id.0)?.map(|past| past.event) {
            Some(Event::Ordered(order)) => Some(order),
            _ => None,
        };
        let order = unit.caller.owned(order, |order| Some(order.customer_id), Reason::SubscriptionNotFound)?;
        let mut staying = Holdings::with_packages(unit, order.subject)?;
        unit.execute::<Subscriptions>(&order.subject, Command::Cancel { id, reason: reason.clone() })?;
        staying.0.retain(|holding| holding.subscription != Some(id));
        let leaving = unit.load::<Product>(&order.product_id)?;
        leaving.listing.can_leave(&staying.listings(|_| true), Reason::ProductStillNeeded)?;
        Ok(unit.now())
    };
    app.writer.run(caller, decide).await
}
