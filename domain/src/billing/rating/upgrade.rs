//! What a change to a dearer package takes at once, towards the month's bill.

use num_traits::Zero;

use super::RatingInput;
use crate::agreement::Reduction;
use crate::values::period::Spell;
use crate::{Code, Exact, Instant, Invalid, Money, exact};

/// `facts` are those of the running month before the change. They need the line, its agreements and its packages.
pub fn upgrade_fee(facts: &RatingInput, package: &Code, now: Instant) -> Result<Money, Invalid> {
    let (month, calendar) = (facts.month, facts.calendar);
    let Some(line) = facts.line.as_ref().filter(|line| line.activated_at.is_some()) else {
        return Ok(facts.currency.zero());
    };
    let fee_of = |id: &Code| Ok::<_, Invalid>(exact(facts.product(id)?.terms_in(month, calendar).monthly_fee));
    let for_days = |fee: Exact, days: u32| fee * exact(days) / exact(calendar.days(month));

    // The days left are already paid for up to the dearest of this month's earlier upgrades.
    let mut paid_for = fee_of(line.package())?;
    for tenure in line.tenures.iter().filter(|it| it.paid.is_positive() && it.from >= calendar.start(month)) {
        paid_for = paid_for.max(fee_of(&tenure.package)?);
    }
    let days_left = calendar.days_within(month, calendar.day(now), None);
    let added = for_days(fee_of(package)? - paid_for, days_left).max(Exact::zero());

    let mut fees = for_days(fee_of(package)?, days_left);
    for spell in line.spells() {
        let so_far = Spell { until: Some(spell.until.map_or(now, |end| end.min(now))), ..spell };
        if let Some(period) = so_far.period(month, calendar) {
            fees += for_days(fee_of(spell.product)?, period.days);
        }
    }
    facts.currency.round(&(after_discounts(facts, &fees) - after_discounts(facts, &(&fees - added))))
}

fn after_discounts(facts: &RatingInput, fees: &Exact) -> Exact {
    let discounts = facts.agreements.discounts.iter().filter(|discount| discount.applies_in(facts.month));
    let off = discounts.map(|discount| match discount.reduction {
        Reduction::Amount(amount) => exact(amount),
        Reduction::Percent(percent) => fees * exact(percent) / exact(100),
    });
    (fees - off.sum::<Exact>()).max(Exact::zero())
}
