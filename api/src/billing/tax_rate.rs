//! Tax rates, and tax by rate as bills and credit notes show it.

use chrono::NaiveDate;
use domain::billing::tax::{TaxPart, Taxes, Taxing};
use domain::tax_rate::{Command, TaxRate};
use domain::{Code, Month, Name, Refusal, Remark};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/tax-rates", Catalog, list)
        .named("list_tax_rates")
        .doc("List tax rates by code, each code's newest first");
    routes
        .put("/api/v1/tax-rates/{code}", Admin, set)
        .named("set_tax_rate")
        .doc("Set a tax rate, for bills that are issued from a day on");
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct TaxView {
    /// Null for the deployment's rate.
    tax_code: Option<Code>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<Name>,
    rate: Number,
    base: Number,
    amount: Number,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<Remark>,
}

impl TaxView {
    pub fn all(taxes: &Taxes, taxing: &Taxing) -> Vec<Self> {
        let view = |part: &TaxPart| {
            let named = part.code.as_ref().and_then(|code| taxing.rates.get(code));
            Self {
                tax_code: part.code.clone(),
                name: named.map(|it| it.name.clone()),
                rate: Number::of(part.rate),
                base: Number::of(part.base),
                amount: Number::of(part.amount),
                note: named.and_then(|it| it.note.clone()),
            }
        };
        taxes.parts().iter().map(view).collect()
    }
}

#[derive(Deserialize, ToSchema)]
struct TaxRateBody {
    /// For example `VAT`.
    name: Name,
    /// A fraction.
    /// For example `0.2`.
    rate: Number,
    /// Printed on the bill, such as the ground of an exemption.
    note: Option<Remark>,
    /// A day or a month, in the deployment's zone; today by default.
    /// For example `2027-01-01`.
    from: Option<Code>,
}

#[derive(Serialize, ToSchema)]
struct TaxRateView {
    code: Code,
    name: Name,
    rate: Number,
    note: Option<Remark>,
    from: NaiveDate,
}

fn first_day(text: &str) -> Result<NaiveDate, Refusal> {
    let day = text.parse::<NaiveDate>().ok().filter(|day| Month::of(*day).to_string().parse::<Month>().is_ok());
    let day = day.or_else(|| text.parse().ok().map(Month::first_day));
    day.ok_or_else(|| Refusal::invalid("from", "must be a day or a month, such as 2027-01-15 or 2027-01"))
}

async fn set(call: Call, code: Code, body: TaxRateBody) -> Result<Reply<TaxRateView>> {
    let (rate, from) = (body.rate.price("rate")?, body.from.as_deref().map(first_day).transpose()?);
    let (name, note) = (body.name, body.note.filter(|note| !note.is_empty()));
    let command = Command { code: code.clone(), name: name.clone(), rate, note: note.clone(), from };
    let done = commands::catalog::set_tax_rate(call.app(), &call.caller, command).await?;
    Ok(Reply::done(done, |from| TaxRateView { code, name, rate: Number::of(rate), note, from }))
}

async fn list(call: Call, (): (), query: PageQuery) -> Result<Reply<Paged<TaxRateView>>> {
    let (paging, mut all) = (query.paging()?, Vec::new());
    for (code, rates) in projections::billing::tax_rates(&call.reads).await?.codes {
        let view = |(from, TaxRate { name, rate, note, .. })| TaxRateView {
            code: code.clone(),
            name,
            rate: Number::of(rate),
            note,
            from,
        };
        all.extend(rates.into_iter().rev().map(view));
    }
    Ok(Reply::of(paging.cut(all).into()))
}
