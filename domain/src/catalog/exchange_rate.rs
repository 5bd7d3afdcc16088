//! What one US dollar is worth in another currency, by month.

use serde::{Deserialize, Serialize};

use super::price_entry::{check_restatement, enter, open_month};
use crate::engine::entity::{aggregate, events};
use crate::{Context, CurrencyCode, Entity, Month, Price, Refusal, Schedule};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ExchangeRate {
    pub per_usd: Schedule<Price>,
}

pub enum Command {
    Set { currency: CurrencyCode, from: Month, per_usd: Price },
    Restate { currency: CurrencyCode, from: Month, per_usd: Price },
}

events! {
    /// A currency has this rate from this month on, until a later month's.
    Set { currency: CurrencyCode, from: Month, position: i64, per_usd: Price, entered_in: Option<Month> },
    /// This rate replaces all that the currency had from this month on. Billed months are corrected.
    Restated { currency: CurrencyCode, from: Month, position: i64, per_usd: Price },
}

aggregate!(ExchangeRate, "exchange_rate");

impl Entity for ExchangeRate {
    type Id = CurrencyCode;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (Command::Set { currency, from, per_usd } | Command::Restate { currency, from, per_usd }) = command;
        if currency == CurrencyCode::USD {
            return Err(Refusal::invalid("currency", "USD needs no rate"));
        }
        if per_usd == Price::default() {
            return Err(Refusal::invalid("perUsd", "must be above 0"));
        }
        let position = context.position;
        let event = match command {
            Command::Set { .. } => {
                Event::Set { currency, from, position, per_usd, entered_in: Some(open_month(context)) }
            }
            Command::Restate { .. } => {
                check_restatement(from, context)?;
                Event::Restated { currency, from, position, per_usd }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Set { from, position, per_usd, entered_in, .. } => {
                enter(&mut self.per_usd, from, entered_in, position, per_usd);
            }
            Event::Restated { from, position, per_usd, .. } => self.per_usd.restate(from, position, per_usd),
        }
    }
}
