//! What the state keeps of subscriptions that have ended.

use super::{Event, Subscription, Subscriptions};
use crate::engine::entity::MEMORY;
use crate::product::ProductType;
use crate::{Calendar, Forgetful, Instant, Month};

/// Ended orders that cost the same get an entry each up to this many. Further ones are only counted.
const MAX_ALIKE: usize = 10;

impl Subscription {
    /// The instant from which it bears on no bill. An add-on counts to the end of its month.
    fn over_at(&self) -> Option<Instant> {
        let counts_until = self.until.filter(|_| self.started).or(self.cancelled_at);
        counts_until.filter(|_| !self.is_live())
    }

    /// Whether both have ended, and cost the same in every month.
    fn is_like(&self, other: &Self) -> bool {
        let course = |it: &Self| match it.order.product_type {
            _ if !it.started => None,
            ProductType::Plan => Some((Some(it.order.from), it.cancelled_at)),
            _ => Some((it.order.until, it.until)),
        };
        let terms = |it: &Self| (it.is_live(), it.order.renews, it.unused, course(it));
        !self.is_live() && terms(self) == terms(other) && self.order.product_id == other.order.product_id
    }

    fn bears_on(&self, month: Month, calendar: Calendar) -> bool {
        match self.order.product_type {
            // One that is cancelled in the month's first instant has its termination fee there.
            ProductType::Plan => self.spell().is_some_and(|spell| {
                spell.touches(&calendar.span(month)) || spell.until == Some(calendar.start(month))
            }),
            _ => self.touches(month, calendar),
        }
    }
}

impl Subscriptions {
    pub(super) fn take_in(&mut self, event: Event) {
        if let Event::Ordered(order) = event {
            return self.all.push(order.into());
        }
        let Some(index) = self.all.iter().rposition(|it| it.id() == event.subscription_id()) else { return };
        self.all[index].evolve(event);
        let alike = Vec::from_iter((0..self.all.len()).filter(|other| self.all[index].is_like(&self.all[*other])));
        if let [.., kept, last] = alike[..]
            && alike.len() > MAX_ALIKE
        {
            self.all[kept].repeats += self.all[last].times();
            self.all.remove(last);
        }
    }

    pub(super) fn forget_what_ended_long_before(&mut self, now: Instant) {
        let old = self.all.extract_if(.., |it| it.over_at().is_some_and(|over| over + MEMORY < now));
        let latest = old.filter_map(|it| it.over_at()).max();
        self.forgotten_until = self.forgotten_until.max(latest);
    }
}

impl Forgetful for Subscriptions {
    fn knows(&self, month: Month, calendar: Calendar) -> bool {
        self.forgotten_until.is_none_or(|until| until < calendar.start(month))
    }

    fn evolve_for(&mut self, event: Event, month: Month, calendar: Calendar) {
        let id = event.subscription_id();
        self.take_in(event);
        self.all.retain(|it| it.id() != id || it.is_live() || it.bears_on(month, calendar));
    }
}
