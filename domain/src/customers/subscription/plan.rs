//! What a plan has beyond an add-on: seats, an own fee, a trial, and the changes that it has gone through.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Order;
use crate::product::{Listing, Terms};
use crate::{Code, Exact, Instant, Money, Month, Name, Refusal, codes, exact};

pub const MAX_SEATS: u32 = 1_000_000;

/// No contract runs for longer.
const CONTRACT_MONTHS: i32 = 120;

codes! {
    /// When a plan's change or ending takes effect.
    pub enum TakesEffect { Immediate, PeriodEnd }
}

/// A product, and how much of it a customer takes at what fee.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = PlanChoice)]
pub struct Choice {
    pub product_id: Code,
    pub product_name: Name,
    /// Seats.
    pub quantity: u32,
    /// The customer's own, for a period and a seat.
    pub fee: Option<Money>,
    /// The months of a period, if the fee is paid in advance.
    pub advance_months: Option<u32>,
}

impl Choice {
    pub fn new(listing: &Listing, quantity: u32, fee: Option<Money>) -> Result<Self, Refusal> {
        if !(1..=MAX_SEATS).contains(&quantity) {
            return Err(Refusal::invalid("quantity", format!("must be from 1 to {MAX_SEATS}")));
        }
        let (product_id, product_name) = (listing.product_id.clone(), listing.product_name.clone());
        Ok(Self { product_id, product_name, quantity, fee, advance_months: listing.advance_months })
    }

    /// For a period and a seat, under its product's terms.
    pub fn unit_fee(&self, terms: &Terms) -> Money {
        self.fee.unwrap_or(terms.fee())
    }

    /// For one cycle and all seats.
    pub fn recurring_fee(&self, terms: &Terms) -> Exact {
        exact(self.unit_fee(terms)) * exact(self.quantity) / exact(self.advance_months.unwrap_or(1))
    }

    /// Whether both cost the same. A product's name may have changed.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        (&self.product_id, self.quantity, self.fee) == (&other.product_id, other.quantity, other.fee)
    }
}

/// The time for which one choice was held.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Stage {
    pub choice: Choice,
    pub from: Instant,
    pub until: Option<Instant>,
    pub trial_until: Option<Instant>,
}

/// A product was ordered or changed to, which starts its contract if it has one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Taking {
    pub product_id: Code,
    pub at: Instant,
    /// `None` for the order, which is always kept.
    cycle: Option<Month>,
    may_bind: bool,
}

/// The cycles that a plan in advance is paid for.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct PaidPeriod {
    pub first: Month,
    pub until: Instant,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub(super) present: Stage,
    /// The recent ones, oldest first.
    pub(super) earlier: Vec<Stage>,
    pub(super) takings: Vec<Taking>,
    /// `None` in arrears and in a trial.
    pub period: Option<PaidPeriod>,
    /// What it changes to, and when.
    pub scheduled: Option<(Choice, Instant)>,
}

impl Plan {
    pub(super) fn of(order: &Order) -> Self {
        let choice = Choice {
            product_id: order.product_id.clone(),
            product_name: order.product_name.clone(),
            quantity: order.quantity.unwrap_or(1),
            fee: order.fee,
            advance_months: order.advance_months,
        };
        Self {
            present: Stage { choice, from: order.from, until: None, trial_until: order.trial_until },
            earlier: Vec::new(),
            takings: vec![Taking { product_id: order.product_id.clone(), at: order.from, cycle: None, may_bind: true }],
            period: None,
            scheduled: None,
        }
    }

    pub fn choice(&self) -> &Choice {
        &self.present.choice
    }

    /// The end of its trial, which may have passed. A change of product drops it.
    pub fn trial_until(&self) -> Option<Instant> {
        self.present.trial_until
    }

    /// The products whose contracts it may be bound by, and when it took each.
    pub fn takings(&self) -> impl Iterator<Item = (&Code, Instant)> {
        self.takings.iter().map(|taking| (&taking.product_id, taking.at))
    }

    pub(super) fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.earlier.iter().chain([&self.present])
    }

    /// When time alone begins the next prepayment.
    pub(super) fn next_prepayment(&self) -> Option<Instant> {
        self.choice().advance_months.and(self.period.map(|period| period.until).or(self.trial_until()))
    }

    pub(super) fn change(&mut self, choice: Choice, at: Instant, cycle: Month, may_bind: bool) {
        let keeps_product = choice.product_id == self.choice().product_id;
        if !keeps_product {
            // Of the contracts that one product starts in one cycle, the last outlasts the others.
            self.takings.retain(|it| {
                let is_outlasted = it.product_id == choice.product_id && it.cycle == Some(cycle);
                it.may_bind && !is_outlasted && it.cycle.is_none_or(|then| cycle.since(then) <= CONTRACT_MONTHS + 1)
            });
            self.takings.push(Taking { product_id: choice.product_id.clone(), at, cycle: Some(cycle), may_bind });
        }
        let trial_until = self.trial_until().filter(|end| keeps_product && at < *end);
        let ended = std::mem::replace(&mut self.present, Stage { choice, from: at, until: None, trial_until });
        self.earlier.push(Stage { until: Some(at), ..ended });
        self.period = None;
        self.scheduled = None;
    }
}
