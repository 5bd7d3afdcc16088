//! What only staff set for a customer: how it is billed, what other systems call it, and its level and points.

use domain::card_charge::CardCharge;
use domain::customer::{Command, Customer, CustomerLocale};
use domain::payment::Payment;
use domain::tax_rate::TaxRates;
use domain::{Code, CustomerId, ExternalId, Reason};
use serde::{Deserialize, Serialize};

use super::external_id::set_external_id;
use super::locale::{LocaleChange, change_locale};
use crate::engine::recall::Recall;
use crate::{Decision, Unit, tab};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Terms {
    pub external_id: Option<ExternalId>,
    pub locale: CustomerLocale,
    pub payment_term_days: Option<u32>,
    pub tax_code: Option<Code>,
    pub level: u32,
    pub points: u32,
}

impl Terms {
    /// `deployment` is for a customer without a locale of its own.
    pub fn of(customer: &Customer, deployment: CustomerLocale) -> Self {
        Self {
            external_id: customer.external_id.clone(),
            locale: customer.locale.unwrap_or(deployment),
            payment_term_days: customer.payment_term_days,
            tax_code: customer.tax_code.clone(),
            level: customer.level(),
            points: customer.points,
        }
    }

    pub(super) fn load(unit: &mut Unit, id: CustomerId) -> Decision<Self> {
        Ok(Self::of(&*unit.load::<Customer>(&id)?, CustomerLocale::of(&unit.context())))
    }
}

/// What is `None` stays as it is, and `Some(None)` removes.
#[derive(Debug, Clone, Default)]
pub struct TermsChange {
    pub external_id: Option<Option<ExternalId>>,
    pub locale: LocaleChange,
    pub payment_term_days: Option<Option<u32>>,
    pub tax_code: Option<Option<Code>>,
    pub level: Option<u32>,
    pub points: Option<u32>,
}

impl TermsChange {
    pub(super) fn is_empty(&self) -> bool {
        matches!(
            self,
            Self {
                external_id: None,
                locale: LocaleChange { currency: None, time_zone: None, cycle_day: None },
                payment_term_days: None,
                tax_code: None,
                level: None,
                points: None,
            }
        )
    }

    /// For a customer that this unit has made, so that nothing rests on its locale.
    pub fn apply_to_new(&self, unit: &mut Unit, id: CustomerId) -> Decision<()> {
        self.apply_all_but_locale(unit, id)?;
        let locale = self.locale.applied_to(CustomerLocale::of(&unit.context()));
        unit.execute::<Customer>(&id, Command::SetLocale(locale)).map(drop)
    }

    pub(super) fn apply(&self, unit: &mut Unit, recall: &Recall, id: CustomerId) -> Decision<()> {
        self.apply_all_but_locale(unit, id)?;
        if self.tax_code.is_some() {
            tab::follow_customer(unit, recall, id)?;
        }
        // A payment that was asked for a moment ago shows neither in the recalled history nor on its account.
        let currency = unit.context_of(id)?.currency;
        if self.locale.currency.is_some_and(|new| new.code != currency.code)
            && (unit.keyed::<Payment>(&Payment::request_key(id))?.is_some()
                || unit.keyed::<CardCharge>(&CardCharge::customer_key(id))?.is_some())
        {
            return Err(Reason::CurrencyFixed.because("it has asked for a payment").into());
        }
        change_locale(unit, recall, id, self.locale)
    }

    fn apply_all_but_locale(&self, unit: &mut Unit, id: CustomerId) -> Decision<()> {
        if let Some(code) = &self.tax_code {
            unit.load::<TaxRates>(TaxRates::ID)?.check("taxCode", code.as_ref())?;
            unit.execute::<Customer>(&id, Command::SetTaxCode(code.clone()))?;
        }
        if let Some(days) = self.payment_term_days {
            unit.execute::<Customer>(&id, Command::SetPaymentTerm(days))?;
        }
        if let Some(level) = self.level {
            unit.execute::<Customer>(&id, Command::SetLevel(level))?;
        }
        if let Some(points) = self.points {
            let change = i64::from(points) - i64::from(unit.load::<Customer>(&id)?.points);
            unit.execute::<Customer>(&id, Command::AdjustPoints { change, reason: None })?;
        }
        match &self.external_id {
            Some(external_id) => set_external_id(unit, id, external_id.as_ref()),
            None => Ok(()),
        }
    }
}
