//! Which add-ons and plans were held when.

use super::{Subscription, Subscriptions};
use crate::product::ProductType;
use crate::values::period::{Period, Spell};
use crate::{Calendar, Instant, Month};

impl Subscription {
    /// Whether an add-on was in force at any moment of the month, or will be.
    pub(super) fn touches(&self, month: Month, calendar: Calendar) -> bool {
        let span = calendar.span(month);
        let goes_on = self.is_live() && self.ends_at.is_none_or(|end| span.start < end);
        let lasts = self.until.is_none_or(|end| span.start < end) || (self.order.renews && goes_on);
        (self.started || goes_on) && self.order.from < span.end && lasts
    }

    /// `None` for a plan that was called off before it started.
    pub(super) fn spell(&self) -> Option<Spell<'_>> {
        let spell = Spell { product: &self.order.product_id, from: self.order.from, until: self.cancelled_at };
        (self.started || self.is_live()).then_some(spell)
    }
}

impl Subscriptions {
    /// Each order of an add-on that was in force in a month.
    pub fn add_ons(&self, month: Month, calendar: Calendar) -> impl Iterator<Item = &Subscription> {
        self.add_on_entries(month, calendar).flat_map(|add_on| std::iter::repeat_n(add_on, add_on.times() as usize))
    }

    pub(crate) fn add_on_entries(&self, month: Month, calendar: Calendar) -> impl Iterator<Item = &Subscription> {
        self.of_type(ProductType::ValueAdded).filter(move |add_on| add_on.touches(month, calendar))
    }

    /// The add-ons that cost their fee and give their allowance in a month, each with how many times it does.
    pub fn charged_add_ons(
        &self,
        month: Month,
        calendar: Calendar,
        activated_at: Option<Instant>,
    ) -> Vec<(&Subscription, u32)> {
        let Some(activated_at) = activated_at else { return Vec::new() };
        let mut charged: Vec<(&Subscription, u32)> = Vec::new();
        for add_on in self.add_on_entries(month, calendar) {
            let order = &add_on.order;
            let was_usable = calendar.month(activated_at) <= month
                && !add_on.unused
                && add_on.cancelled_at.is_none_or(|end| end >= activated_at);
            let is_counted = order.renews
                && charged.iter().any(|(other, _)| other.order.renews && other.order.product_id == order.product_id);
            if was_usable && !is_counted {
                charged.push((add_on, if order.renews { 1 } else { add_on.times() }));
            }
        }
        charged
    }

    /// The plans of a month with their whole days.
    pub fn plan_periods(&self, month: Month, calendar: Calendar) -> Vec<Period> {
        self.plan_spells().filter_map(|spell| spell.period(month, calendar)).collect()
    }

    pub(crate) fn plan_spells(&self) -> impl Iterator<Item = Spell<'_>> {
        self.of_type(ProductType::Plan).filter_map(Subscription::spell)
    }

    pub fn has_plan_in(&self, month: Month, calendar: Calendar) -> bool {
        self.plan_spells().any(|spell| spell.touches(&calendar.span(month)))
    }

    /// Whether a plan is held, ordered or cancelled at any time from an instant on.
    pub fn has_plan_after(&self, time: Instant) -> bool {
        self.plan_spells().any(|spell| spell.until.is_none_or(|end| end >= time))
    }

    /// How many plans have started since an instant, not counting the many that were held for no time at all.
    pub fn plans_since(&self, time: Instant) -> usize {
        self.plan_spells().filter(|spell| spell.from >= time).count()
    }

    fn of_type(&self, product_type: ProductType) -> impl Iterator<Item = &Subscription> {
        self.all.iter().filter(move |subscription| subscription.order.product_type == product_type)
    }
}
