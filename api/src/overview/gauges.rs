//! Users, storage and AI tokens, each against its limit.

use domain::ai_price::AiModel;
use domain::usage::{THRESHOLDS, Tokens, Usage};
use domain::{Code, Exact, Month, Price, Quantity, exact, meter, round_half_up};
use rust_decimal::Decimal;
use serde::Serialize;
use utoipa::ToSchema;

use super::plan::Plans;
use crate::web::Number;

/// Drops decimals from a figure that is too long for them, so that no usage makes the overview fail.
fn figure(value: &Exact, decimals: u32) -> Number {
    Number((0..=decimals).rev().find_map(|decimals| round_half_up(value, decimals).ok()).unwrap_or(Decimal::MAX))
}

fn trimmed(value: &Exact) -> Number {
    Number(figure(value, 9).0.normalize())
}

fn percentage(used: Quantity, limit: Quantity) -> Number {
    figure(&if limit.is_zero() { Exact::default() } else { exact(used) * exact(100) / exact(limit) }, 1)
}

/// `21.75 MB`, in steps of 1,024.
fn in_units(bytes: Quantity) -> String {
    let (mut size, mut unit) = (exact(bytes), "B");
    for larger in ["KB", "MB", "GB", "TB", "PB"] {
        if figure(&size, 2).0 >= Decimal::from(1024) {
            (size, unit) = (size / exact(1024), larger);
        }
    }
    format!("{} {unit}", figure(&size, 2).0.normalize())
}

#[derive(Serialize, ToSchema)]
pub struct UsersGauge {
    used: Number,
    /// 0 for no limit.
    limit: Number,
    percentage: Number,
}

impl UsersGauge {
    pub fn new(used: Quantity, limit: Quantity) -> Self {
        Self { used: Number::of(used), limit: Number::of(limit), percentage: percentage(used, limit) }
    }
}

/// In bytes.
#[derive(Serialize, ToSchema)]
pub struct StorageGauge {
    used: Number,
    #[schema(example = "21.75 MB")]
    used_formatted: String,
    limit: Number,
    #[schema(example = "100 GB")]
    limit_formatted: String,
    percentage: Number,
}

impl StorageGauge {
    pub fn new(used: Quantity, limit: Quantity) -> Self {
        Self {
            used: Number::of(used),
            used_formatted: in_units(used),
            limit: Number::of(limit),
            limit_formatted: in_units(limit),
            percentage: percentage(used, limit),
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct AiTokensGauge {
    period: Month,
    total_requests: u64,
    total_tokens: u64,
    prompt_tokens: u64,
    completion_tokens: u64,
    /// The part of `prompt_tokens` that came from a cache.
    cached_tokens: u64,
    /// The part of `prompt_tokens` that was written to a cache, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    cache_write_tokens: Option<u64>,
    /// For a whole month.
    limit: Number,
    /// The limit prorated by the plan's days in this month. Threshold events go by this.
    allowance: Number,
    /// Of `limit`. Tokens that go to a rate with conditions do not count against it.
    percentage: Number,
    cost_usd: Number,
    cost_krw: Number,
    /// What the plan adds to the cost of tokens beyond its limit, if anything.
    #[serde(skip_serializing_if = "Option::is_none")]
    markup_percent: Option<Number>,
    /// True if the month has no KRW rate; every `cost_krw` is then 0.
    exchange_rate_missing: bool,
    warning_threshold: u32,
    is_over_limit: bool,
    /// The plan includes all tokens, so `limit` is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    unlimited: Option<bool>,
    /// Most tokens first.
    by_model: Vec<ModelGauge>,
    /// Their tokens are counted, and cost nothing until they get a price.
    unpriced_models: Vec<Code>,
}

#[derive(Serialize, ToSchema)]
struct ModelGauge {
    model: Code,
    requests: u64,
    total_tokens: u64,
    cost_usd: Number,
    cost_krw: Number,
}

impl AiTokensGauge {
    pub fn new(usage: &Usage, plans: &Plans, catalog: &[AiModel], won_per_usd: Option<Price>) -> Self {
        let (period, limit) = (plans.month(), plans.limit(meter::AI_TOKENS));
        let in_won = |usd: &Exact| figure(&(usd * exact(won_per_usd.unwrap_or_default())), 0);
        let (mut tokens, mut cost) = (Tokens::default(), Exact::default());
        let (mut by_model, mut unpriced_models) = (Vec::new(), Vec::new());
        for (model, used) in &usage.models {
            let prices = catalog.iter().find(|known| known.name == *model).and_then(|known| plans.price(&known.prices));
            if prices.is_none() {
                unpriced_models.push(model.clone());
            }
            let usd = prices.map(|prices| prices.cost_usd(used.tokens)).unwrap_or_default();
            by_model.push(ModelGauge {
                model: model.clone(),
                requests: used.requests,
                total_tokens: used.tokens.total(),
                cost_usd: trimmed(&usd),
                cost_krw: in_won(&usd),
            });
            (tokens, cost) = (tokens.plus(used.tokens), cost + usd);
        }
        by_model.sort_by_key(|row| std::cmp::Reverse(row.total_tokens));
        let against_limit = usage.plain_quantity(meter::AI_TOKENS);
        let unlimited = plans.is_unlimited(meter::AI_TOKENS);
        Self {
            period,
            total_requests: usage.tally(meter::AI_TOKENS).records,
            total_tokens: tokens.total(),
            prompt_tokens: tokens.prompt,
            completion_tokens: tokens.completion,
            cached_tokens: tokens.cached,
            cache_write_tokens: Some(tokens.cache_write).filter(|count| *count > 0),
            limit: Number::of(limit),
            allowance: if unlimited { Number::default() } else { trimmed(&plans.allowance(meter::AI_TOKENS)) },
            percentage: percentage(against_limit, limit),
            cost_usd: trimmed(&cost),
            cost_krw: in_won(&cost),
            markup_percent: plans
                .terms()
                .and_then(|terms| terms.rate(meter::AI_TOKENS)?.markup_percent)
                .map(Number::of),
            exchange_rate_missing: won_per_usd.is_none(),
            warning_threshold: THRESHOLDS[0],
            is_over_limit: against_limit > limit && !unlimited,
            unlimited: unlimited.then_some(true),
            by_model,
            unpriced_models,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_largest_unit_that_they_fill() {
        for (bytes, shown) in [
            (0_u64, "0 B"),
            (1023, "1023 B"),
            (1536, "1.5 KB"),
            (1_048_575, "1 MB"),
            (22_808_833, "21.75 MB"),
            (100 << 30, "100 GB"),
            (1_000_000_000_000_000_000, "888.18 PB"),
        ] {
            assert_eq!(in_units(Quantity::new(bytes).unwrap()), shown);
        }
    }
}
