//! What one US dollar is worth in another currency, by month.

use serde::{Deserialize, Serialize};

use crate::entity::{aggregate, events};
use crate::{Context, CurrencyCode, Entity, Month, Price, Refusal, Schedule};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ExchangeRate {
    pub per_usd: Schedule<Price>,
}

pub enum Command {
    Set { currency: CurrencyCode, from: Month, per_usd: Price },
}

events! {
    /// A currency has this rate from this month on, until a later month's.
    Set { currency: CurrencyCode, from: Month, position: i64, per_usd: Price },
}

aggregate!(ExchangeRate, "exchange_rate");

impl Entity for ExchangeRate {
    type Id = CurrencyCode;

    fn decide(
        &self,
        Command::Set { currency, from, per_usd }: Command,
        context: &Context,
    ) -> Result<Vec<Event>, Refusal> {
        if currency == CurrencyCode::USD {
            return Err(Refusal::invalid("currency", "USD needs no rate"));
        }
        if per_usd == Price::default() {
            return Err(Refusal::invalid("perUsd", "must be above 0"));
        }
        Ok(vec![Event::Set { currency, from, position: context.position, per_usd }])
    }

    fn evolve(&mut self, Event::Set { from, position, per_usd, .. }: Event) {
        self.per_usd.set(from, position, per_usd);
    }
}
