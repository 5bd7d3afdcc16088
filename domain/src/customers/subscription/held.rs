//! Which add-ons and plans were held when.

use chrono::Days;

use super::{Subscription, Subscriptions};
use crate::product::{Product, ProductType};
use crate::values::period::{Period, Spell};
use crate::{Calendar, Code, Context, Entity, Instant, Month};

impl Subscription {
    /// Whether an add-on was in force at any moment of the month, or will be.
    pub(super) fn touches(&self, month: Month, calendar: Calendar) -> bool {
        let span = calendar.span(month);
        let goes_on = self.is_live() && self.ends_at.is_none_or(|end| span.start < end);
        let lasts = self.until.is_none_or(|end| span.start < end) || (self.order.renews && goes_on);
        (self.started || goes_on) && self.order.from < span.end && lasts
    }

    /// An add-on has none, and nor has a plan that was called off before it started.
    pub(super) fn spells(&self) -> impl Iterator<Item = Spell<'_>> {
        let stages = self.plan.iter().filter(|_| self.started || self.is_live()).flat_map(|plan| plan.stages());
        stages.map(|stage| Spell {
            product: &stage.choice.product_id,
            from: stage.from,
            until: stage.until.or(self.cancelled_at).or(self.ends_at),
            seats: stage.choice.quantity,
            own_fee: stage.choice.fee,
            trial_until: stage.trial_until,
        })
    }

    /// All the products that it has, has had lately, or is set to have.
    fn product_ids(&self) -> impl Iterator<Item = &Code> {
        let of_plan = self.plan.iter().flat_map(|plan| {
            let choices = plan.stages().map(|stage| &stage.choice).chain(plan.scheduled.iter().map(|(next, _)| next));
            choices.map(|choice| &choice.product_id).chain(plan.takings().map(|(id, _)| id))
        });
        of_plan.chain([&self.order.product_id])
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
        self.all.iter().flat_map(Subscription::spells)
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
        let prepayments = self.prepaid.iter().filter(|it| it.prepayment.at >= time).count();
        self.plan_spells().filter(|spell| spell.from >= time).count().max(prepayments)
    }

    /// The first cycle, from one on, in which a plan has a fee, as far as that is known.
    pub fn first_fee_from(&self, month: Month, calendar: Calendar) -> Option<Month> {
        let later = calendar.start(month)..calendar.start(month.plus(1200));
        let starts = self.plan_spells().filter(|spell| spell.touches(&later)).filter_map(|spell| spell.fee_from());
        starts.min().map(|start| calendar.month(start).max(month))
    }

    pub fn has_had_fee(&self, now: Instant) -> bool {
        self.has_forgotten_fees || self.plan_spells().any(|spell| spell.fee_from().is_some_and(|start| start <= now))
    }

    /// When the trial of a plan that started at `from` would end, if the customer gets one.
    pub fn trial_end(&self, product: &Product, from: Instant, calendar: Calendar) -> Option<Instant> {
        let days = product.terms_in(calendar.month(from), calendar).trial_days.filter(|_| !self.has_had_trial)?;
        Some(calendar.start_of_day(calendar.day(from).checked_add_days(Days::new(days.into()))?))
    }

    /// The products that rating may ask for.
    pub fn product_ids(&self) -> impl Iterator<Item = &Code> {
        let prepaid = self.prepaid.iter().map(|it| &it.prepayment.choice.product_id);
        self.all.iter().flat_map(Subscription::product_ids).chain(prepaid)
    }

    /// The state as time alone will have made it by an instant, if that changes a plan.
    pub fn projected(&self, until: Instant, context: &Context) -> Option<Self> {
        let next = |state: &Self| state.next_lapse().filter(|(due, _)| *due <= until).map(|(_, lapse)| lapse);
        self.live().find(|live| live.plan.is_some()).and(next(self))?;
        let (mut later, mut context) = (self.clone(), *context);
        while let Some(lapse) = next(&later) {
            for event in later.decide(lapse, &context).ok()? {
                later.take_in(event);
                context.position += 1;
            }
        }
        Some(later)
    }

    fn of_type(&self, product_type: ProductType) -> impl Iterator<Item = &Subscription> {
        self.all.iter().filter(move |subscription| subscription.order.product_type == product_type)
    }
}
