//! One credit as it is shown, from its grant on.

use serde::{Deserialize, Serialize};

use super::{Event, Terms};
use crate::{CreditId, Currency, CurrencyCode, CustomerId, Instant, Money, Name, codes};

codes! {
    #[schema(as = CreditStatus)]
    pub enum Status { Active, Used, Expired, Withdrawn }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Standing {
    pub terms: Terms,
    pub customer: CustomerId,
    pub name: Name,
    pub amount: Money,
    pub currency: CurrencyCode,
    pub granted_at: Instant,
    /// Less what came back.
    pub used: Money,
    pub is_withdrawn: bool,
}

impl Standing {
    /// If the event is a grant.
    pub fn of(event: Event) -> Option<Self> {
        let Event::Granted { terms, customer_id: customer, name, amount, currency, at } = event else { return None };
        Some(Self {
            terms,
            customer,
            name,
            amount,
            currency,
            granted_at: at,
            used: Currency::of(currency, amount).zero(),
            is_withdrawn: false,
        })
    }

    /// Takes in a later event of the same credit.
    pub fn follow(&mut self, event: &Event) {
        match *event {
            Event::Used { amount, .. } => self.used = self.used + amount,
            Event::Returned { amount, .. } => self.used = self.used - amount,
            Event::Withdrawn { .. } => self.is_withdrawn = true,
            Event::Granted { .. } | Event::Reserved { .. } => {}
        }
    }

    pub fn status(&self, now: Instant) -> Status {
        match self.used < self.amount {
            _ if self.is_withdrawn => Status::Withdrawn,
            false => Status::Used,
            true if self.terms.has_expired(now) => Status::Expired,
            true => Status::Active,
        }
    }

    pub fn remaining(&self, now: Instant) -> Money {
        self.amount - if self.status(now) == Status::Active { self.used } else { self.amount }
    }
}

impl Event {
    pub fn credit_id(&self) -> CreditId {
        match *self {
            Self::Granted { terms, .. } | Self::Returned { terms, .. } => terms.credit_id,
            Self::Used { credit_id, .. } | Self::Reserved { credit_id, .. } | Self::Withdrawn { credit_id } => {
                credit_id
            }
        }
    }
}
