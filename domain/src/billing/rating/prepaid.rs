//! Fees in advance: what each prepayment costs, and what its unused days give back.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use num_traits::{Signed, Zero};

use super::RatingInput;
use crate::agreement::{Discount, Reduction};
use crate::billing::charge::{Charge, DayRange, Kind};
use crate::subscription::Prepaid;
use crate::{AgreementId, Exact, Invalid, Money, Month, Slot, exact};

/// A prepayment's lines, without VAT.
#[derive(Default)]
pub(super) struct Lines {
    pub charged: Vec<Charge>,
    pub unused: Vec<Charge>,
}

/// The prepayments that bear on a month.
#[derive(Default)]
pub(super) struct Prepayments {
    /// By the bill that charges each.
    pub lines: BTreeMap<Slot, Lines>,
    /// What they keep of each discount in each cycle.
    kept: BTreeMap<(AgreementId, Month), Exact>,
}

/// One cycle of a prepayment.
struct Share {
    month: Month,
    fee: Exact,
    /// The part of its days that is unused.
    unused: Exact,
    /// The log position at which the prepayment was cut short, if that was in an earlier cycle.
    given_up_at: Option<i64>,
}

impl Share {
    /// What is granted after a customer has left does not reach the cycles that it gave up.
    fn has(&self, discount: &Discount) -> bool {
        discount.applies_in(self.month) && self.given_up_at.is_none_or(|cut| discount.discount_id.0 < cut)
    }
}

/// What one discount takes off a prepayment.
struct Reduced<'a> {
    discount: &'a Discount,
    amount: Exact,
    unused: Exact,
    cycles: u32,
}

impl Prepayments {
    pub fn of(facts: &RatingInput) -> Result<Self, Invalid> {
        let mut all = Self::default();
        for prepaid in facts.subscriptions.prepaid.iter().filter(|it| it.bears_on(facts.month)) {
            let lines = all.work_out(facts, prepaid)?;
            all.lines.insert(prepaid.prepayment.bill, lines);
        }
        Ok(all)
    }

    pub fn kept_of(&self, discount: AgreementId, month: Month) -> Exact {
        self.kept.get(&(discount, month)).cloned().unwrap_or_default()
    }

    fn work_out(&mut self, facts: &RatingInput, prepaid: &Prepaid) -> Result<Lines, Invalid> {
        let (plan, fee) = plan_line(facts, prepaid, facts.calendar.day(prepaid.prepayment.at))?;
        let shares = shares(facts, prepaid, &fee, plan.amount);
        let reductions = self.reduce(facts, &shares);
        let of_charge = reductions.iter().map(|it| (it.discount, it.amount.clone(), formula(it)));
        let charged = with_discounts(facts, plan, of_charge)?;
        let Some(cut) = prepaid.cut else { return Ok(Lines { charged, unused: Vec::new() }) };

        let (plan, _) = plan_line(facts, prepaid, facts.calendar.day(cut.at))?;
        let unused_fee: Exact = shares.iter().map(|share| &share.fee * &share.unused).sum();
        let gross = plan.amount;
        let of_unused = reductions.iter().filter(|_| unused_fee.is_positive()).map(|it| {
            (it.discount, exact(gross) * &it.unused / &unused_fee, format!("its part of the {gross} unused"))
        });
        Ok(Lines { unused: given_back(with_discounts(facts, plan, of_unused)?, sum(&charged)), charged })
    }

    /// Takes each cycle's discounts off its share, and notes what the days that were used keep of them.
    fn reduce<'a>(&mut self, facts: &'a RatingInput, shares: &[Share]) -> Vec<Reduced<'a>> {
        let none = |discount| Reduced { discount, amount: Exact::zero(), unused: Exact::zero(), cycles: 0 };
        let mut reductions = Vec::from_iter(facts.agreements.discounts.iter().map(none));
        for share in shares {
            let mut left = share.fee.clone();
            for reduced in reductions.iter_mut().filter(|it| share.has(it.discount)) {
                let kept = self.kept.entry((reduced.discount.discount_id, share.month)).or_default();
                let wanted = match reduced.discount.reduction {
                    Reduction::Amount(amount) => exact(amount) - &*kept,
                    Reduction::Percent(percent) => &share.fee * exact(percent) / exact(100),
                };
                let taken = wanted.min(left.clone());
                let unused = &taken * &share.unused;
                left -= &taken;
                *kept += &taken - &unused;
                reduced.amount += taken;
                reduced.unused += unused;
                reduced.cycles += 1;
            }
        }
        reductions.retain(|reduced| reduced.amount.is_positive());
        reductions
    }
}

