//! The cost of leaving within a contract.

use chrono::NaiveDate;

use super::{RatingInput, Rules};
use crate::agreement::Contract;
use crate::billing::charge::{Charge, Kind};
use crate::line::{Line, Tenure};
use crate::subscription::Plan;
use crate::{Code, Instant, Invalid, exact};

/// A contract, after the position of the event that set its terms.
type Entered = (i64, Contract);

pub(super) fn terminations(facts: &RatingInput) -> Result<Vec<Charge>, Invalid> {
    let in_month = |end: &Instant| facts.calendar.month(*end) == facts.month;
    let mut charges = Vec::new();
    if let Some(end) = facts.terminated_at().filter(in_month)
        && let Some(contract) = facts.line_contract(facts.calendar.day(end))?
    {
        charges.push(termination(facts, contract, end, 1)?);
    }
    for subscription in &facts.subscriptions.all {
        if let Some(plan) = &subscription.plan
            && let Some(end) = subscription.cancelled_at.filter(in_month).filter(|end| *end >= subscription.order.from)
            && let Some(contract) = facts.plan_contract(plan, facts.calendar.day(end))?
        {
            charges.push(termination(facts, contract, end, subscription.times())?);
        }
    }
    Ok(charges)
}

fn termination(
    facts: &RatingInput,
    (position, contract): Entered,
    end: Instant,
    times: u32,
) -> Result<Charge, Invalid> {
    let (day, Contract { term_months, termination_fee, .. }) = (facts.calendar.day(end), contract);
    let formula = format!("{termination_fee} × {} ÷ {term_months} months", contract.months_left(day));
    let formula = if times > 1 { format!("{formula} × {times} orders") } else { formula };
    let amount = exact(facts.currency.round(&contract.cost_of_leaving(day))?) * exact(times);
    Ok(Charge {
        price_version: Some(position),
        ..facts.charge(Kind::Termination, "Early termination", &amount, formula)?
    })
}

fn dearest(contracts: impl Iterator<Item = Entered>, day: NaiveDate) -> Option<Entered> {
    contracts.max_by_key(|(_, contract)| (contract.cost_of_leaving(day), contract.end()))
}

impl RatingInput {
    fn product_contract(&self, id: &Code, from: Instant) -> Result<Option<Entered>, Invalid> {
        let product = self.product(id)?;
        let position = product.version_in(self.calendar.month(from), self.calendar).position;
        Ok(Contract::of(product, from, self.calendar).map(|contract| (position, contract)))
    }

    /// The dearest to leave on a day, of those that a plan's products started.
    pub fn plan_contract(&self, plan: &Plan, day: NaiveDate) -> Result<Option<Entered>, Invalid> {
        let contracts = plan.takings().map(|(id, at)| self.product_contract(id, at)).collect::<Result<Vec<_>, _>>()?;
        Ok(dearest(contracts.into_iter().flatten(), day))
    }

    /// The contract that decides what it costs a line to leave on a day, and the position of its terms.
    pub fn line_contract(&self, day: NaiveDate) -> Result<Option<Entered>, Invalid> {
        match (&self.line, self.rules) {
            (None, _) => Ok(None),
            (Some(line), Rules::ByMonth) => self.last_contract(line, day),
            (Some(line), Rules::BySpell) => self.dearest_contract(line, day),
        }
    }

    /// Of the last that was signed, and those of the packages that were taken since.
    fn dearest_contract(&self, line: &Line, day: NaiveDate) -> Result<Option<Entered>, Invalid> {
        // Until a line is activated, no month of any term is served.
        let serving_since = line.activated_at.map_or(day, |activated_at| self.calendar.day(activated_at));
        let signed = self.agreements.contracts.iter().rfind(|(_, contract)| contract.start <= day);
        let is_replaced = |tenure: &Tenure| match signed.map(|(id, contract)| (self.agreements.signing(*id), contract))
        {
            None => false,
            Some((Some(signing), _)) => signing.follows(tenure),
            Some((None, contract)) => self.calendar.day(tenure.from) <= contract.start,
        };
        let mut contracts = Vec::new();
        for tenure in line.binding_tenures().iter().filter(|tenure| !is_replaced(tenure)) {
            contracts.extend(self.product_contract(&tenure.package, tenure.from)?);
        }
        contracts.extend(signed.map(|(id, contract)| (id.0, *contract)));
        let served = |(id, it): Entered| (id, Contract { start: it.start.max(serving_since), ..it });
        let begun = contracts.into_iter().map(served).filter(|(_, contract)| contract.start <= day);
        Ok(dearest(begun, day))
    }

    /// The one that was entered last. One that was signed goes before a package's of that day.
    fn last_contract(&self, line: &Line, day: NaiveDate) -> Result<Option<Entered>, Invalid> {
        let Some(activated_at) = line.activated_at else { return Ok(None) };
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
}
