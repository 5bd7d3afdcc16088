//! Meters, AI model prices and exchange rates.

use commands::catalog;
use domain::ai_price::TokenPrices;
use domain::meter::Meter;
use domain::{Code, CurrencyCode, Month, Reason, Version};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.post("/api/v1/meters", Admin, declare).doc("Declare a meter").created().refuses(&[Reason::MeterExists]);
    routes.get("/api/v1/meters", Catalog, meters).doc("List meters, by name");
    routes
        .put("/api/v1/ai-models/{model}", Admin, price_model)
        .doc("Price a model's tokens from a month on")
        .may_restate();
    routes.get("/api/v1/ai-models", Catalog, models).doc("List every model's prices, by name and month");
    routes
        .put("/api/v1/exchange-rates/{currency}", Admin, set_rate)
        .doc("Set what a US dollar is worth from a month on")
        .may_restate();
    routes.get("/api/v1/exchange-rates/{currency}", Catalog, rates).doc("List a currency's rates, newest first");
}

async fn declare(call: Call, (): (), meter: Meter) -> Result<Reply<Meter>> {
    Ok(Reply::done(catalog::declare_meter(call.app(), &call.caller, meter).await?, |meter| meter))
}

async fn meters(call: Call, (): (), query: PageQuery) -> Result<Reply<Paged<Meter>>> {
    Ok(Reply::of(query.paging()?.cut(projections::catalog::meters(&call.reads).await?).into()))
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ModelPrices {
    prompt_usd_per_million: Number,
    completion_usd_per_million: Number,
    /// The prompt's price by default.
    cached_usd_per_million: Option<Number>,
    /// For tokens that are written to a cache; the prompt's price by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    cache_write_usd_per_million: Option<Number>,
    /// This month by default.
    from: Option<Month>,
}

#[derive(Serialize, ToSchema)]
struct ModelView {
    model: Code,
    #[serde(flatten)]
    prices: ModelPrices,
}

fn model_view(model: Code, from: Month, prices: TokenPrices) -> ModelView {
    let prices = ModelPrices {
        prompt_usd_per_million: Number::of(prices.prompt_usd_per_million),
        completion_usd_per_million: Number::of(prices.completion_usd_per_million),
        cached_usd_per_million: prices.cached_usd_per_million.map(Number::of),
        cache_write_usd_per_million: prices.cache_write_usd_per_million.map(Number::of),
        from: Some(from),
    };
    ModelView { model, prices }
}

async fn price_model(call: Call, model: Code, body: ModelPrices) -> Result<Reply<ModelView>> {
    let prices = TokenPrices {
        prompt_usd_per_million: body.prompt_usd_per_million.price("promptUsdPerMillion")?,
        completion_usd_per_million: body.completion_usd_per_million.price("completionUsdPerMillion")?,
        cached_usd_per_million: body
            .cached_usd_per_million
            .map(|price| price.price("cachedUsdPerMillion"))
            .transpose()?,
        cache_write_usd_per_million: body
            .cache_write_usd_per_million
            .map(|price| price.price("cacheWriteUsdPerMillion"))
            .transpose()?,
    };
    let done = match call.is_restating()? {
        true => catalog::restate_model(call.app(), &call.caller, model.clone(), body.from, prices).await?,
        false => catalog::price_model(call.app(), &call.caller, model.clone(), body.from, prices).await?,
    };
    Ok(Reply::done(done, |from| model_view(model, from, prices)))
}

async fn models(call: Call, (): (), query: PageQuery) -> Result<Reply<Paged<ModelView>>> {
    let models = projections::catalog::ai_models(&call.reads).await?;
    let versions =
        models.iter().flat_map(|model| model.prices.versions().iter().map(|version| (model.name.clone(), version)));
    let views = versions.map(|(model, version)| model_view(model, version.from, version.value));
    Ok(Reply::of(query.paging()?.cut(views.collect()).into()))
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ExchangeRateBody {
    per_usd: Number,
    /// This month by default.
    from: Option<Month>,
}

async fn set_rate(call: Call, currency: CurrencyCode, body: ExchangeRateBody) -> Result<Reply<ExchangeRateBody>> {
    let per_usd = body.per_usd.price("perUsd")?;
    let done = match call.is_restating()? {
        true => catalog::restate_exchange_rate(call.app(), &call.caller, currency, body.from, per_usd).await?,
        false => catalog::set_exchange_rate(call.app(), &call.caller, currency, body.from, per_usd).await?,
    };
    Ok(Reply::done(done, |from| ExchangeRateBody { from: Some(from), ..body }))
}

async fn rates(call: Call, currency: CurrencyCode, query: PageQuery) -> Result<Reply<Paged<ExchangeRateBody>>> {
    let rate = projections::catalog::exchange_rate(&call.reads, currency).await?;
    let view =
        |Version { from, value, .. }: &Version<_>| ExchangeRateBody { per_usd: Number::of(*value), from: Some(*from) };
    Ok(Reply::of(query.paging()?.cut(rate.per_usd.versions().iter().rev().map(view).collect()).into()))
}