pub(super) fn sum(lines: &[Charge]) -> Money {
    lines.iter().map(|line| line.amount).sum()
}

/// The fee from a day to the end of the period, and that of the whole period.
fn plan_line(facts: &RatingInput, prepaid: &Prepaid, from: NaiveDate) -> Result<(Charge, Exact), Invalid> {
    let (it, calendar) = (&prepaid.prepayment, facts.calendar);
    let product = facts.product(&it.choice.product_id)?;
    let (terms, end) = (product.version_in(it.period, calendar), it.end_day(calendar));
    let days_from = |day: NaiveDate| u32::try_from((end - day).num_days()).unwrap_or(0);
    let (days, whole) = (days_from(from), days_from(calendar.first_day(it.period)).max(1));
    let (unit_fee, seats) = (it.choice.unit_fee(&terms.value), it.choice.quantity);
    let fee = exact(unit_fee) * exact(seats);
    let formula = format!("{} × {days} ÷ {whole} days", super::recurring::for_seats(unit_fee, seats));
    let line = Charge {
        quantity: Some(days.into()),
        price_version: Some(terms.position),
        taxed: terms.value.vat_applicable,
        tax_code: terms.value.tax_code.clone(),
        product_id: Some(it.choice.product_id.clone()),
        period: Some(DayRange { first: from, last: calendar.last_day(it.last_cycle()) }),
        ..facts.charge(Kind::Plan, &product.listing.product_name, &(&fee * exact(days) / exact(whole)), formula)?
    };
    Ok((line, fee))
}

fn shares(facts: &RatingInput, prepaid: &Prepaid, period_fee: &Exact, charged: Money) -> Vec<Share> {
    let (it, calendar) = (&prepaid.prepayment, facts.calendar);
    let (first_day, whole) = (calendar.day(it.at), period_fee / exact(it.months()));
    let first = (exact(charged) - &whole * exact(it.last_cycle().since(it.first_cycle))).max(Exact::zero());
    let share = |month: Month| {
        let unused_days = prepaid.cut.map_or(0, |cut| calendar.days_within(month, calendar.day(cut.at), None));
        let unused = exact(unused_days) / exact(calendar.days_within(month, first_day, None).max(1));
        let given_up_at = prepaid.cut.filter(|cut| cut.bill.month < month).and_then(|cut| cut.bill.immediate);
        Share { month, fee: if month == it.first_cycle { first.clone() } else { whole.clone() }, unused, given_up_at }
    };
    it.first_cycle.through(it.last_cycle()).map(share).collect()
}

fn formula(reduced: &Reduced) -> String {
    let each = match reduced.discount.reduction {
        Reduction::Amount(amount) => format!("up to {amount} a cycle"),
        Reduction::Percent(percent) => format!("{percent}% of the fee"),
    };
    format!("−({each}) × {} {}", reduced.cycles, if reduced.cycles == 1 { "cycle" } else { "cycles" })
}

/// A plan's line and those of its discounts, which together never pass it.
fn with_discounts<'a>(
    facts: &RatingInput,
    plan: Charge,
    discounts: impl Iterator<Item = (&'a Discount, Exact, String)>,
) -> Result<Vec<Charge>, Invalid> {
    let (mut left, taxed, tax_code, period) = (plan.amount, plan.taxed, plan.tax_code.clone(), plan.period);
    let mut lines = vec![plan];
    for (discount, wanted, formula) in discounts {
        let amount = facts.currency.round(&wanted)?.min(left);
        left = left - amount;
        let line = Charge::new(Kind::Discount, &discount.name, -amount, formula);
        lines.push(Charge {
            price_version: Some(discount.discount_id.0),
            taxed,
            tax_code: tax_code.clone(),
            period,
            ..line
        });
    }
    Ok(lines)
}

/// Turns the lines of the unused days round. They give back no more than `most`.
fn given_back(mut lines: Vec<Charge>, most: Money) -> Vec<Charge> {
    let excess = (sum(&lines) - most).max(Money::ZERO);
    if let Some(plan) = lines.first_mut() {
        let cap = if excess.is_positive() { format!(", but only {most} was charged") } else { String::new() };
        plan.amount = plan.amount - excess;
        plan.description = format!("{} (unused days)", plan.description);
        plan.formula = format!("−{}{cap}", plan.formula);
    }
    lines.iter_mut().for_each(|line| line.amount = -line.amount);
    lines
}
