//! What was agreed with one line or customer beyond the catalog: discounts, device instalments and contracts.

mod contract;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::contract::Contract;
use crate::entity::{aggregate, events};
use crate::{
    AgreementId, Context, Currency, CustomerId, Entity, Invalid, Money, Month, Name, Price, Reason, Refusal, Subject,
    ensure, exact,
};

/// Discounts and instalments that have not ended.
pub const MAX_LIVE: usize = 50;
const MAX_MONTHS: u32 = 120;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub enum Reduction {
    Amount(Money),
    Percent(Price),
}

/// Comes off the package's or the plan's fee.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Discount {
    pub discount_id: AgreementId,
    pub name: Name,
    pub reduction: Reduction,
    pub from: Month,
    /// The first month without it.
    pub until: Option<Month>,
}

impl Discount {
    pub fn applies_in(&self, month: Month) -> bool {
        self.from <= month && self.until.is_none_or(|until| month < until)
    }
}

/// A price that is paid off over some months.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Installment {
    pub installment_id: AgreementId,
    pub name: Name,
    pub total: Money,
    pub months: u32,
    pub from: Month,
}

impl Installment {
    /// How many parts have fallen due by the end of a month.
    pub fn parts_by(&self, month: Month) -> u32 {
        u32::try_from(month.since(self.from) + 1).unwrap_or(0).min(self.months)
    }

    /// Rounding the running sum, and not each part, makes the parts add up to the total.
    pub fn charged_by(&self, month: Month, currency: Currency) -> Result<Money, Invalid> {
        currency.round(&(exact(self.total) * exact(self.parts_by(month)) / exact(self.months.max(1))))
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Agreements {
    pub customer: CustomerId,
    /// Ended ones too: a past month is rated by them.
    pub discounts: Vec<Discount>,
    pub installments: Vec<Installment>,
    pub contracts: Vec<(AgreementId, Contract)>,
}

/// Nothing starts before the running month, so no month that is over changes.
pub enum Command {
    Grant { customer: CustomerId, name: Name, reduction: Reduction, from: Option<Month>, months: Option<u32> },
    Withdraw(AgreementId),
    Finance { customer: CustomerId, name: Name, total: Money, from: Option<Month>, months: u32 },
    Sign { customer: CustomerId, term_months: u32, termination_fee: Money },
}

events! {
    /// A discount was granted to the line or customer that the stream is named after.
    DiscountGranted { customer_id: CustomerId, discount: Discount },
    /// A discount no longer applies from this month on.
    DiscountWithdrawn { discount_id: AgreementId, until: Month },
    /// A device is paid off in instalments.
    InstallmentAgreed { customer_id: CustomerId, installment: Installment },
    /// A contract was signed. It replaces any earlier one.
    ContractSigned { customer_id: CustomerId, contract_id: AgreementId, contract: Contract },
}

aggregate!(Agreements, "agreement");

fn term(field: &str, months: u32) -> Result<u32, Refusal> {
    let problem = || Refusal::invalid(field, format!("must be from 1 to {MAX_MONTHS}"));
    Some(months).filter(|months| (1..=MAX_MONTHS).contains(months)).ok_or_else(problem)
}

impl Agreements {
    /// The first month of a new discount or instalment.
    fn start(&self, from: Option<Month>, now: Month) -> Result<Month, Refusal> {
        let discounts = self.discounts.iter().filter(|discount| discount.until.is_none_or(|until| now < until));
        let installments = self.installments.iter().filter(|it| it.parts_by(now.previous()) < it.months);
        ensure(discounts.count() + installments.count() < MAX_LIVE, Reason::TooManyAgreements)?;
        let (from, last) = (from.unwrap_or(now), now.plus(MAX_MONTHS as i32));
        let problem = || Refusal::invalid("from", format!("must be from {now} to {last}"));
        Some(from).filter(|from| (now..=last).contains(from)).ok_or_else(problem)
    }
}

impl Entity for Agreements {
    type Id = Subject;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (id, now) = (AgreementId(context.position), context.month());
        let event = match command {
            Command::Grant { customer, name, reduction, from, months } => {
                if matches!(reduction, Reduction::Percent(it) if it == Price::default() || exact(it) > exact(100)) {
                    return Err(Refusal::invalid("percent", "must be above 0 and at most 100"));
                }
                let (from, months) = (self.start(from, now)?, months.map(|it| term("months", it)).transpose()?);
                let until = months.map(|months| from.plus(months as i32));
                let discount = Discount { discount_id: id, name, reduction, from, until };
                Event::DiscountGranted { customer_id: customer, discount }
            }
            Command::Withdraw(discount_id) => {
                let discount = self.discounts.iter().find(|discount| discount.discount_id == discount_id);
                if discount.ok_or(Reason::DiscountNotFound)?.until.is_some_and(|until| until <= now) {
                    return Ok(Vec::new());
                }
                Event::DiscountWithdrawn { discount_id, until: now }
            }
            Command::Finance { customer, name, total, from, months } => {
                let (from, months) = (self.start(from, now)?, term("months", months)?);
                let installment = Installment { installment_id: id, name, total, months, from };
                Event::InstallmentAgreed { customer_id: customer, installment }
            }
            Command::Sign { customer, term_months, termination_fee } => {
                let (term_months, start) = (term("termMonths", term_months)?, context.calendar.day(context.now));
                let contract = Contract { term_months, termination_fee, start };
                Event::ContractSigned { customer_id: customer, contract_id: id, contract }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::DiscountGranted { customer_id, discount } => {
                self.customer = customer_id;
                self.discounts.push(discount);
            }
            Event::DiscountWithdrawn { discount_id, until } => {
                let withdrawn = self.discounts.iter_mut().filter(|discount| discount.discount_id == discount_id);
                withdrawn.for_each(|discount| discount.until = Some(until));
            }
            Event::InstallmentAgreed { customer_id, installment } => {
                self.customer = customer_id;
                self.installments.push(installment);
            }
            Event::ContractSigned { customer_id, contract_id, contract } => {
                self.customer = customer_id;
                self.contracts.push((contract_id, contract));
            }
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }
}
