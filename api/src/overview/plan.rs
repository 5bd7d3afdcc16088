//! A customer's plan: its limits, its contract, and cancelling it.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;
use domain::agreement::Contract;
use domain::allowance::{MonthAllowances, default_limit};
use domain::meter::Aggregation;
use domain::product::{Product, Terms, Timing};
use domain::rate::Fingerprint;
use domain::rating::RatingInput;
use domain::subscription::{Plan, Status, Subscription, Subscriptions};
use domain::{
    Calendar, Code, Currency, CurrencyCode, CustomerId, Exact, Instant, Money, Month, Name, Quantity, Remark, Schedule,
    Subject, SubscriptionId,
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::{Call, Number, Reply, Result};

/// All the plans that a customer has had, as of now.
pub struct Plans {
    subject: Subject,
    subscriptions: Subscriptions,
    products: BTreeMap<Code, Arc<Product>>,
    calendar: Calendar,
    currency: Currency,
    today: NaiveDate,
    has_own_cycles: bool,
    has_overdue: bool,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum PlanStatus {
    /// There has never been a plan.
    None,
    /// It starts next month.
    Pending,
    Active,
    Cancelled,
}

#[derive(Serialize, ToSchema)]
pub struct PlanView {
    /// What cancelling takes.
    id: Option<SubscriptionId>,
    /// The plan's name; null without a plan.
    plan: Option<Name>,
    /// For all seats; of a longer period, a month's share.
    monthly_fee: Number,
    currency: CurrencyCode,
    status: PlanStatus,
    started_at: Option<NaiveDate>,
    /// The last day of the contract's term, if it has one. The plan goes on after it.
    ended_at: Option<NaiveDate>,
    /// From today to `ended_at`; never below 0.
    remaining_days: Option<i64>,
    term_months: Option<u32>,
    /// What cancelling today costs.
    termination_fee: Option<Number>,
    /// Seats.
    quantity: Option<u32>,
    timing: Option<Timing>,
    interval_months: Option<u32>,
    /// The last day of its trial, while that lasts.
    trial_ends_at: Option<NaiveDate>,
    /// The last day of its trial or period, after which a scheduled change or ending takes effect.
    period_ends_at: Option<NaiveDate>,
    /// Whether it is set to end then.
    cancel_at_period_end: bool,
    /// Whether one of the customer's own bills is overdue.
    past_due: bool,
}

impl Plans {
    pub async fn of(call: &Call, customer: CustomerId) -> Result<Self> {
        let (subject, context) = (Subject::Customer(customer), call.context_of(customer).await?);
        let (calendar, today) = (context.calendar, context.calendar.day(context.now));
        let has_own_cycles = calendar != call.app().locale.time_zone;
        let has_overdue = projections::bill::has_overdue(&call.reads, subject).await?;
        let subscriptions = projections::subscription::of(&call.reads, subject).await?;
        let ids = Vec::from_iter(subscriptions.product_ids());
        let products = projections::catalog::products_by_id(&call.reads, ids).await?;
        let products = products.into_iter().map(|it| (it.listing.product_id.clone(), Arc::new(it))).collect();
        Ok(Self {
            subject,
            subscriptions,
            products,
            calendar,
            currency: context.currency,
            today,
            has_own_cycles,
            has_overdue,
        })
    }

    pub fn month(&self) -> Month {
        self.calendar.month_of(self.today)
    }

    /// An AI price or an exchange rate, as the running cycle's bill would take it.
    pub fn price<'a, T>(&self, schedule: &'a Schedule<T>) -> Option<&'a T> {
        schedule.at(self.month()).or(schedule.at(self.month().next()).filter(|_| self.has_own_cycles))
    }

    fn product(&self, id: &Code) -> Option<&Product> {
        self.products.get(id).map(Arc::as_ref)
    }

    fn live(&self) -> Option<(&Subscription, &Product)> {
        let plan = self.subscriptions.live().next()?;
        Some((plan, self.product(&plan.order.product_id)?))
    }

    /// By the date, not the status, which may lag the clock by a moment.
    fn has_started(&self, plan: &Subscription) -> bool {
        self.calendar.day(plan.order.from) <= self.today
    }

    /// Those of the plan in force.
    pub fn terms(&self) -> Option<&Terms> {
        self.live()
            .filter(|(plan, _)| self.has_started(plan))
            .map(|(_, product)| product.terms_in(self.month(), self.calendar))
    }

    /// A whole month's, of the plan in force or else the default; 0 where there is none.
    pub fn limit(&self, meter: &str) -> Quantity {
        let default = default_limit(meter).filter(|_| !self.is_unlimited(meter));
        self.terms().and_then(|terms| terms.included(meter)).or(default).unwrap_or_default()
    }

    pub fn is_unlimited(&self, meter: &str) -> bool {
        self.terms().is_some_and(|terms| terms.is_unlimited(meter))
    }

    /// The month's pool on a meter that adds up: each plan's limit for its days of this month.
    pub fn allowance(&self, meter: &str) -> Exact {
        let month = self.month();
        let periods = self.subscriptions.plan_periods(month, self.calendar);
        let bases = periods
            .iter()
            .filter_map(|period| Some((self.product(&period.product)?.terms_in(month, self.calendar), period.days)));
        let all = MonthAllowances { subject: self.subject, month, bases: bases.collect(), add_ons: Vec::new() };
        all.allowance_in(meter, Fingerprint::PLAIN, Aggregation::Sum, self.calendar).unwrap_or_default()
    }

    pub fn view(&self) -> PlanView {
        let Some((subscription @ Subscription { plan: Some(plan), .. }, product)) = self.live() else {
            let was_cancelled = self.subscriptions.all.iter().any(|plan| plan.status == Status::Cancelled);
            return PlanView {
                id: None,
                plan: None,
                monthly_fee: Number::of(Money::ZERO),
                currency: self.currency.code,
                status: if was_cancelled { PlanStatus::Cancelled } else { PlanStatus::None },
                started_at: None,
                ended_at: None,
                remaining_days: None,
                term_months: None,
                termination_fee: None,
                quantity: None,
                timing: None,
                interval_months: None,
                trial_ends_at: None,
                period_ends_at: None,
                cancel_at_period_end: false,
                past_due: false,
            };
        };
        let (start, choice) = (self.calendar.day(subscription.order.from), plan.choice());
        let priced_in = plan.period.map_or(self.calendar.month_of(self.today.max(start)), |period| period.first);
        let monthly_fee = self.currency.round(&choice.recurring_fee(product.terms_in(priced_in, self.calendar)));
        let contract = self.contract(plan);
        let last_day = |end: Instant| self.calendar.day(end).pred_opt().filter(|last| *last >= self.today);
        let now = self.calendar.start_of_day(self.today.max(start));
        let ended_at = contract.as_ref().and_then(|contract| contract.end().pred_opt());
        let cost_of_leaving = |contract: &Contract| self.currency.round(&contract.cost_of_leaving(self.today)).ok();
        let is_active = self.has_started(subscription);
        PlanView {
            id: Some(subscription.id()),
            plan: Some(product.listing.product_name.clone()),
            monthly_fee: Number::of(monthly_fee.unwrap_or_default()),
            currency: self.currency.code,
            status: if is_active { PlanStatus::Active } else { PlanStatus::Pending },
            started_at: Some(start),
            ended_at,
            remaining_days: ended_at.map(|end| (end - self.today).num_days().max(0)),
            term_months: contract.as_ref().map(|contract| contract.term_months),
            termination_fee: contract.as_ref().filter(|_| is_active).and_then(cost_of_leaving).map(Number::of),
            quantity: Some(choice.quantity),
            timing: Some(product.listing.timing()),
            interval_months: Some(product.listing.interval_months()),
            trial_ends_at: plan.trial_until().filter(|_| !subscription.order.paid_elsewhere).and_then(last_day),
            period_ends_at: last_day(plan.period_end(now, self.calendar)).filter(|_| is_active),
            cancel_at_period_end: subscription.ends_at.is_some(),
            past_due: self.has_overdue,
        }
    }

    /// The dearest to leave today.
    fn contract(&self, plan: &Plan) -> Option<Contract> {
        let input = RatingInput { calendar: self.calendar, products: self.products.clone(), ..RatingInput::default() };
        input.plan_contract(plan, self.today).ok().flatten().map(|(_, contract)| contract)
    }
}

#[derive(Deserialize, ToSchema)]
pub struct CancelReason {
    /// For example `No longer needed`.
    reason: Option<Remark>,
}

#[derive(Serialize, ToSchema)]
pub struct PlanCancellation {
    id: SubscriptionId,
    status: PlanStatus,
    cancelled_at: Instant,
    reason: Option<Remark>,
}

pub async fn cancel(call: Call, id: SubscriptionId, body: CancelReason) -> Result<Reply<PlanCancellation>> {
    let reason = body.reason.filter(|reason| !reason.is_empty());
    let done = commands::subscription::cancel(call.app(), &call.caller, id, reason.clone()).await?;
    let status = if call.lies_ahead(done.value).await? { PlanStatus::Active } else { PlanStatus::Cancelled };
    Ok(Reply::done(done, |cancelled_at| PlanCancellation { id, status, cancelled_at, reason }))
}
