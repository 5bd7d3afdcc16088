//! What the state keeps of subscriptions that have ended.

use super::{Cut, Event, Prepaid, Status, Subscription, Subscriptions};
use crate::engine::entity::MEMORY;
use crate::product::ProductType;
use crate::{Calendar, Forgetful, Instant, Month, Slot, SubscriptionId};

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
        !self.is_live()
            && terms(self) == terms(other)
            && self.order.product_id == other.order.product_id
            && self.spells().eq(other.spells())
    }

    fn bears_on(&self, month: Month, calendar: Calendar) -> bool {
        match self.order.product_type {
            // One that is cancelled in the month's first instant has its termination fee there.
            ProductType::Plan => self
                .spells()
                .any(|spell| spell.touches(&calendar.span(month)) || spell.until == Some(calendar.start(month))),
            _ => self.touches(month, calendar),
        }
    }
}

impl Subscriptions {
    pub(super) fn take_in(&mut self, event: Event) {
        self.follow_prepayments(&event);
        if let Event::Ordered(order) = event {
            self.has_had_trial |= order.trial_until.is_some() && order.from <= order.at;
            self.all.push(order.into());
            return self.note_plan(self.all.len() - 1);
        }
        let Some(index) = self.all.iter().rposition(|it| it.id() == event.subscription_id()) else { return };
        self.all[index].evolve(event);
        self.note_plan(index);
        self.has_had_trial |= self.all[index].started && self.all[index].order.trial_until.is_some();
        let alike = Vec::from_iter((0..self.all.len()).filter(|other| self.all[index].is_like(&self.all[*other])));
        if let [.., kept, last] = alike[..]
            && alike.len() > MAX_ALIKE
        {
            self.all[kept].repeats += self.all[last].times();
            self.all.remove(last);
        }
    }

    fn note_plan(&mut self, index: usize) {
        let it = &self.all[index];
        if it.plan.is_some() && it.status == Status::Active {
            self.last_plan_product = Some(it.order.product_id.clone());
        }
    }

    fn follow_prepayments(&mut self, event: &Event) {
        match event {
            Event::PrepaymentBegan(prepayment) => {
                self.await_bill(prepayment.bill, prepayment.subscription_id);
                self.prepaid.push(Prepaid { prepayment: prepayment.clone(), cut: None });
                self.longest_period = self.longest_period.max(prepayment.months());
            }
            &Event::PrepaymentCut { subscription_id, charged_on, cut: cut @ Cut { bill, .. } } => {
                self.await_bill(bill, subscription_id);
                self.prepaid.iter_mut().filter(|it| it.prepayment.bill == charged_on).for_each(|it| it.cut = Some(cut));
            }
            Event::Billed { bill, .. } => self.unbilled.retain(|(slot, _)| slot != bill),
            _ => {}
        }
    }

    /// For a replay that is a moment old: takes over the cuts that have been made since. Their unused days are billed.
    pub fn with_cuts_of(&self, present: &Self) -> Self {
        let mut replayed = self.clone();
        for prepaid in replayed.prepaid.iter_mut().filter(|it| it.cut.is_none()) {
            prepaid.cut = present.prepaid.iter().find(|it| it.prepayment == prepaid.prepayment).and_then(|it| it.cut);
        }
        replayed
    }

    fn await_bill(&mut self, bill: Slot, id: SubscriptionId) {
        if bill.immediate.is_some() && !self.unbilled.contains(&(bill, id)) {
            self.unbilled.push((bill, id));
        }
    }

    pub(super) fn forget_what_ended_long_before(&mut self, now: Instant) {
        let is_old = |over: Instant| over + MEMORY < now;
        let mut latest = self.forgotten_until;
        for old in self.all.extract_if(.., |it| it.over_at().is_some_and(is_old)) {
            latest = latest.max(old.over_at());
            self.has_forgotten_fees |= old.spells().any(|spell| spell.fee_from().is_some());
        }
        for plan in self.all.iter_mut().filter_map(|it| it.plan.as_mut()) {
            latest = latest
                .max(plan.earlier.extract_if(.., |it| it.until.is_some_and(is_old)).filter_map(|it| it.until).max());
        }
        // What a prepayment got of a discount depends on those before it in its first cycle.
        let is_needed =
            |it: &&Prepaid| !is_old(it.over_at()) || self.unbilled.iter().any(|(slot, _)| *slot == it.prepayment.bill);
        let oldest_cycle = self.prepaid.iter().filter(is_needed).map(|it| it.prepayment.first_cycle).min();
        let old = self.prepaid.extract_if(.., |it| oldest_cycle.is_none_or(|cycle| it.held_through() < cycle));
        self.forgotten_until = latest.max(old.map(|it| it.over_at()).max());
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
        let span = calendar.span(month);
        for plan in self.all.iter_mut().filter_map(|it| it.plan.as_mut()) {
            plan.earlier.retain(|stage| stage.from < span.end && stage.until >= Some(span.start));
        }
        self.prepaid.retain(|it| it.bears_on(month));
    }
}
