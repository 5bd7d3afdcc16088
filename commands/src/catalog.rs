//! What an administrator sets up: products, channels, meters and prices.

pub mod fee_item;

use chrono::NaiveDate;
use domain::ai_price::{self, AiModel, TokenPrices};
use domain::billing::review::{Cause, Scope};
use domain::channel::{self, Channel, Channels};
use domain::exchange_rate::{self, ExchangeRate};
use domain::meter::{self, Meter};
use domain::product::{self, Listing, Product, ProductType, Terms};
use domain::tax_rate::{self, TaxRates};
use domain::{Code, CurrencyCode, Month, Price, Reason};

use crate::billing::review;
use crate::usage::check_meters;
use crate::{App, Caller, Decision, Done, Result, Unit};

pub async fn create_product(
    app: &App,
    caller: &Caller,
    listing: Listing,
    terms: Terms,
) -> Result<Done<(Listing, Terms)>> {
    let decide = move |unit: &mut Unit| {
        check_meters(unit, &terms)?;
        unit.execute::<Product>(&listing.product_id, product::Command::Create(listing.clone(), terms.clone()))?;
        Ok((listing.clone(), terms.clone()))
    };
    app.writer.run(caller, decide).await
}

/// Returns the listing, this month's terms, and next month's.
pub async fn update_product(
    app: &App,
    caller: &Caller,
    product_type: Option<ProductType>,
    listing: Listing,
    terms: Terms,
) -> Result<Done<(Listing, Terms, Terms)>> {
    let decide = move |unit: &mut Unit| {
        replace(unit, product_type, &listing, &terms, product::Command::Update).map(|(replaced, _)| replaced)
    };
    app.writer.run(caller, decide).await
}

/// Like [`update_product`], but the terms hold from the running month or an earlier one, whose bills are corrected.
pub async fn restate_product(
    app: &App,
    caller: &Caller,
    product_type: Option<ProductType>,
    (listing, terms): (Listing, Terms),
    from: Month,
) -> Result<Done<(Listing, Terms, Terms)>> {
    let decide = move |unit: &mut Unit| {
        let restate = |listing, terms| product::Command::Restate(listing, terms, from);
        let (replaced, events) = replace(unit, product_type, &listing, &terms, restate)?;
        let Some(&product::Event::Restated { from, .. }) = events.first() else { return Ok((replaced, None)) };
        let product_id = Some(listing.product_id.clone());
        Ok((replaced, review::start(unit, Scope { cause: Cause::Product, product_id, from })?))
    };
    review::run_and_wait(app, caller, decide).await
}

/// A product's listing, this month's terms, and next month's.
type Replaced = (Listing, Terms, Terms);

fn replace(
    unit: &mut Unit,
    product_type: Option<ProductType>,
    listing: &Listing,
    terms: &Terms,
    command: impl Fn(Listing, Terms) -> product::Command,
) -> Decision<(Replaced, Vec<product::Event>)> {
    let id = &listing.product_id;
    let product = unit.find::<Product>(id)?.ok_or(Reason::ProductNotFound)?;
    check_meters(unit, terms)?;
    let listing = Listing { product_type: product_type.unwrap_or(product.listing.product_type), ..listing.clone() };
    let events = unit.execute::<Product>(id, command(listing.clone(), terms.clone()))?;
    let present = unit.load::<Product>(id)?.terms(unit.context().month()).clone();
    Ok(((listing, present, terms.clone()), events))
}

/// Without an id, adds a channel under the next number.
pub async fn put_channel(
    app: &App,
    caller: &Caller,
    id: Option<i64>,
    name: Code,
    (can_subscribe, can_cancel): (bool, bool),
) -> Result<Done<Channel>> {
    let decide = move |unit: &mut Unit| {
        let channel_id = id.unwrap_or(unit.load::<Channels>(Channels::ID)?.next_id());
        let channel = Channel { channel_id, name: name.clone(), can_subscribe, can_cancel };
        let command = if id.is_some() { channel::Command::Change } else { channel::Command::Add };
        unit.execute::<Channels>(Channels::ID, command(channel.clone()))?;
        Ok(channel)
    };
    app.writer.run(caller, decide).await
}

/// Returns the day from which it holds.
pub async fn set_tax_rate(app: &App, caller: &Caller, rate: tax_rate::Command) -> Result<Done<NaiveDate>> {
    let decide = move |unit: &mut Unit| {
        let from = rate.from.unwrap_or(unit.context().calendar.day(unit.now()));
        unit.execute::<TaxRates>(TaxRates::ID, rate.clone()).map(|_| from)
    };
    app.writer.run(caller, decide).await
}

pub async fn declare_meter(app: &App, caller: &Caller, meter: Meter) -> Result<Done<Meter>> {
    let decide = move |unit: &mut Unit| {
        unit.execute::<Meter>(&meter.name, meter::Command::Declare(meter.clone()))?;
        Ok(meter.clone())
    };
    app.writer.run(caller, decide).await
}

/// Returns the month from which the prices hold.
pub async fn price_model(
    app: &App,
    caller: &Caller,
    model: Code,
    from: Option<Month>,
    prices: TokenPrices,
) -> Result<Done<Month>> {
    let decide = move |unit: &mut Unit| {
        let from = from.unwrap_or(unit.context().month());
        unit.execute::<AiModel>(&model, ai_price::Command::Price { model: model.clone(), from, prices })?;
        Ok(from)
    };
    app.writer.run(caller, decide).await
}

/// Returns the month from which the rate holds.
pub async fn set_exchange_rate(
    app: &App,
    caller: &Caller,
    currency: CurrencyCode,
    from: Option<Month>,
    per_usd: Price,
) -> Result<Done<Month>> {
    let decide = move |unit: &mut Unit| {
        let from = from.unwrap_or(unit.context().month());
        unit.execute::<ExchangeRate>(&currency, exchange_rate::Command::Set { currency, from, per_usd })?;
        Ok(from)
    };
    app.writer.run(caller, decide).await
}

/// Like [`price_model`], but the prices replace all later ones, and billed months are corrected.
pub async fn restate_model(
    app: &App,
    caller: &Caller,
    model: Code,
    from: Option<Month>,
    prices: TokenPrices,
) -> Result<Done<Month>> {
    restate_ai_cost(app, caller, from, move |unit, from| {
        unit.execute::<AiModel>(&model, ai_price::Command::Restate { model: model.clone(), from, prices }).map(drop)
    })
    .await
}

/// Like [`set_exchange_rate`], but the rate replaces all later ones, and billed months are corrected.
pub async fn restate_exchange_rate(
    app: &App,
    caller: &Caller,
    currency: CurrencyCode,
    from: Option<Month>,
    per_usd: Price,
) -> Result<Done<Month>> {
    restate_ai_cost(app, caller, from, move |unit, from| {
        unit.execute::<ExchangeRate>(&currency, exchange_rate::Command::Restate { currency, from, per_usd }).map(drop)
    })
    .await
}

async fn restate_ai_cost(
    app: &App,
    caller: &Caller,
    from: Option<Month>,
    restate: impl Fn(&mut Unit, Month) -> Decision<()> + Send + 'static,
) -> Result<Done<Month>> {
    let decide = move |unit: &mut Unit| {
        let from = from.unwrap_or(unit.context().month());
        restate(unit, from)?;
        Ok((from, review::start(unit, Scope { cause: Cause::AiCost, product_id: None, from })?))
    };
    review::run_and_wait(app, caller, decide).await
}
