//! What an AI model's tokens cost, by month.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price_entry::{check_restatement, enter, open_month};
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
    /// The same for those that are written to a cache.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cache_write_usd_per_million: Option<Price>,
}

impl TokenPrices {
    /// Tokens that come from a cache or go to one are part of the prompt, and cost their own price instead.
    pub fn cost_usd(&self, tokens: Tokens) -> Exact {
        let prompt_price = self.prompt_usd_per_million;
        let parts = [
            (tokens.prompt.saturating_sub(tokens.cached).saturating_sub(tokens.cache_write), prompt_price),
            (tokens.cached, self.cached_usd_per_million.unwrap_or(prompt_price)),
            (tokens.cache_write, self.cache_write_usd_per_million.unwrap_or(prompt_price)),
            (tokens.completion, self.completion_usd_per_million),
        ];
        parts.into_iter().map(|(count, price)| exact(count) * exact(price)).sum::<Exact>() / exact(1_000_000)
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
                Event::Priced { model, from, position, prices, entered_in: Some(open_month(context)) }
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
            cache_write_usd_per_million: Some(price("2.5")),
        };
        let cost =
            |cached, cache_write| prices.cost_usd(Tokens { prompt: 1_000_000, completion: 0, cached, cache_write });
        assert_eq!([cost(800_000, 0), cost(600_000, 200_000)], ["0.8", "1.2"].map(|usd| exact(price(usd))));
    }
}
