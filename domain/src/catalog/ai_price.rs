//! What an AI model's tokens cost, by month.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price_entry::{check_restatement, enter};
use crate::engine::entity::{aggregate, events};
use crate::usage::Tokens;
use crate::{Code, Context, Entity, Exact, Month, Price, Refusal, Schedule, exact};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TokenPrices {
    pub prompt_usd_per_million: Price,
    pub completion_usd_per_million: Price,
    /// Without it, cached tokens cost what other prompt tokens do.
    pub cached_usd_per_million: Option<Price>,
}

impl TokenPrices {
    /// Cached tokens are part of the prompt, and cost their own price instead of the prompt's.
    pub fn cost_usd(&self, tokens: Tokens) -> Exact {
        let cached_price = self.cached_usd_per_million.unwrap_or(self.prompt_usd_per_million);
        let prompt = exact(tokens.prompt.saturating_sub(tokens.cached)) * exact(self.prompt_usd_per_million);
        let cached = exact(tokens.cached) * exact(cached_price);
        let completion = exact(tokens.completion) * exact(self.completion_usd_per_million);
        (prompt + cached + completion) / exact(1_000_000)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct AiModel {
    pub name: Code,
    pub prices: Schedule<TokenPrices>,
}

pub enum Command {
    Price { model: Code, from: Month, prices: TokenPrices },
    Restate { model: Code, from: Month, prices: TokenPrices },
}

events! {
    /// A model has these prices from this month on, until a later month's.
    Priced { model: Code, from: Month, position: i64, prices: TokenPrices, entered_in: Option<Month> },
    /// These prices replace all that the model had from this month on. Billed months are corrected.
    Restated { model: Code, from: Month, position: i64, prices: TokenPrices },
}

aggregate!(AiModel, "ai_model");

impl Entity for AiModel {
    type Id = Code;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let position = context.position;
        let event = match command {
            Command::Price { model, from, prices } => {
                Event::Priced { model, from, position, prices, entered_in: Some(context.month()) }
            }
            Command::Restate { model, from, prices } => {
                check_restatement(from, context)?;
                Event::Restated { model, from, position, prices }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Priced { model, from, position, prices, entered_in } => {
                self.name = model;
                enter(&mut self.prices, from, entered_in, position, prices);
            }
            Event::Restated { model, from, position, prices } => {
                self.name = model;
                self.prices.restate(from, position, prices);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::price;

    #[test]
    fn cached_tokens_are_charged_once_at_their_own_price() {
        let prices = TokenPrices {
            prompt_usd_per_million: price("2"),
            completion_usd_per_million: price("8"),
            cached_usd_per_million: Some(price("0.5")),
        };
        assert_eq!(prices.cost_usd(Tokens { prompt: 1_000_000, completion: 0, cached: 800_000 }), exact(price("0.8")));
    }
}
