//! The steps of a plan: changes and endings, at once or at the end of its period, and the prepayments that they begin
//! and cut short.

use super::{Choice, Cut, Event, Plan, Prepayment, Status, Subscription, Subscriptions};
use crate::{Calendar, Context, Instant, Month, Reason, Refusal, Remark, Slot, ensure};

/// A plan at the instant of a step.
pub(super) struct Step<'a> {
    state: &'a Subscriptions,
    subscription: &'a Subscription,
    plan: &'a Plan,
    at: Instant,
    calendar: Calendar,
    /// The bill that the step gets, if it needs one at once.
    own_bill: Slot,
}

impl<'a> Step<'a> {
    /// `None` for an add-on.
    pub fn at(
        state: &'a Subscriptions,
        subscription: &'a Subscription,
        at: Instant,
        context: &Context,
    ) -> Option<Self> {
        let own_bill = Slot { month: context.calendar.month(at), immediate: Some(context.position) };
        Some(Self { state, subscription, plan: subscription.plan.as_ref()?, at, calendar: context.calendar, own_bill })
    }

    pub fn now(state: &'a Subscriptions, subscription: &'a Subscription, context: &Context) -> Option<Self> {
        Self::at(state, subscription, context.now, context)
    }

    fn cycle(&self) -> Month {
        self.own_bill.month
    }

    fn is_in_trial(&self) -> bool {
        self.plan.trial_until().is_some_and(|end| self.at < end)
    }

    /// `None` for a choice in arrears.
    fn prepayment(&self, choice: &Choice, period: Month, bill: Slot) -> Option<Prepayment> {
        let until = self.calendar.start(period.plus(choice.advance_months? as i32));
        let (subscription_id, first_cycle) = (self.subscription.id(), self.cycle());
        Some(Prepayment { subscription_id, bill, choice: choice.clone(), period, first_cycle, at: self.at, until })
    }

    /// For a plan that starts now.
    pub fn first_prepayment(&self) -> Option<Event> {
        let prepayment = self.prepayment(self.plan.choice(), self.cycle(), self.own_bill);
        prepayment.filter(|_| !self.is_in_trial()).map(Event::PrepaymentBegan)
    }

    /// Ends the prepayment that runs, if one does.
    pub fn cut(&self) -> Option<Event> {
        let subscription_id = self.subscription.id();
        let running = self.state.prepaid.iter().rfind(|it| it.prepayment.subscription_id == subscription_id)?;
        let (charged_on, cut) = (running.prepayment.bill, Cut { at: self.at, bill: self.own_bill });
        (self.at < running.over_at()).then_some(Event::PrepaymentCut { subscription_id, charged_on, cut })
    }

    fn changed(&self, choice: Choice, may_bind: bool) -> Event {
        Event::Changed { subscription_id: self.subscription.id(), choice, cycle: self.cycle(), may_bind, at: self.at }
    }

    fn end_set(&self, ends_at: Option<Instant>, reason: Option<Remark>) -> Event {
        Event::EndSet { subscription_id: self.subscription.id(), ends_at, reason, at: self.at }
    }

    pub fn change(&self, choice: Choice, binds: bool) -> Result<Vec<Event>, Refusal> {
        let present = self.plan.choice();
        ensure(!choice.is_same(present), Reason::PlanUnchanged)?;
        if self.is_in_trial() && choice.product_id == present.product_id {
            return Ok(vec![self.changed(choice, binds)]);
        }
        let kept = self.plan.period.filter(|_| choice.advance_months == present.advance_months);
        let prepayment = self.prepayment(&choice, kept.map_or(self.cycle(), |period| period.first), self.own_bill);
        let period_end = prepayment.as_ref().map_or(self.calendar.end_of_month(self.at), |it| it.until);

        let mut events = Vec::from_iter(self.cut());
        events.push(self.changed(choice, binds));
        events.extend(prepayment.map(Event::PrepaymentBegan));
        if self.subscription.ends_at.is_some_and(|end| end != period_end) {
            events.push(self.end_set(Some(period_end), self.subscription.reason.clone()));
        }
        Ok(events)
    }

    pub fn schedule_change(&self, choice: Choice) -> Result<Vec<Event>, Refusal> {
        ensure(!choice.is_same(self.plan.choice()), Reason::PlanUnchanged)?;
        let (subscription_id, from) = (self.subscription.id(), self.plan.period_end(self.at, self.calendar));
        let mut events = self.call_off();
        events.push(Event::ChangeScheduled { subscription_id, choice, from, at: self.at });
        Ok(events)
    }

    pub fn schedule_end(&self, reason: Option<Remark>) -> Vec<Event> {
        if self.subscription.ends_at.is_some() {
            return Vec::new();
        }
        let mut events = self.call_off();
        events.push(self.end_set(Some(self.plan.period_end(self.at, self.calendar)), reason));
        events
    }

    pub fn call_off(&self) -> Vec<Event> {
        let called_off = || Event::ChangeCalledOff { subscription_id: self.subscription.id(), at: self.at };
        let change = self.plan.scheduled.is_some().then(called_off);
        change.into_iter().chain(self.subscription.ends_at.map(|_| self.end_set(None, None))).collect()
    }

    /// What happens when the plan starts, or its trial or period ends.
    pub fn lapse(&self) -> Vec<Event> {
        let (subscription_id, at) = (self.subscription.id(), self.at);
        if self.subscription.status == Status::Pending {
            return [Event::Started { subscription_id, at }].into_iter().chain(self.first_prepayment()).collect();
        }
        if self.subscription.ends_at.is_some() {
            let reason = self.subscription.reason.clone();
            return vec![Event::Cancelled { subscription_id, reason, at, unused: false }];
        }
        let scheduled = self.plan.scheduled.as_ref().map(|(choice, _)| choice);
        let ends_trial = self.plan.period.is_none() && self.plan.trial_until() == Some(at);
        let bill = if ends_trial { self.own_bill } else { self.cycle().previous().into() };
        let prepayment = self.prepayment(scheduled.unwrap_or(self.plan.choice()), self.cycle(), bill);
        let changed = scheduled.map(|choice| self.changed(choice.clone(), true));
        changed.into_iter().chain(prepayment.map(Event::PrepaymentBegan)).collect()
    }
}

impl Plan {
    /// When a step for `PERIOD_END` takes effect, if it is asked for at an instant.
    pub fn period_end(&self, now: Instant, calendar: Calendar) -> Instant {
        let trial = self.trial_until().filter(|end| now < *end);
        trial.or(self.period.map(|period| period.until)).unwrap_or(calendar.end_of_month(now))
    }
}
