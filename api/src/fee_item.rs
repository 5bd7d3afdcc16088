//! The fee-item contract: charge rules for customers with premises, and their monthly totals.

mod list;

use axum::http::StatusCode;
use chrono::NaiveDate;
use commands::fee_item::{self, Saved};
use domain::Reason::*;
use domain::fee_item::{Definition, Description, Edit, FeeItem, ItemName, Method, Status};
use domain::{Code, FeeItemId, Instant, Month, Refusal, Remark};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, Reply, Result, Routes, present};

pub fn routes(routes: &mut Routes) {
    const ITEM: &str = "/v1/fee-items/{feeItemId}";
    routes.tag("Fee items");
    routes
        .post("/v1/fee-items", Staff, create)
        .doc("Add a fee item, in force from next month at the earliest")
        .created()
        .refuses(&[TooManyFeeItems]);
    routes.get("/v1/fee-items", StaffOrAuditor, list::list).doc("List fee items");
    routes.get(ITEM, StaffOrAuditor, read).doc("Read a fee item").refuses(&[FeeItemNotFound]);
    let refusals = [FeeItemNotFound, FeeItemNameTaken, TooManyFeeItems];
    routes.put(ITEM, Staff, replace).doc("Replace a fee item from next month on").refuses(&refusals);
    routes.patch(ITEM, Staff, patch).doc("Change some fields of a fee item from next month on").refuses(&refusals);
    routes
        .delete(ITEM, Staff, delete)
        .doc("Delete a fee item; one that was ever in force becomes INACTIVE")
        .status(StatusCode::NO_CONTENT)
        .refuses(&[FeeItemNotFound]);
    routes
        .get("/v1/fee-items/{feeItemId}/versions", StaffOrAuditor, versions)
        .doc("What a fee item is billed by, month by month")
        .refuses(&[FeeItemNotFound]);
    routes
        .get("/v1/fee-items/{feeItemId}/totals", StaffOrAuditor, totals)
        .doc("List a fee item's monthly totals")
        .refuses(&[FeeItemNotFound]);
    routes
        .put("/v1/fee-items/{feeItemId}/totals/{month}", Staff, enter_total)
        .doc("Enter a month's common total; for a month that is billed, the next bills correct it")
        .refuses(&[FeeItemNotFound]);
}

/// The contract's ids are opaque, so one that is no number is simply unknown.
fn id(text: &Code) -> Result<FeeItemId, Refusal> {
    text.parse().map_err(|_| FeeItemNotFound.into())
}

/// A PATCH changes the fields that it names, and `null` clears one. POST and PUT need `itemName` and `impositionMethod`.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct FeeItemBody {
    /// For example `Cleaning`.
    #[serde(default, deserialize_with = "present")]
    item_name: Option<ItemName>,
    /// For example `PER_AREA`.
    imposition_method: Option<Method>,
    /// Required for every method but FIXED_AMOUNT, which charges nothing without it.
    #[serde(default, deserialize_with = "present")]
    /// For example `1.5`.
    #[schema(value_type = Option<Number>)]
    unit_price: Option<Option<Number>>,
    /// Required for every method but FIXED_AMOUNT.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>, example = "m2")]
    unit: Option<Option<Remark>>,
    vat_applicable: Option<bool>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Description>)]
    description: Option<Option<Description>>,
    /// For PER_USAGE. One is made if none is named.
    meter: Option<Code>,
    /// The 1st of next month by default, and at the earliest.
    effective_start_date: Option<NaiveDate>,
    /// The last day.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<NaiveDate>)]
    effective_end_date: Option<Option<NaiveDate>>,
    status: Option<Status>,
}

impl FeeItemBody {
    fn partial(self) -> Result<Edit, Refusal> {
        let price = |price: Option<Number>| price.map(|price| price.price("unitPrice")).transpose();
        let unit = |unit: Option<Remark>| {
            let unit = unit.filter(|unit| !unit.is_empty()).map(|unit| unit.parse::<Code>()).transpose();
            unit.map_err(|problem| problem.at("unit"))
        };
        Ok(Edit {
            item_name: self.item_name,
            imposition_method: self.imposition_method,
            unit_price: self.unit_price.map(price).transpose()?,
            unit: self.unit.map(unit).transpose()?,
            vat_applicable: self.vat_applicable,
            description: self.description,
            meter: self.meter,
            effective_start_date: self.effective_start_date,
            effective_end_date: self.effective_end_date,
            status: self.status,
        })
    }

