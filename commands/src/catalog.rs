//! What an administrator sets up: products, channels, meters and prices.

use domain::ai_price::{self, AiModel, TokenPrices};
use domain::channel::{self, Channel, Channels};
use domain::exchange_rate::{self, ExchangeRate};
use domain::meter::{self, Meter};
use domain::product::{self, Listing, Product, ProductType, Terms};
use domain::{Code, CurrencyCode, Month, Price, Reason, Refusal};

use crate::{App, Caller, Decision, Done, Result, Unit};

pub(crate) fn check_meters(unit: &mut Unit, terms: &Terms) -> Decision<()> {
    let check = |unit: &mut Unit, (index, rate): (usize, &product::Rate)| match unit.find::<Meter>(&rate.meter)? {
        Some(_) => Ok(()),
        None => Err(Refusal::invalid(format!("rates[{index}].meter"), "is not a declared meter").into()),
    };
    terms.check()?;
    unit.all(terms.rates.iter().enumerate(), check).map(drop)
}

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
        let product = unit.find::<Product>(&listing.product_id)?.ok_or(Reason::ProductNotFound)?;
        check_meters(unit, &terms)?;
        let listing = Listing { product_type: product_type.unwrap_or(product.listing.product_type), ..listing.clone() };
        unit.execute::<Product>(&listing.product_id, product::Command::Update(listing.clone(), terms.clone()))?;
        let month = unit.context().month();
        Ok((listing, product.terms(month).clone(), terms.clone()))
    };
    app.writer.run(caller, decide).await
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
