//! How a product is sold: its currency, when its fee is paid, and for how long.

use super::{Listing, ProductType, Terms};
use crate::rate::PriceModel;
use crate::{Context, Currency, Exact, Money, Reason, Refusal, codes, exact};

const INTERVALS: [u32; 4] = [1, 3, 6, 12];
const MAX_TRIAL_DAYS: u32 = 730;

codes! {
    #[derive(Default)]
    pub enum Timing { #[default] InArrears, InAdvance }
}

impl Timing {
    pub fn of(advance_months: Option<u32>) -> Self {
        if advance_months.is_some() { Self::InAdvance } else { Self::InArrears }
    }

    /// What [`Listing::advance_months`] is for this timing and interval.
    pub fn advance_months(self, interval_months: u32) -> Result<Option<u32>, Refusal> {
        match self {
            _ if !INTERVALS.contains(&interval_months) => {
                Err(Refusal::invalid("intervalMonths", "must be 1, 3, 6 or 12"))
            }
            Self::InAdvance => Ok(Some(interval_months)),
            Self::InArrears if interval_months == 1 => Ok(None),
            Self::InArrears => {
                Err(Refusal::invalid("intervalMonths", "above 1 needs a PLAN with the timing IN_ADVANCE"))
            }
        }
    }
}

codes! {
    /// BY_CYCLE: usage is paid on the cycle's bill. REAL_TIME: it is paid as it is recorded, and all fees in advance.
    #[derive(Default)]
    pub enum Charging { #[default] ByCycle, RealTime }
}

impl Charging {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

impl Terms {
    /// For one period and one seat.
    pub fn fee(&self) -> Money {
        self.period_fee.unwrap_or(self.monthly_fee)
    }

    /// What a month with this fee costs without any usage. Products are compared by it, since a minimum is a fee too.
    pub fn at_least(&self, monthly_fee: Exact) -> Exact {
        monthly_fee.max(exact(self.minimum.unwrap_or_default()))
    }
}

impl Listing {
    pub fn timing(&self) -> Timing {
        if self.is_real_time() { Timing::InAdvance } else { Timing::of(self.advance_months) }
    }

    pub fn is_real_time(&self) -> bool {
        self.charging == Charging::RealTime
    }

    pub fn interval_months(&self) -> u32 {
        self.advance_months.unwrap_or(1)
    }

    pub fn currency_or(&self, deployments: Currency) -> Currency {
        self.currency.unwrap_or(deployments)
    }

    /// Refuses a customer of another currency.
    pub fn check_currency(&self, deployment: &Context, customer: &Context) -> Result<(), Refusal> {
        let (sold_in, paid_in) = (self.currency_or(deployment.currency).code, customer.currency.code);
        if sold_in == paid_in {
            return Ok(());
        }
        Err(Reason::CurrencyMismatch
            .because(format!("{} is in {sold_in}, and the customer in {paid_in}", self.product_id)))
    }

    /// Refuses the terms that this kind of product is never charged by.
    pub fn check_support(&self, terms: &Terms) -> Result<(), Refusal> {
        self.timing().advance_months(self.interval_months())?;
        let only_for = |field, kinds| {
            Err(Refusal::invalid(field, format!("is only for {kinds}, and this is a {}", self.product_type)))
        };
        let by_volume = terms.rates.iter().position(|rate| rate.model == PriceModel::Volume);
        if let Some(index) = by_volume.filter(|_| self.is_real_time()) {
            let problem = "VOLUME is not for a REAL_TIME product, since its price is known only at the cycle's end";
            return Err(Refusal::invalid(format!("rates[{index}].model"), problem));
        }
        match self.product_type {
            ProductType::ValueAdded if self.is_real_time() => only_for("charging", "a PLAN or a PACKAGE"),
            ProductType::Plan if self.is_real_time() && self.advance_months.is_none() => {
                Err(Refusal::invalid("timing", "must be IN_ADVANCE for a REAL_TIME product"))
            }
            ProductType::Plan if terms.trial_days > Some(MAX_TRIAL_DAYS) => {
                Err(Refusal::invalid("trialDays", format!("must be at most {MAX_TRIAL_DAYS}")))
            }
            ProductType::Plan => Ok(()),
            _ if self.interval_months() > 1 => only_for("intervalMonths", "a PLAN"),
            _ if self.advance_months.is_some() => only_for("timing", "a PLAN"),
            _ if terms.trial_days.is_some() => only_for("trialDays", "a PLAN"),
            ProductType::ValueAdded if terms.minimum.is_some() => only_for("minimum", "a PLAN or a PACKAGE"),
            _ => Ok(()),
        }
    }

    /// Refuses to change what subscriptions and their paid periods rest on.
    pub fn check_same_kind(&self, before: &Self) -> Result<(), Refusal> {
        let keeps = |field, was: String| Err(Refusal::invalid(field, format!("cannot change from {was}")));
        if self.product_type != before.product_type {
            keeps("type", before.product_type.to_string())
        } else if self.currency != before.currency {
            keeps("currency", before.currency.map_or("the deployment's".to_owned(), |it| it.code.to_string()))
        } else if self.charging != before.charging {
            keeps("charging", before.charging.to_string())
        } else if self.timing() != before.timing() {
            keeps("timing", before.timing().to_string())
        } else if self.advance_months != before.advance_months {
            keeps("intervalMonths", before.interval_months().to_string())
        } else {
            Ok(())
        }
    }
}
