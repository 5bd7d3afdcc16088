//! The rules between the products that one subject holds.

use std::sync::Arc;

use domain::line::Line;
use domain::product::{Listing, Product};
use domain::subscription::{Command, Subscriptions, requirements};
use domain::{Context, Instant, LineId, Reason, Refusal, Subject, SubscriptionId};

use crate::{Decision, Unit};

/// Each package or plan of a month is part of its subject's state, and of its rating. Staff get more room than the
/// customer can use up, so that they can always put things right.
const MAX_CHANGES_BY_CUSTOMER: usize = 100;
const MAX_CHANGES_BY_STAFF: usize = 200;

struct Holding {
    /// `None` for a package.
    subscription: Option<SubscriptionId>,
    from: Instant,
    /// Whether it goes on until somebody ends it.
    lasts: bool,
    product: Arc<Product>,
}

/// The products that a subject has or has ordered.
pub(super) struct Holdings(Vec<Holding>);

impl Holdings {
    /// Live subscriptions alone.
    pub fn of(unit: &mut Unit, subject: Subject) -> Decision<Self> {
        let subscriptions = unit.load::<Subscriptions>(&subject)?;
        let holdings = unit.all(subscriptions.live(), |unit, live| {
            let (product, lasts) = (unit.load(&live.order.product_id)?, live.order.renews && live.ends_at.is_none());
            Ok(Holding { subscription: Some(live.id()), from: live.order.from, lasts, product })
        });
        holdings.map(Self)
    }

    /// Live subscriptions, and a line's present and scheduled packages.
    pub fn with_packages(unit: &mut Unit, subject: Subject) -> Decision<Self> {
        let mut holdings = Self::of(unit, subject)?;
        if let Subject::Line(id) = subject {
            let line = unit.load::<Line>(&id)?;
            for tenure in line.tenures.last().into_iter().chain(&line.scheduled) {
                let product = unit.load(&tenure.package)?;
                holdings.0.push(Holding { subscription: None, from: tenure.from, lasts: true, product });
            }
        }
        Ok(holdings)
    }

    pub fn without(mut self, id: SubscriptionId) -> Self {
        self.0.retain(|holding| holding.subscription != Some(id));
        self
    }

    pub fn listings(&self) -> Vec<&Listing> {
        self.listings_of(|_| true)
    }

    fn listings_of(&self, counts: impl Fn(&Holding) -> bool) -> Vec<&Listing> {
        self.0.iter().filter(|holding| counts(holding)).map(|holding| &holding.product.listing).collect()
    }

    /// Checks a product that would start at `from`: nothing held or ordered excludes it, and what it requires has
    /// started by then.
    pub fn admit(&self, listing: &Listing, from: Instant) -> Result<(), Refusal> {
        listing.check_exclusions(&self.listings())?;
        listing.check_requirements(&self.listings_of(|holding| holding.from <= from))
    }

    /// A package cannot end with what it requires, so that must last.
    pub fn check_lasting(&self, listing: &Listing) -> Result<(), Refusal> {
        listing.check_requirements(&self.listings_of(|holding| holding.lasts)).map_err(|refusal| {
            refusal.reason.because(format!("{}, which is to end", refusal.detail.unwrap_or_default()))
        })
    }
}

/// `taken_since` counts the subject's packages or plans from an instant on.
pub(super) fn check_room_for_change(
    unit: &Unit,
    context: &Context,
    taken_since: impl Fn(Instant) -> usize,
) -> Result<(), Refusal> {
    let most = if unit.caller.scope.is_some() { MAX_CHANGES_BY_CUSTOMER } else { MAX_CHANGES_BY_STAFF };
    if taken_since(context.calendar.start(context.month())) >= most {
        return Err(
            Reason::TooManyChanges.because(format!("{most} were taken this month; a scheduled change still works"))
        );
    }
    Ok(())
}

/// Sets each of a line's add-ons to end with the products that it requires, or to go on where those now do.
pub(crate) fn follow_requirements(unit: &mut Unit, id: LineId) -> Decision<()> {
    let subject = Subject::Line(id);
    let subscriptions = unit.load::<Subscriptions>(&subject)?;
    let products = unit.all(subscriptions.live(), |unit, live| unit.load::<Product>(&live.order.product_id))?;
    let add_ons = Vec::from_iter(subscriptions.live().zip(products.iter().map(|product| &product.listing)));
    if add_ons.is_empty() {
        return Ok(());
    }
    let line = unit.load::<Line>(&id)?;
    let package = line.scheduled.as_ref().map_or(line.package(), |next| &next.package);
    let context = unit.context_of(line.customer())?;
    for (add_on, end) in requirements::endings(package, &add_ons, &context) {
        if subscriptions.get(add_on)?.ends_at != end {
            unit.execute::<Subscriptions>(&subject, Command::SetEnd(add_on, end))?;
        }
    }
    Ok(())
}
