//! Turning our own billing on and off, its policy, and pricing membership tiers.

use domain::Month;
use domain::billing::policy::{self, Policy, PolicyTerms};
use domain::billing::review::{Cause, Scope};
use domain::billing::{BillingSetup, Command, Event, TierFee};
use domain::member::Tier;

use super::review;
use crate::{App, Caller, Done, Result, Unit};

/// Returns the month from which it holds: by default the running one.
pub async fn switch(app: &App, caller: &Caller, enabled: bool, from: Option<Month>) -> Result<Done<Month>> {
    let decide = move |unit: &mut Unit| {
        let from = from.unwrap_or(unit.context().month());
        unit.execute::<BillingSetup>(BillingSetup::ID, Command::Switch { enabled, from })?;
        Ok(from)
    };
    app.writer.run(caller, decide).await
}

/// Returns the month from which the fee holds.
pub async fn price_tier(app: &App, caller: &Caller, tier: Tier, fee: TierFee) -> Result<Done<Month>> {
    let decide = move |unit: &mut Unit| match unit
        .execute::<BillingSetup>(BillingSetup::ID, Command::PriceTier(tier, fee))?
        .pop()
    {
        Some(Event::TierPriced { from, .. }) => Ok(from),
        _ => Ok(unit.context().month()),
    };
    app.writer.run(caller, decide).await
}

/// Has the fee hold from the running month or an earlier one, whose bills are corrected.
pub async fn restate_tier(app: &App, caller: &Caller, tier: Tier, fee: TierFee, from: Month) -> Result<Done<Month>> {
    let decide = move |unit: &mut Unit| {
        unit.execute::<BillingSetup>(BillingSetup::ID, Command::RestateTier(tier, fee, from))?;
        Ok((from, review::start(unit, Scope { cause: Cause::Membership, product_id: None, from })?))
    };
    review::run_and_wait(app, caller, decide).await
}

/// `change` gets the present terms, and leaves them as they are to be. Returns those.
pub async fn change_policy(
    app: &App,
    caller: &Caller,
    change: impl Fn(&mut PolicyTerms) + Send + 'static,
) -> Result<Done<PolicyTerms>> {
    let decide = move |unit: &mut Unit| {
        let mut terms = unit.load::<Policy>(Policy::ID)?.terms.clone();
        change(&mut terms);
        unit.execute::<Policy>(Policy::ID, policy::Command(terms.clone())).map(|_| terms)
    };
    app.writer.run(caller, decide).await
}