    /// What is left out is cleared, but for the start, the status and the meter, which have no empty value.
    fn whole(self) -> Result<Edit, Refusal> {
        let (edit, required) = (self.partial()?, |field| Refusal::invalid(field, "is required"));
        Ok(Edit {
            item_name: Some(edit.item_name.ok_or_else(|| required("itemName"))?),
            imposition_method: Some(edit.imposition_method.ok_or_else(|| required("impositionMethod"))?),
            unit_price: Some(edit.unit_price.flatten()),
            unit: Some(edit.unit.flatten()),
            vat_applicable: Some(edit.vat_applicable.unwrap_or(false)),
            description: Some(edit.description.flatten()),
            effective_end_date: Some(edit.effective_end_date.flatten()),
            ..edit
        })
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct FeeItemFields {
    item_name: ItemName,
    imposition_method: Method,
    unit_price: Option<Number>,
    unit: Option<Code>,
    vat_applicable: bool,
    description: Option<Description>,
    #[serde(skip_serializing_if = "Option::is_none")]
    meter: Option<Code>,
    effective_start_date: NaiveDate,
    effective_end_date: Option<NaiveDate>,
    status: Status,
}

impl From<Definition> for FeeItemFields {
    fn from(definition: Definition) -> Self {
        Self {
            item_name: definition.item_name,
            imposition_method: definition.imposition_method,
            unit_price: definition.unit_price.map(Number::of),
            unit: definition.unit,
            vat_applicable: definition.vat_applicable,
            description: definition.description,
            meter: definition.meter,
            effective_start_date: definition.effective_start_date,
            effective_end_date: definition.effective_end_date,
            status: definition.status,
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct FeeItemView {
    #[schema(example = "42")]
    fee_item_id: String,
    #[serde(flatten)]
    fields: FeeItemFields,
    #[schema(format = DateTime)]
    created_at: String,
    #[schema(format = DateTime)]
    last_modified_at: String,
}

impl From<Saved> for FeeItemView {
    fn from(Saved { id, definition, created_at, updated_at }: Saved) -> Self {
        let time = |time: Instant| time.utc().to_rfc3339_opts(chrono::SecondsFormat::Millis, true);
        let (fee_item_id, fields) = (id.to_string(), definition.into());
        Self { fee_item_id, fields, created_at: time(created_at), last_modified_at: time(updated_at) }
    }
}

impl From<FeeItem> for FeeItemView {
    fn from(FeeItem { id, definition, created_at, updated_at, .. }: FeeItem) -> Self {
        Saved { id, definition, created_at, updated_at }.into()
    }
}

async fn create(call: Call, (): (), body: FeeItemBody) -> Result<Reply<FeeItemView>> {
    let done = fee_item::save(call.app(), &call.caller, None, body.whole()?).await?;
    let location = format!("/v1/fee-items/{}", done.value.id);
    Ok(Reply::done(done, Into::into).location(location))
}

async fn replace(call: Call, item: Code, body: FeeItemBody) -> Result<Reply<FeeItemView>> {
    Ok(Reply::done(fee_item::save(call.app(), &call.caller, Some(id(&item)?), body.whole()?).await?, Into::into))
}

async fn patch(call: Call, item: Code, body: FeeItemBody) -> Result<Reply<FeeItemView>> {
    Ok(Reply::done(fee_item::save(call.app(), &call.caller, Some(id(&item)?), body.partial()?).await?, Into::into))
}

async fn delete(call: Call, item: Code, _: Nothing) -> Result<Reply<Nothing>> {
    Ok(Reply::done(fee_item::delete(call.app(), &call.caller, id(&item)?).await?, |()| Nothing {}))
}

async fn find(call: &Call, item: &Code) -> Result<FeeItem> {
    Ok(projections::billing::fee_items(&call.reads).await?.get(id(item)?)?.clone())
}

async fn read(call: Call, item: Code, _: Nothing) -> Result<Reply<FeeItemView>> {
    Ok(Reply::of(find(&call, &item).await?.into()))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct FeeItemVersion {
    /// It holds from this month until the next version's.
    from: Month,
    /// As a bill's explanation names it.
    price_version: i64,
    #[serde(flatten)]
    fields: FeeItemFields,
}

#[derive(Serialize, ToSchema)]
struct FeeItemVersions {
    /// Newest first.
    data: Vec<FeeItemVersion>,
}

async fn versions(call: Call, item: Code, _: Nothing) -> Result<Reply<FeeItemVersions>> {
    let item = find(&call, &item).await?;
    let versions = item.versions.versions().iter().rev().cloned();
    let data = versions.map(|it| FeeItemVersion { from: it.from, price_version: it.position, fields: it.value.into() });
    Ok(Reply::of(FeeItemVersions { data: data.collect() }))
}

#[derive(Deserialize, ToSchema)]
struct TotalBody {
    amount: Number,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct FeeItemTotal {
    fee_item_id: String,
    month: Month,
    amount: Number,
}

#[derive(Serialize, ToSchema)]
struct FeeItemTotals {
    /// Newest first.
    data: Vec<FeeItemTotal>,
}

async fn enter_total(call: Call, (item, month): (Code, Month), body: TotalBody) -> Result<Reply<FeeItemTotal>> {
    let (id, amount) = (id(&item)?, body.amount.amount("amount", call.currency())?);
    let done = fee_item::enter_total(call.app(), &call.caller, id, month, amount).await?;
    Ok(Reply::done(done, |()| FeeItemTotal { fee_item_id: id.to_string(), month, amount: Number::of(amount) }))
}

async fn totals(call: Call, item: Code, _: Nothing) -> Result<Reply<FeeItemTotals>> {
    let FeeItem { id, totals, .. } = find(&call, &item).await?;
    let totals = totals.into_values().rev();
    let data =
        totals.map(|it| FeeItemTotal { fee_item_id: id.to_string(), month: it.from, amount: Number::of(it.value) });
    Ok(Reply::of(FeeItemTotals { data: data.collect() }))
}
