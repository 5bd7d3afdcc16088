//! The deployment's billing: whether it is on, which month is next, and what membership tiers cost.

use std::collections::BTreeMap;

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::entity::{aggregate, events};
use crate::member::Tier;
use crate::{Calendar, Context, Entity, Instant, Job, Money, Month, Refusal, Schedule, Timer};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TierFee {
    pub monthly_fee: Money,
    pub vat_applicable: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Billing {
    pub enabled: Schedule<bool>,
    /// The oldest month that is not closed, and when its run is due.
    pub next: Month,
    pub due: Option<Instant>,
    /// The last run knew the log up to here.
    pub horizon: i64,
    pub tier_fees: BTreeMap<Tier, Schedule<TierFee>>,
}

impl Billing {
    pub const ID: &str = "main";

    pub fn is_on(&self, month: Month) -> bool {
        self.enabled.at(month).copied().unwrap_or(false)
    }
}

/// The hour lets the month's last usage arrive.
fn run_time(month: Month, calendar: Calendar) -> Instant {
    calendar.start(month.next()) + TimeDelta::hours(1)
}

pub enum Command {
    Open {
        enabled: bool,
    },
    Switch {
        enabled: bool,
        from: Month,
    },
    PriceTier(Tier, TierFee),
    /// `horizon` is that of the month's run, if it had one.
    Close {
        month: Month,
        horizon: Option<i64>,
    },
}

events! {
    /// The first month of a deployment, whether it bills, and when that month's run is due.
    Opened { month: Month, enabled: bool, position: i64, due: Instant },
    /// Own billing is on, or off, from this month on.
    Switched { from: Month, enabled: bool, position: i64 },
    /// A membership tier has this fee from this month on.
    TierPriced { tier: Tier, from: Month, position: i64, fee: TierFee },
    /// A month is done with: its run has finished, or, without a `horizon`, billing was off.
    MonthClosed { month: Month, horizon: Option<i64>, next_due: Instant },
}

aggregate!(Billing, "billing");

impl Entity for Billing {
    type Id = str;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (now, position) = (context.month(), context.position);
        let event = match command {
            Command::Open { enabled } => {
                Event::Opened { month: now, enabled, position, due: run_time(now, context.calendar) }
            }
            Command::Switch { from, .. } if from < now => {
                return Err(Refusal::invalid("from", format!("must be {now} or later")));
            }
            Command::Switch { enabled, from } => Event::Switched { from, enabled, position },
            Command::PriceTier(Tier::None, _) => return Err(Refusal::invalid("tier", "must be BASIC or PREMIUM")),
            // As in the catalog: a first price holds at once, and a change from next month.
            Command::PriceTier(tier, fee) => {
                let from = if self.tier_fees.contains_key(&tier) { now.next() } else { now };
                Event::TierPriced { tier, from, position, fee }
            }
            Command::Close { month, .. } if month != self.next => return Ok(Vec::new()),
            Command::Close { month, horizon } => {
                Event::MonthClosed { month, horizon, next_due: run_time(month.next(), context.calendar) }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Opened { month, enabled, position, due } => {
                self.enabled.set(month, position, enabled);
                (self.next, self.due) = (month, Some(due));
            }
            Event::Switched { from, enabled, position } => self.enabled.set_onward(from, position, enabled),
            Event::TierPriced { tier, from, position, fee } => {
                self.tier_fees.entry(tier).or_default().set_onward(from, position, fee);
            }
            Event::MonthClosed { month, horizon, next_due } => {
                (self.next, self.due, self.horizon) = (month.next(), Some(next_due), horizon.unwrap_or(self.horizon));
            }
        }
    }

    fn jobs(&self) -> Vec<Timer> {
        Vec::from_iter(self.due.map(|due| Job::RunBills.at(due)))
    }
}
