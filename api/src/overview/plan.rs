//! A customer's plan: its limits, its contract, and cancelling it.

use chrono::NaiveDate;
use domain::agreement::Contract;
use domain::allowance::{MonthAllowances, default_limit};
use domain::meter::Aggregation;
use domain::product::{Product, Terms};
use domain::subscription::{Status, Subscription, Subscriptions};
use domain::{
    Calendar, Code, Currency, CustomerId, Exact, Instant, Money, Month, Name, Quantity, Remark, Subject, SubscriptionId,
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::{Call, Number, Reply, Result};

/// All the plans that a customer has had, as of now.
pub struct Plans {
    subject: Subject,
    subscriptions: Subscriptions,
    products: Vec<Product>,
    calendar: Calendar,
    currency: Currency,
    today: NaiveDate,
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
    monthly_fee: Number,
    status: PlanStatus,
    started_at: Option<NaiveDate>,
    /// The last day of the contract's term, if it has one. The plan goes on after it.
    ended_at: Option<NaiveDate>,
    /// From today to `ended_at`; never below 0.
    remaining_days: Option<i64>,
    term_months: Option<u32>,
    /// What cancelling today costs.
    termination_fee: Option<Number>,
}

impl Plans {
    pub async fn of(call: &Call, customer: CustomerId) -> Result<Self> {
        let (subject, calendar) = (Subject::Customer(customer), call.app().locale.time_zone);
        let today = calendar.day(call.app().now().await?);
        let subscriptions = projections::subscription::of(&call.reads, subject).await?;
        let ids = Vec::from_iter(subscriptions.all.iter().map(|plan| &plan.order.product_id));
        let products = projections::catalog::products_by_id(&call.reads, ids).await?;
        Ok(Self { subject, subscriptions, products, calendar, currency: call.currency(), today })
    }

    pub fn month(&self) -> Month {
        Month::of(self.today)
    }

    fn product(&self, id: &Code) -> Option<&Product> {
        self.products.iter().find(|product| product.listing.product_id == *id)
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
        self.live().filter(|(plan, _)| self.has_started(plan)).map(|(_, product)| product.terms(self.month()))
    }

    /// A whole month's, of the plan in force or else the default; 0 where there is none.
    pub fn limit(&self, meter: &str) -> Quantity {
        self.terms().and_then(|terms| terms.included(meter)).or(default_limit(meter)).unwrap_or_default()
    }

    /// The month's pool on a meter that adds up: each plan's limit for its days of this month.
    pub fn allowance(&self, meter: &str) -> Exact {
        let month = self.month();
        let periods = self.subscriptions.plan_periods(month, self.calendar);
        let bases =
            periods.iter().filter_map(|period| Some((self.product(&period.product)?.terms(month), period.days)));
        let all = MonthAllowances { subject: self.subject, month, bases: bases.collect(), add_ons: Vec::new() };
        all.allowance(meter, Aggregation::Sum).unwrap_or_default()
    }

    pub fn view(&self) -> PlanView {
        let Some((plan, product)) = self.live() else {
            let was_cancelled = self.subscriptions.all.iter().any(|plan| plan.status == Status::Cancelled);
            return PlanView {
                id: None,
                plan: None,
                monthly_fee: Number::of(Money::ZERO),
                status: if was_cancelled { PlanStatus::Cancelled } else { PlanStatus::None },
                started_at: None,
                ended_at: None,
                remaining_days: None,
                term_months: None,
                termination_fee: None,
            };
        };
        let start = self.calendar.day(plan.order.from);
        let present = product.terms(self.month().max(Month::of(start)));
        let contract = Contract::of(product, plan.order.from, self.calendar);
        let ended_at = contract.as_ref().and_then(|contract| contract.end().pred_opt());
        let cost_of_leaving = |contract: &Contract| self.currency.round(&contract.cost_of_leaving(self.today)).ok();
        let is_active = self.has_started(plan);
        PlanView {
            id: Some(plan.id()),
            plan: Some(product.listing.product_name.clone()),
            monthly_fee: Number::of(present.monthly_fee),
            status: if is_active { PlanStatus::Active } else { PlanStatus::Pending },
            started_at: Some(start),
            ended_at,
            remaining_days: ended_at.map(|end| (end - self.today).num_days().max(0)),
            term_months: contract.as_ref().map(|contract| contract.term_months),
            termination_fee: contract.as_ref().filter(|_| is_active).and_then(cost_of_leaving).map(Number::of),
        }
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
    Ok(Reply::done(done, |cancelled_at| PlanCancellation { id, status: PlanStatus::Cancelled, cancelled_at, reason }))
}
