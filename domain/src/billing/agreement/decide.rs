//! What may be agreed, and from when.

use super::{Agreements, Command, Contract, Discount, Event, Installment, MAX_LIVE, Reduction, Signing};
use crate::{AgreementId, Context, Month, Name, Price, Reason, Refusal, ensure, exact};

const MAX_MONTHS: u32 = 120;

pub(super) fn decide(agreed: &Agreements, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
    let (id, now) = (AgreementId(context.position), context.month());
    let reaches_back = matches!(command, Command::Regrant { .. } | Command::Refinance { .. });
    let sign = |customer_id, term_months, termination_fee, signing| {
        let (term_months, start) = (term("termMonths", term_months)?, context.calendar.day(context.now));
        let contract = Contract { term_months, termination_fee, start };
        Ok::<_, Refusal>(Event::ContractSigned { customer_id, contract_id: id, contract, signing })
    };
    let event = match command {
        Command::Grant { customer, name, reduction, from, months }
        | Command::Regrant { customer, name, reduction, from, months } => {
            let discount = discount(id, name, reduction, agreed.start(from, now, reaches_back)?, months)?;
            Event::DiscountGranted { customer_id: customer, discount, months_from_first_fee: None }
        }
        Command::GrantAtFirstFee { customer, name, reduction, first_fee, months } => {
            let mut discount = discount(id, name, reduction, agreed.start(first_fee, now, false)?, Some(months))?;
            discount.until.take_if(|_| first_fee.is_none());
            Event::DiscountGranted { customer_id: customer, discount, months_from_first_fee: Some(months) }
        }
        Command::FirstFeeIn(first_fee) => return Ok(agreed.move_to(first_fee, now)),
        Command::Withdraw(id) => {
            ensure(agreed.discounts.iter().any(|discount| discount.discount_id == id), Reason::DiscountNotFound)?;
            return decide(agreed, Command::EndDiscount { id, from: now }, context);
        }
        Command::EndDiscount { id, from } => {
            let until = reached(from, now)?;
            let discount = agreed.discounts.iter().find(|discount| discount.discount_id == id);
            if discount.map_or(agreed.forgotten_until, |discount| discount.until).is_some_and(|end| end <= until) {
                return Ok(Vec::new());
            }
            Event::DiscountWithdrawn { discount_id: id, until }
        }
        Command::Finance { customer, name, total, from, months }
        | Command::Refinance { customer, name, total, from, months } => {
            let (from, months) = (agreed.start(from, now, reaches_back)?, term("months", months)?);
            let installment = Installment { installment_id: id, name, total, months, from };
            Event::InstallmentAgreed { customer_id: customer, installment }
        }
        Command::EndInstallment { id, from } => {
            let until = reached(from, now)?;
            let plan = agreed.installments.iter().find(|plan| plan.installment_id == id);
            if plan.map(|plan| agreed.end_of(plan)).or(agreed.forgotten_until).is_some_and(|end| end <= until) {
                return Ok(Vec::new());
            }
            Event::InstallmentWithdrawn { installment_id: id, until }
        }
        Command::Sign { customer, term_months, termination_fee } => sign(customer, term_months, termination_fee, None)?,
        Command::SignOver { customer, term_months, termination_fee, package_changes } => {
            sign(customer, term_months, termination_fee, Some(Signing { at: context.now, package_changes }))?
        }
        Command::EndContract(contract_id) => {
            if !agreed.has_forgotten_contracts && agreed.contracts.iter().all(|(id, _)| *id != contract_id) {
                return Ok(Vec::new());
            }
            Event::ContractWithdrawn { contract_id }
        }
    };
    Ok(vec![event])
}

fn discount(
    id: AgreementId,
    name: Name,
    reduction: Reduction,
    from: Month,
    months: Option<u32>,
) -> Result<Discount, Refusal> {
    if matches!(reduction, Reduction::Percent(it) if it == Price::default() || exact(it) > exact(100)) {
        return Err(Refusal::invalid("percent", "must be above 0 and at most 100"));
    }
    let until = months.map(|months| term("months", months)).transpose()?.map(|months| from.plus(months as i32));
    Ok(Discount { discount_id: id, name, reduction, from, until })
}

fn term(field: &str, months: u32) -> Result<u32, Refusal> {
    let problem = || Refusal::invalid(field, format!("must be from 1 to {MAX_MONTHS}"));
    Some(months).filter(|months| (1..=MAX_MONTHS).contains(months)).ok_or_else(problem)
}

/// Refuses to end something from a month that has not begun.
fn reached(from: Month, now: Month) -> Result<Month, Refusal> {
    if from <= now { Ok(from) } else { Err(Refusal::invalid("from", format!("must be {now} or earlier"))) }
}

impl Agreements {
    /// Moves the discounts that wait for the first fee, or have not begun yet.
    fn move_to(&self, first_fee: Option<Month>, now: Month) -> Vec<Event> {
        let moved = |&(discount_id, months): &(AgreementId, u32)| {
            let discount = self.discounts.iter().find(|discount| discount.discount_id == discount_id)?;
            let (from, until) = (first_fee.unwrap_or(now), first_fee.map(|first| first.plus(months as i32)));
            let can_move = discount.until.is_none() || discount.from > now;
            (can_move && until != discount.until).then_some(Event::DiscountMoved { discount_id, from, until })
        };
        self.floating.iter().filter_map(moved).collect()
    }

    /// The first month of a new discount or instalment plan, if there is room for one.
    fn start(&self, from: Option<Month>, now: Month, reaches_back: bool) -> Result<Month, Refusal> {
        let discounts = self.discounts.iter().filter(|discount| discount.until.is_none_or(|until| now < until));
        let installments = self.installments.iter().filter(|plan| now < self.end_of(plan));
        ensure(discounts.count() + installments.count() < MAX_LIVE, Reason::TooManyAgreements)?;
        let first = if reaches_back { now.plus(-(MAX_MONTHS as i32)) } else { now };
        let (from, last) = (from.unwrap_or(now), now.plus(MAX_MONTHS as i32));
        let problem = || Refusal::invalid("from", format!("must be from {first} to {last}"));
        Some(from).filter(|from| (first..=last).contains(from)).ok_or_else(problem)
    }
}
