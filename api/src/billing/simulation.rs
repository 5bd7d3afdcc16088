//! What a month would have cost under other prices.

use commands::bill::simulate::{Change, Prices, simulate};
use domain::ai_price::TokenPrices;
use domain::{Code, Currency, CurrencyCode, CustomerId, FeeItemId, Month, Refusal, Subject};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::crm::ProductBody;
use crate::web::Access::*;
use crate::web::{Call, Number, Reply, Result, Routes};

const MAX_LISTED: usize = 1000;

pub fn routes(routes: &mut Routes) {
    routes
        .post("/api/v1/billing/simulations", Admin, run)
        .doc("Rate a month again under other prices; nothing is written")
        .costly()
        .slow();
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SimulatedModel {
    model: Code,
    prompt_usd_per_million: Number,
    completion_usd_per_million: Number,
    cached_usd_per_million: Option<Number>,
    cache_write_usd_per_million: Option<Number>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SimulatedFeeItem {
    fee_item_id: FeeItemId,
    unit_price: Number,
}

/// A misspelt field is refused, since it would pass for "no difference".
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Simulation {
    /// Required here; the command line has a flag for it.
    /// For example `2027-01`.
    month: Option<Month>,
    /// Each as `PUT /products/{productId}` takes it, with its `productId`.
    products: Option<Vec<ProductBody>>,
    ai_models: Option<Vec<SimulatedModel>>,
    fee_items: Option<Vec<SimulatedFeeItem>>,
    /// For example `0.2`.
    vat_rate: Option<Number>,
    /// How many changes to list: 100 by default, 1,000 at most.
    limit: Option<usize>,
}

/// Puts a field's place in a list before its name.
fn within(list: &str, index: usize) -> impl Fn(Refusal) -> Refusal {
    move |refusal| Refusal { field: refusal.field.map(|field| format!("{list}[{index}].{field}")), ..refusal }
}

impl SimulatedModel {
    fn prices(&self) -> Result<TokenPrices, Refusal> {
        Ok(TokenPrices {
            prompt_usd_per_million: self.prompt_usd_per_million.price("promptUsdPerMillion")?,
            completion_usd_per_million: self.completion_usd_per_million.price("completionUsdPerMillion")?,
            cached_usd_per_million: self
                .cached_usd_per_million
                .map(|it| it.price("cachedUsdPerMillion"))
                .transpose()?,
            cache_write_usd_per_million: self
                .cache_write_usd_per_million
                .map(|it| it.price("cacheWriteUsdPerMillion"))
                .transpose()?,
        })
    }
}

impl Simulation {
    fn prices(&self, currency: Currency) -> Result<Prices, Refusal> {
        if self.vat_rate.is_some_and(|rate| rate.0 > Decimal::ONE) {
            return Err(Refusal::invalid("vatRate", "must be a fraction, such as 0.10"));
        }
        let vat_rate = self.vat_rate.map(|rate| rate.price("vatRate")).transpose()?;
        let mut prices = Prices { vat_rate, ..Prices::default() };
        for (index, product) in self.products.iter().flatten().enumerate() {
            let at = within("products", index);
            let id = product.product_id.clone().ok_or_else(|| at(Refusal::invalid("productId", "is required")))?;
            let terms = product.terms(currency).and_then(|terms| terms.check().map(|()| terms)).map_err(&at)?;
            if prices.products.insert(id, terms).is_some() {
                return Err(at(Refusal::invalid("productId", "is named twice")));
            }
        }
        for (index, model) in self.ai_models.iter().flatten().enumerate() {
            prices.ai_models.insert(model.model.clone(), model.prices().map_err(within("aiModels", index))?);
        }
        for (index, item) in self.fee_items.iter().flatten().enumerate() {
            let price = item.unit_price.price("unitPrice").map_err(within("feeItems", index))?;
            prices.fee_items.insert(item.fee_item_id, price);
        }
        Ok(prices)
    }
}

/// Reads a prices file: the route's body, or just its list of products.
pub fn read_prices(json: &str, currency: Currency) -> Result<Prices, Refusal> {
    let json = json.trim_start_matches('\u{feff}').trim();
    let json = if json.starts_with('[') { format!("{{\"products\":{json}}}") } else { json.to_owned() };
    let read = serde_path_to_error::deserialize::<_, Simulation>(&mut serde_json::Deserializer::from_str(&json));
    read.map_err(|error| Refusal::invalid("prices", error))?.prices(currency)
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SimulatedChange {
    subject: Subject,
    customer_id: CustomerId,
    currency: CurrencyCode,
    actual: Number,
    simulated: Number,
    difference: Number,
}

#[derive(Serialize, ToSchema)]
struct SimulatedTotal {
    currency: CurrencyCode,
    actual: Number,
    simulated: Number,
    difference: Number,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SimulationView {
    month: Month,
    /// The month's own charges, without corrections of other months, of those who have the deployment's currency.
    actual: Number,
    simulated: Number,
    difference: Number,
    /// The same three for each currency.
    totals: Vec<SimulatedTotal>,
    pay_more: u64,
    pay_less: u64,
    unchanged: u64,
    /// Those that cannot be rated under one of the two.
    not_rated: u64,
    /// The largest differences first.
    changes: Vec<SimulatedChange>,
}

async fn run(call: Call, (): (), body: Simulation) -> Result<Reply<SimulationView>> {
    let (month, limit) =
        (body.month.ok_or_else(|| Refusal::invalid("month", "is required"))?, body.limit.unwrap_or(100));
    if limit > MAX_LISTED {
        return Err(Refusal::invalid("limit", format!("must be at most {MAX_LISTED}")).into());
    }
    let found = simulate(call.app(), month, body.prices(call.currency())?, limit, |_, _| ()).await?;
    let change = |change: &Change| SimulatedChange {
        subject: change.subject,
        customer_id: change.customer,
        currency: change.currency,
        actual: Number::of(change.actual),
        simulated: Number::of(change.simulated),
        difference: Number::of(change.difference()),
    };
    let total = |(currency, actual, simulated)| SimulatedTotal {
        currency,
        actual: Number::of(actual),
        simulated: Number::of(simulated),
        difference: Number::of(simulated - actual),
    };
    Ok(Reply::of(SimulationView {
        month,
        actual: Number::of(found.actual),
        simulated: Number::of(found.simulated),
        difference: Number::of(found.simulated - found.actual),
        totals: found.by_currency().map(total).collect(),
        pay_more: found.pay_more,
        pay_less: found.pay_less,
        unchanged: found.unchanged,
        not_rated: found.not_rated,
        changes: found.changes.iter().map(change).collect(),
    }))
}
