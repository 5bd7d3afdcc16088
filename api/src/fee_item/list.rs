//! Filtering, sorting and paging fee items.

use std::cmp::Ordering;

use chrono::NaiveDate;
use domain::fee_item::{FeeItem, Method, Status};
use domain::{Code, Refusal, Remark, codes};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::FeeItemView;
use crate::web::{Call, Reply, Result, paging};

codes! {
    pub enum SortDirection { Asc, Desc }
}

type Order = fn(&FeeItem, &FeeItem) -> Ordering;

const ORDERS: [(&str, Order); 11] = [
    ("createdAt", |a, b| a.created_at.cmp(&b.created_at)),
    ("lastModifiedAt", |a, b| a.updated_at.cmp(&b.updated_at)),
    ("feeItemId", |a, b| a.id.cmp(&b.id)),
    ("itemName", |a, b| a.definition.item_name.to_lowercase().cmp(&b.definition.item_name.to_lowercase())),
    ("impositionMethod", |a, b| {
        <&str>::from(a.definition.imposition_method).cmp(b.definition.imposition_method.into())
    }),
    ("unitPrice", |a, b| a.definition.unit_price.cmp(&b.definition.unit_price)),
    ("unit", |a, b| a.definition.unit.cmp(&b.definition.unit)),
    ("vatApplicable", |a, b| a.definition.vat_applicable.cmp(&b.definition.vat_applicable)),
    ("effectiveStartDate", |a, b| a.definition.effective_start_date.cmp(&b.definition.effective_start_date)),
    ("effectiveEndDate", |a, b| end(a).cmp(&end(b))),
    ("status", |a, b| a.definition.status.cmp(&b.definition.status)),
];

fn end(item: &FeeItem) -> NaiveDate {
    item.definition.effective_end_date.unwrap_or(NaiveDate::MAX)
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct FeeItemQuery {
    /// A part of the name, in any letter case.
    item_name: Option<Remark>,
    imposition_method: Option<Method>,
    status: Option<Status>,
    /// A day within the item's dates. Each item is then shown, filtered and sorted as it is in force on that day.
    effective_on_date: Option<NaiveDate>,
    /// From 0.
    page: Option<i64>,
    /// 20 by default, 100 at most.
    size: Option<i64>,
    /// A field's name; `createdAt` by default.
    sort_by: Option<Code>,
    /// DESC by default.
    sort_direction: Option<SortDirection>,
}

impl FeeItemQuery {
    /// `None` if it is not in effect on the day that is asked about.
    fn shown(&self, item: FeeItem) -> Option<FeeItem> {
        let Some(day) = self.effective_on_date else { return Some(item) };
        // An older version is in effect until the start of the one that follows it.
        let billed = item.in_force(domain::Month::of(day)).map(|version| &version.value);
        let definition = billed.into_iter().chain([&item.definition]).find(|it| it.is_effective_on(day))?.clone();
        Some(FeeItem { definition, ..item })
    }

    fn matches(&self, item: &FeeItem) -> bool {
        let definition = &item.definition;
        self.item_name.as_ref().is_none_or(|part| definition.item_name.to_lowercase().contains(&part.to_lowercase()))
            && self.imposition_method.is_none_or(|method| method == definition.imposition_method)
            && self.status.is_none_or(|status| status == definition.status)
    }

    fn order(&self) -> Result<Order, Refusal> {
        let wanted = self.sort_by.as_deref().unwrap_or("createdAt");
        let order = ORDERS.iter().find(|(field, _)| field.eq_ignore_ascii_case(wanted)).map(|(_, order)| *order);
        order.ok_or_else(|| Refusal::invalid("sortBy", format!("must be one of {}", ORDERS.map(|it| it.0).join(", "))))
    }
}

#[derive(Serialize, ToSchema)]
pub(super) struct FeeItemPage {
    data: Vec<FeeItemView>,
    pagination: FeeItemPagination,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct FeeItemPagination {
    total_elements: i64,
    total_pages: i64,
    current_page: i64,
    page_size: i64,
}

pub(super) async fn list(call: Call, (): (), query: FeeItemQuery) -> Result<Reply<FeeItemPage>> {
    let (paging, order) = (paging(query.page, 0, query.size, "size")?, query.order()?);
    let all = projections::billing::fee_items(&call.reads).await?.all.into_iter();
    let mut items = Vec::from_iter(all.filter_map(|item| query.shown(item)).filter(|item| query.matches(item)));
    items.sort_by(|a, b| order(a, b).then(a.id.cmp(&b.id)));
    if query.sort_direction != Some(SortDirection::Asc) {
        items.reverse();
    }
    let page = paging.cut(items).map(Into::into);
    let (total_elements, total_pages) = (page.total, page.pages());
    let pagination =
        FeeItemPagination { total_elements, total_pages, current_page: paging.index, page_size: paging.size };
    Ok(Reply::of(FeeItemPage { data: page.items, pagination }))
}
