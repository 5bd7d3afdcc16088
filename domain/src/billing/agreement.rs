//! What was agreed with one line or customer beyond the catalog: discounts, device instalments and contracts.

mod contract;
mod memory;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::contract::{Contract, Signing};
use crate::engine::entity::{aggregate, events};
use crate::{
    AgreementId, Code, Context, Currency, CustomerId, Entity, Invalid, Money, Month, Name, Price, Reason, Refusal,
    Subject, ensure, exact,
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
    /// In each list the oldest is first, and the latest ended ones are kept too.
    pub discounts: Vec<Discount>,
    pub installments: Vec<Installment>,
    pub contracts: Vec<(AgreementId, Contract)>,
    /// The discounts whose months count from the first fee, and how many they have.
    #[doc(hidden)]
    pub floating: Vec<(AgreementId, u32)>,
    /// The instalments that were withdrawn, each with the first month without it.
    #[doc(hidden)]
    pub withdrawn: Vec<(AgreementId, Month)>,
    #[doc(hidden)]
    pub signings: Vec<(AgreementId, Signing)>,
    /// What ran before this month may no longer be in the lists.
    #[doc(hidden)]
    pub forgotten_until: Option<Month>,
    #[doc(hidden)]
    pub has_forgotten_contracts: bool,
}

/// Nothing starts before the running month. The three that end something take its id on trust, since the state may
/// have forgotten it.
pub enum Command {
    Grant {
        customer: CustomerId,
        name: Name,
        reduction: Reduction,
        from: Option<Month>,
        months: Option<u32>,
    },
    Withdraw(AgreementId),
    Finance {
        customer: CustomerId,
        name: Name,
        total: Money,
        from: Option<Month>,
        months: u32,
    },
    Sign {
        customer: CustomerId,
        term_months: u32,
        termination_fee: Money,
    },
    /// A `Grant` for some months that count from the first fee, with that fee's month if it is known.
    AtFirstFee(Option<Month>, Box<Command>),
    /// The month of the first fee is now known, or no longer is.
    FirstFeeIn(Option<Month>),
    /// A `Sign`, on a line that has this package.
    OverPackage(Code, Box<Command>),
    EndDiscount {
        id: AgreementId,
        from: Month,
    },
    EndInstallment {
        id: AgreementId,
        from: Month,
    },
    EndContract(AgreementId),
}

events! {
    /// A discount was granted to the line or customer that the stream is named after. With `monthsFromFirstFee`, it
    /// moves until that fee is charged.
    DiscountGranted { customer_id: CustomerId, discount: Discount, months_from_first_fee: Option<u32> },
    /// A discount that counts from the first fee has these months. Without `until`, it waits again.
    DiscountMoved { discount_id: AgreementId, from: Month, until: Option<Month> },
    /// A discount no longer applies from this month on.
    DiscountWithdrawn { discount_id: AgreementId, until: Month },
    /// A device is paid off in instalments.
    InstallmentAgreed { customer_id: CustomerId, installment: Installment },
    /// Nothing of an instalment plan is billed from this month on.
    InstallmentWithdrawn { installment_id: AgreementId, until: Month },
    /// A contract was signed. It replaces all earlier ones, those of packages too.
    ContractSigned { customer_id: CustomerId, contract_id: AgreementId, contract: Contract, signing: Option<Signing> },
    /// A contract is as if it had never been signed.
    ContractWithdrawn { contract_id: AgreementId },
}

aggregate!(Agreements, "agreement");

fn term(field: &str, months: u32) -> Result<u32, Refusal> {
    let problem = || Refusal::invalid(field, format!("must be from 1 to {MAX_MONTHS}"));
    Some(months).filter(|months| (1..=MAX_MONTHS).contains(months)).ok_or_else(problem)
}

/// Refuses to end something from a month that has not begun.
fn reached(from: Month, now: Month) -> Result<Month, Refusal> {
    if from <= now { Ok(from) } else { Err(Refusal::invalid("from", format!("must be {now} or earlier"))) }
}

