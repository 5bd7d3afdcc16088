//! Discounts, device instalments, and the cost of leaving within a contract.

use chrono::NaiveDate;

use super::Facts;
use crate::agreement::{Contract, Reduction};
use crate::bill::{Charge, Kind};
use crate::product::ProductType;
use crate::{Instant, Invalid, Money, exact};

/// In the order of granting, each of the whole fee, and together never more than it.
pub(super) fn discounts(facts: &Facts, bases: &[Charge]) -> Result<Vec<Charge>, Invalid> {
    let fee = facts.currency.zero() + bases.iter().map(|base| base.amount).sum();
    let (mut left, mut charges) = (fee, Vec::new());
    for discount in facts.agreements.discounts.iter().filter(|discount| discount.applies_in(facts.month)) {
        let (wanted, formula) = match discount.reduction {
            Reduction::Amount(amount) => (amount, format!("−{amount}")),
            Reduction::Percent(percent) => {
                (facts.currency.round(&(exact(fee) * exact(percent) / exact(100)))?, format!("−{fee} × {percent}%"))
            }
        };
        let formula = if wanted > left { format!("{formula}, but only {left} of the fee is left") } else { formula };
        let amount = wanted.min(left);
        left = left - amount;
        charges.push(Charge {
            price_version: Some(discount.discount_id.0),
            taxed: bases.last().is_some_and(|base| base.taxed),
            ..Charge::new(Kind::Discount, &discount.name, -amount, formula)
        });
    }
    Ok(charges)
}

/// The month's part, or in the month of termination all that is left.
pub(super) fn installments(facts: &Facts) -> Result<Vec<Charge>, Invalid> {
    let (month, currency) = (facts.month, facts.currency);
    let last_month = facts.terminated_at().map(|end| facts.calendar.month(end));
    let mut charges = Vec::new();
    for plan in facts.agreements.installments.iter().filter(|_| last_month.is_none_or(|last| month <= last)) {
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

pub(super) fn terminations(facts: &Facts) -> Result<Vec<Charge>, Invalid> {
    let in_month = |end: &Instant| facts.calendar.month(*end) == facts.month;
    let mut left = Vec::new();
    if let Some(end) = facts.terminated_at().filter(in_month) {
        left.extend(facts.line_contract(facts.calendar.day(end))?.map(|contract| (contract, end)));
    }
    for plan in facts.subscriptions.all.iter().filter(|it| it.order.product_type == ProductType::Plan) {
        if let Some(end) = plan.cancelled_at.filter(in_month).filter(|end| *end >= plan.order.from) {
            left.extend(
                facts.product_contract(&plan.order.product_id, plan.order.from)?.map(|contract| (contract, end)),
            );
        }
    }
    let charge = |((position, contract), end): ((i64, Contract), Instant)| {
        let (day, Contract { term_months, termination_fee, .. }) = (facts.calendar.day(end), contract);
        let formula = format!("{termination_fee} × {} ÷ {term_months} months", contract.months_left(day));
        let charge = facts.charge(Kind::Termination, "Early termination", &contract.cost_of_leaving(day), formula)?;
        Ok(Charge { price_version: Some(position), ..charge })
    };
    left.into_iter().map(charge).collect()
}

impl Facts {
    fn terminated_at(&self) -> Option<Instant> {
        self.line.as_ref()?.terminated_at
    }

    fn product_contract(&self, id: &crate::Code, from: Instant) -> Result<Option<(i64, Contract)>, Invalid> {
        let product = self.product(id)?;
        let position = product.version(self.calendar.month(from)).position;
        Ok(Contract::of(product, from, self.calendar).map(|contract| (position, contract)))
    }

    /// The contract that a line had last entered by a day, and the position of its terms. It runs on through package
    /// changes, unless the new package has a term of its own. One that was signed goes before a package's of that day.
    pub fn line_contract(&self, day: NaiveDate) -> Result<Option<(i64, Contract)>, Invalid> {
        let Some((line, activated_at)) = self.line.as_ref().and_then(|line| Some((line, line.activated_at?))) else {
            return Ok(None);
        };
        let first_used = line.tenures.iter().rposition(|tenure| tenure.from <= activated_at).unwrap_or(0);
        let mut contracts = Vec::new();
        for tenure in line.tenures.iter().skip(first_used) {
            contracts.extend(self.product_contract(&tenure.package, tenure.from.max(activated_at))?);
        }
        let first_day = self.calendar.day(activated_at);
        let signed = self.agreements.contracts.iter();
        contracts.extend(signed.map(|(id, it)| (id.0, Contract { start: it.start.max(first_day), ..*it })));
        Ok(contracts.into_iter().filter(|(_, contract)| contract.start <= day).max_by_key(|(_, it)| it.start))
    }

    /// What is still to be billed of all instalments after the month.
    pub fn installments_left(&self) -> Result<Money, Invalid> {
        let has_left = self.terminated_at().is_some_and(|end| self.calendar.month(end) <= self.month);
        let running = self.agreements.installments.iter().filter(|plan| !has_left && plan.from <= self.month);
        running.map(|plan| Ok(plan.total - plan.charged_by(self.month, self.currency)?)).sum()
    }
}
