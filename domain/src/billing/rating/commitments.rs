//! Discounts and device instalments.

use std::collections::BTreeMap;

use super::prepaid::Prepayments;
use super::{RatingInput, Rules};
use crate::agreement::{Installment, Reduction};
use crate::billing::charge::{Charge, CodedPart, Kind};
use crate::{Invalid, Money, exact};

/// In the order of granting, each of the whole fee, and together never more than it. An amount counts once
/// a month, so prepayments may have used some of it.
pub(super) fn discounts(
    facts: &RatingInput,
    bases: &[Charge],
    prepayments: &Prepayments,
) -> Result<Vec<Charge>, Invalid> {
    let fee = facts.currency.zero() + bases.iter().map(|base| base.amount).sum();
    let taxed_fee: Money = bases.iter().map(Charge::taxed_amount).sum();
    let (mut left, mut charges) = (fee, Vec::new());
    for discount in facts.agreements.discounts.iter().filter(|discount| discount.applies_in(facts.month)) {
        let (wanted, formula) = match discount.reduction {
            Reduction::Amount(amount) => {
                let rest =
                    facts.currency.round(&(exact(amount) - prepayments.kept_of(discount.discount_id, facts.month)))?;
                (rest, if rest == amount { format!("−{amount}") } else { format!("−{rest}, the rest of {amount}") })
            }
            Reduction::Percent(percent) => {
                (facts.currency.round(&(exact(fee) * exact(percent) / exact(100)))?, format!("−{fee} × {percent}%"))
            }
        };
        let formula = if wanted > left { format!("{formula}, but only {left} of the fee is left") } else { formula };
        let amount = wanted.min(left);
        left = left - amount;
        let (taxed, taxed_part) = match facts.rules {
            Rules::ByMonth => (bases.last().is_some_and(|base| base.taxed), None),
            Rules::BySpell if taxed_fee == fee || taxed_fee == Money::ZERO => (taxed_fee.is_positive(), None),
            Rules::BySpell => (true, Some(-facts.currency.round(&(exact(amount) * exact(taxed_fee) / exact(fee)))?)),
        };
        charges.push(Charge {
            price_version: Some(discount.discount_id.0),
            taxed,
            taxed_part,
            coded_parts: coded_parts(facts, bases, amount, fee)?,
            ..Charge::new(Kind::Discount, &discount.name, -amount, formula)
        });
    }
    Ok(charges)
}

/// A discount's part under each tax code, if any of the fees names one.
fn coded_parts(facts: &RatingInput, bases: &[Charge], amount: Money, fee: Money) -> Result<Vec<CodedPart>, Invalid> {
    let mut fees = BTreeMap::<_, Money>::new();
    for part in bases.iter().flat_map(Charge::taxed_parts) {
        let sum = fees.entry(part.code).or_default();
        *sum = *sum + part.amount;
    }
    if fees.keys().all(Option::is_none) {
        return Ok(Vec::new());
    }
    let part = |(code, own)| {
        Ok(CodedPart { code, amount: -facts.currency.round(&(exact(amount) * exact(own) / exact(fee)))? })
    };
    fees.into_iter().map(part).collect()
}

/// The month's part, or in the month of termination all that is left.
pub(super) fn installments(facts: &RatingInput) -> Result<Vec<Charge>, Invalid> {
    let (month, currency) = (facts.month, facts.currency);
    let last_month = facts.terminated_at().map(|end| facts.calendar.month(end));
    let mut charges = Vec::new();
    for plan in facts.installment_plans().filter(|_| last_month.is_none_or(|last| month <= last)) {
        let (total, before) = (plan.total, plan.charged_by(month.previous(), currency)?);
        let (by_now, formula) = match last_month == Some(month) {
            true => (total, total.to_string()),
            false => {
                (plan.charged_by(month, currency)?, format!("{total} × {} ÷ {}", plan.parts_by(month), plan.months))
            }
        };
        let charge =
            Charge::new(Kind::Installment, &plan.name, by_now - before, format!("{formula} − {before} billed"));
        charges.push(Charge { price_version: Some(plan.installment_id.0), ..charge });
    }
    Ok(charges)
}

impl RatingInput {
    /// Those that were not withdrawn by the month.
    fn installment_plans(&self) -> impl Iterator<Item = &Installment> {
        let runs = |plan: &&Installment| {
            self.agreements.withdrawn_from(plan.installment_id).is_none_or(|end| self.month < end)
        };
        self.agreements.installments.iter().filter(runs)
    }

    /// What is still to be billed of all instalments after the month.
    pub fn installments_left(&self) -> Result<Money, Invalid> {
        let has_left = self.terminated_at().is_some_and(|end| self.calendar.month(end) <= self.month);
        let running = self.installment_plans().filter(|plan| !has_left && plan.from <= self.month);
        running.map(|plan| Ok(plan.total - plan.charged_by(self.month, self.currency)?)).sum()
    }
}