impl Agreements {
    /// The first month in which nothing is billed of an instalment plan, if it was withdrawn.
    pub fn withdrawn_from(&self, id: AgreementId) -> Option<Month> {
        self.withdrawn.iter().find(|(withdrawn, _)| *withdrawn == id).map(|(_, from)| *from)
    }

    pub(crate) fn signing(&self, id: AgreementId) -> Option<&Signing> {
        self.signings.iter().find(|(signed, _)| *signed == id).map(|(_, signing)| signing)
    }

    /// The first month without an instalment plan.
    fn end_of(&self, plan: &Installment) -> Month {
        let paid_off = plan.from.plus(plan.months as i32);
        self.withdrawn_from(plan.installment_id).map_or(paid_off, |withdrawn| withdrawn.min(paid_off))
    }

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

    /// The first month of a new discount or instalment.
    fn start(&self, from: Option<Month>, now: Month) -> Result<Month, Refusal> {
        let discounts = self.discounts.iter().filter(|discount| discount.until.is_none_or(|until| now < until));
        let installments = self.installments.iter().filter(|plan| now < self.end_of(plan));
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
                Event::DiscountGranted { customer_id: customer, discount, months_from_first_fee: None }
            }
            Command::AtFirstFee(first_fee, grant) => {
                let mut events = self.decide(*grant, context)?;
                if let [Event::DiscountGranted { discount, months_from_first_fee, .. }] = events.as_mut_slice() {
                    let months = discount.until.map(|until| until.since(discount.from));
                    *months_from_first_fee = months.map(i32::unsigned_abs);
                    discount.from = first_fee.unwrap_or(now);
                    discount.until = first_fee.zip(months).map(|(first, months)| first.plus(months));
                }
                return Ok(events);
            }
            Command::FirstFeeIn(first_fee) => return Ok(self.move_to(first_fee, now)),
            Command::Withdraw(id) => {
                ensure(self.discounts.iter().any(|discount| discount.discount_id == id), Reason::DiscountNotFound)?;
                return self.decide(Command::EndDiscount { id, from: now }, context);
            }
            Command::EndDiscount { id, from } => {
                let until = reached(from, now)?;
                let discount = self.discounts.iter().find(|discount| discount.discount_id == id);
                if discount.map_or(self.forgotten_until, |discount| discount.until).is_some_and(|end| end <= until) {
                    return Ok(Vec::new());
                }
                Event::DiscountWithdrawn { discount_id: id, until }
            }
            Command::EndInstallment { id, from } => {
                let until = reached(from, now)?;
                let plan = self.installments.iter().find(|plan| plan.installment_id == id);
                if plan.map(|plan| self.end_of(plan)).or(self.forgotten_until).is_some_and(|end| end <= until) {
                    return Ok(Vec::new());
                }
                Event::InstallmentWithdrawn { installment_id: id, until }
            }
            Command::Finance { customer, name, total, from, months } => {
                let (from, months) = (self.start(from, now)?, term("months", months)?);
                let installment = Installment { installment_id: id, name, total, months, from };
                Event::InstallmentAgreed { customer_id: customer, installment }
            }
            Command::Sign { customer, term_months, termination_fee } => {
                let (term_months, start) = (term("termMonths", term_months)?, context.calendar.day(context.now));
                let contract = Contract { term_months, termination_fee, start };
                Event::ContractSigned { customer_id: customer, contract_id: id, contract, signing: None }
            }
            Command::OverPackage(package_id, sign) => {
                let mut events = self.decide(*sign, context)?;
                if let [Event::ContractSigned { signing, .. }] = events.as_mut_slice() {
                    *signing = Some(Signing { at: context.now, package_id });
                }
                return Ok(events);
            }
            Command::EndContract(contract_id) => {
                if !self.has_forgotten_contracts && self.contracts.iter().all(|(id, _)| *id != contract_id) {
                    return Ok(Vec::new());
                }
                Event::ContractWithdrawn { contract_id }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        self.remember(event);
        self.forget_the_oldest();
    }

    fn not_before(id: &Subject) -> Option<i64> {
        Some(id.number())
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }
}
