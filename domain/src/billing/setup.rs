//! The deployment's billing: whether it is on, which month is next, and what membership tiers cost.

use std::collections::BTreeMap;

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::member::Tier;
use crate::rating::Rules;
use crate::{Calendar, Context, Entity, Instant, Job, Money, Month, Refusal, Schedule, Timer};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TierFee {
    pub monthly_fee: Money,
    pub vat_applicable: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BillingSetup {
    pub enabled: Schedule<bool>,
    /// The oldest month that is not closed, and when its run is due.
    pub next: Month,
    pub due: Option<Instant>,
    /// The last run knew the log up to here.
    pub horizon: i64,
    pub tier_fees: BTreeMap<Tier, Schedule<TierFee>>,
    /// Since when the present rules hold. `None` in a log of format 1, until a later release first opens it.
    pub adopted: Option<Adoption>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Adoption {
    /// The first month that they rate.
    pub from: Month,
    pub position: i64,
}

impl BillingSetup {
    pub const ID: &str = "main";

    pub fn is_on(&self, month: Month) -> bool {
        self.enabled.at(month).copied().unwrap_or(false)
    }

    /// The month in which the deployment was founded.
    pub fn first_month(&self) -> Month {
        self.enabled.versions().first().map_or(self.next, |first| first.from)
    }

    pub fn rules(&self, month: Month) -> Rules {
        if self.adopted.is_some_and(|adopted| adopted.from <= month) { Rules::BySpell } else { Rules::ByMonth }
    }
}

/// It lets a cycle's last usage arrive.
const GRACE: TimeDelta = TimeDelta::hours(1);

pub(super) fn run_time(month: Month, calendar: Calendar) -> Instant {
    calendar.start(month.next()) + GRACE
}

/// The oldest cycle whose bill is not due yet.
pub fn first_not_due(context: &Context) -> Month {
    context.calendar.month(context.now + -GRACE)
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
    /// The fee holds from the running month or an earlier one.
    RestateTier(Tier, TierFee, Month),
    /// `horizon` is that of the month's run, if it had one.
    Close {
        month: Month,
        horizon: Option<i64>,
    },
    /// For a log of format 1, with the first month whose run has not begun.
    AdoptRules(Month),
}

events! {
    /// The first month of a deployment, whether it bills, and when that month's run is due. With `bySpell`, usage is
    /// priced by the product that was held at the time from the start.
    Opened {
        month: Month,
        enabled: bool,
        position: i64,
        due: Instant,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        by_spell: bool,
    },
    /// From this month on, usage is priced by the product that was held at the time. Earlier months keep their rules.
    RulesAdopted { from: Month, position: i64 },
    /// Own billing is on, or off, from this month on.
    Switched { from: Month, enabled: bool, position: i64 },
    /// A membership tier has this fee from this month on.
    TierPriced { tier: Tier, from: Month, position: i64, fee: TierFee },
    /// A month is done with: its run has finished, or, without a `horizon`, billing was off.
    MonthClosed { month: Month, horizon: Option<i64>, next_due: Instant },
}

aggregate!(BillingSetup, "billing");

impl Entity for BillingSetup {
    type Id = str;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (now, position) = (context.month(), context.position);
        let event = match command {
            Command::Open { enabled } => {
                Event::Opened { month: now, enabled, position, due: run_time(now, context.calendar), by_spell: true }
            }
            Command::Switch { from, .. } if from < now => {
                return Err(Refusal::invalid("from", format!("must be {now} or later")));
            }
            Command::Switch { enabled, from } => Event::Switched { from, enabled, position },
            Command::PriceTier(Tier::None, _) | Command::RestateTier(Tier::None, ..) => {
                return Err(Refusal::invalid("tier", "must be BASIC or PREMIUM"));
            }
            // As in the catalog: a first price holds at once, and a change from next month.
            Command::PriceTier(tier, fee) => {
                let from = if self.tier_fees.contains_key(&tier) { now.next() } else { now };
                Event::TierPriced { tier, from, position, fee }
            }
            Command::RestateTier(.., from) if from > now => {
                return Err(Refusal::invalid("restateFrom", format!("must be {now} or earlier")));
            }
            Command::RestateTier(tier, fee, from) => Event::TierPriced { tier, from, position, fee },
            Command::AdoptRules(_) if self.adopted.is_some() => return Ok(Vec::new()),
            Command::AdoptRules(from) => Event::RulesAdopted { from, position },
            Command::Close { month, .. } if month != self.next => return Ok(Vec::new()),
            Command::Close { month, horizon } => {
                Event::MonthClosed { month, horizon, next_due: run_time(month.next(), context.calendar) }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Opened { month, enabled, position, due, by_spell } => {
                self.enabled.set(month, position, enabled);
                self.next = month;
                self.due = Some(due);
                self.adopted = by_spell.then_some(Adoption { from: Month::default(), position });
            }
            Event::RulesAdopted { from, position } => self.adopted = Some(Adoption { from, position }),
            Event::Switched { from, enabled, position } => self.enabled.set_onward(from, position, enabled),
            Event::TierPriced { tier, from, position, fee } => {
                self.tier_fees.entry(tier).or_default().set_onward(from, position, fee);
            }
            Event::MonthClosed { month, horizon, next_due } => {
                self.next = month.next();
                self.due = Some(next_due);
                self.horizon = horizon.unwrap_or(self.horizon);
            }
        }
    }

    fn jobs(&self) -> Vec<Timer> {
        Vec::from_iter(self.due.map(|due| Job::RunBills.at(due)))
    }
}
