//! What was agreed with one line or customer beyond the catalog: discounts, device instalments and contracts.

mod contract;
mod decide;
mod memory;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::contract::{Contract, Signing};
use crate::engine::entity::{aggregate, events};
use crate::{
    AgreementId, Context, Currency, CustomerId, Entity, Invalid, Money, Month, Name, Price, Refusal, Subject, exact,
};

/// Discounts and instalments that have not ended.
pub const MAX_LIVE: usize = 50;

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

/// The three that end something take its id on trust, since the state may have forgotten it.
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
    GrantAtFirstFee {
        customer: CustomerId,
        name: Name,
        reduction: Reduction,
        first_fee: Option<Month>,
        months: u32,
    },
    /// These two are `Grant` and `Finance`, from a month that may be over.
    Regrant {
        customer: CustomerId,
        name: Name,
        reduction: Reduction,
        from: Option<Month>,
        months: Option<u32>,
    },
    Refinance {
        customer: CustomerId,
        name: Name,
        total: Money,
        from: Option<Month>,
        months: u32,
    },
    /// The month of the first fee is now known, or no longer is.
    FirstFeeIn(Option<Month>),
    /// A `Sign`, on a line whose package has changed so often.
    SignOver {
        customer: CustomerId,
        term_months: u32,
        termination_fee: Money,
        package_changes: u32,
    },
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
}

impl Entity for Agreements {
    type Id = Subject;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        decide::decide(self, command, context)
    }

    fn evolve(&mut self, event: Event) {
        self.remember(event);
        self.forget_the_oldest();
    }

    fn not_before(id: &Subject) -> Option<i64> {
        Some(id.number())
    }

    fn decides_for(&self, command: &Command) -> Option<CustomerId> {
        match *command {
            Command::Grant { customer, .. }
            | Command::GrantAtFirstFee { customer, .. }
            | Command::Regrant { customer, .. }
            | Command::Finance { customer, .. }
            | Command::Refinance { customer, .. }
            | Command::Sign { customer, .. }
            | Command::SignOver { customer, .. } => Some(customer),
            _ => Some(self.customer).filter(|customer| *customer != CustomerId::default()),
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }
}
