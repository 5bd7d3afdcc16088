//! What a product would cost, before it is in the catalog.

use domain::bill::{Charge, Kind};
use domain::rating::{Sample, rate_samples};
use domain::{CurrencyCode, Money, Refusal};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ProductBody;
use crate::billing::wording;
use crate::web::{Call, Number, Reply, Result};

#[derive(Deserialize, ToSchema)]
pub(super) struct ProductSample {
    /// As `POST /products` takes it.
    product: ProductBody,
    /// 1 by default.
    seats: Option<u32>,
    /// At most one for each rate.
    usage: Option<Vec<SampleUsage>>,
}

#[derive(Deserialize, ToSchema)]
struct SampleUsage {
    /// The rate's index in the product's `rates`, from 0.
    rate: usize,
    /// Of each record.
    quantity: Number,
    /// 1 by default.
    records: Option<u32>,
}

/// One whole cycle, before discounts and tax.
#[derive(Serialize, ToSchema)]
pub(super) struct SampleCost {
    currency: CurrencyCode,
    /// Tokens that are billed at cost have none.
    lines: Vec<SampleLine>,
    total: Number,
}

#[derive(Serialize, ToSchema)]
struct SampleLine {
    kind: Kind,
    description: String,
    /// In the language of Accept-Language.
    formula: String,
    amount: Number,
}

fn samples(usage: &[SampleUsage], rates: usize) -> Result<Vec<Sample>, Refusal> {
    let mut samples: Vec<Sample> = Vec::new();
    for (index, SampleUsage { rate, quantity, records }) in usage.iter().enumerate() {
        let at = |field: &str| format!("usage[{index}].{field}");
        if *rate >= rates {
            return Err(Refusal::invalid(at("rate"), "is out of range"));
        }
        if samples.iter().any(|earlier| earlier.rate == *rate) {
            return Err(Refusal::invalid(at("rate"), "is named twice"));
        }
        let quantity = quantity.quantity(&at("quantity"))?;
        samples.push(Sample { rate: *rate, quantity, records: records.unwrap_or(1) });
    }
    Ok(samples)
}

pub(super) async fn preview(call: Call, (): (), body: ProductSample) -> Result<Reply<SampleCost>> {
    let ProductSample { product, seats, usage } = body;
    let id = product.product_id.clone().ok_or_else(|| Refusal::invalid("productId", "is required"))?;
    let product_type = product.product_type.ok_or_else(|| Refusal::invalid("type", "is required"))?;
    let selling = product.selling(call.currency(), None)?;
    let terms = product.terms_for(selling, &[])?;
    terms.check()?;
    terms.check_prices_for(product_type)?;
    let samples = samples(&usage.unwrap_or_default(), terms.rates.len())?;
    let lines = rate_samples((&product.listing(id, selling), terms), selling.currency, seats.unwrap_or(1), &samples)
        .map_err(|problem| problem.at("usage"))?;
    let line = |charge: &Charge| SampleLine {
        kind: charge.kind,
        description: wording::description(charge, &call.exchange),
        formula: wording::formula(charge, &call.exchange),
        amount: Number::of(charge.amount),
    };
    Ok(Reply::of(SampleCost {
        currency: selling.currency.code,
        total: Number::of(lines.iter().map(|line| line.amount).sum::<Money>()),
        lines: lines.iter().map(line).collect(),
    }))
}
