//! Reading page numbers, and the CRM's form of a page.

use std::borrow::Cow;

use domain::Refusal;
use projections::{Page, Paging};
use serde::{Deserialize, Serialize};
use utoipa::openapi::{ArrayBuilder, ObjectBuilder, Ref, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::openapi::public_name;

const MAX_SIZE: i64 = 100;
const MAX_PAGE: i64 = 100_000;

/// `first` is the number that the contract gives its first page, and `size_field` its name for the size.
pub fn paging(page: Option<i64>, first: i64, size: Option<i64>, size_field: &str) -> Result<Paging, Refusal> {
    let (page, size) = (page.unwrap_or(first), size.unwrap_or(20));
    if !(first..=MAX_PAGE).contains(&page) {
        return Err(Refusal::invalid("page", format!("must be from {first} to {MAX_PAGE}")));
    }
    if !(1..=MAX_SIZE).contains(&size) {
        return Err(Refusal::invalid(size_field, format!("must be from 1 to {MAX_SIZE}")));
    }
    Ok(Paging { index: page - first, size })
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PageQuery {
    /// From 1.
    pub page: Option<i64>,
    /// 20 by default, 100 at most.
    pub page_size: Option<i64>,
}

impl PageQuery {
    pub fn paging(&self) -> Result<Paging, Refusal> {
        paging(self.page, 1, self.page_size, "pageSize")
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Paged<T> {
    items: Vec<T>,
    page: i64,
    page_size: i64,
    total: i64,
    total_pages: i64,
}

impl<T> From<Page<T>> for Paged<T> {
    fn from(page: Page<T>) -> Self {
        let (total_pages, Page { items, total, paging }) = (page.pages(), page);
        Self { items, page: paging.index + 1, page_size: paging.size, total, total_pages }
    }
}

impl<T: ToSchema> PartialSchema for Paged<T> {
    fn schema() -> RefOr<Schema> {
        let items = ArrayBuilder::new().items(Ref::from_schema_name(T::name()));
        let page = ObjectBuilder::new().property("items", items).required("items");
        let counts = ["page", "pageSize", "total", "totalPages"];
        counts.into_iter().fold(page, |page, count| page.property(count, i64::schema()).required(count)).into()
    }
}

impl<T: ToSchema> ToSchema for Paged<T> {
    fn name() -> Cow<'static, str> {
        format!("{}Page", public_name(&T::name())).into()
    }

    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        schemas.push((T::name().into(), T::schema()));
        T::schemas(schemas);
    }
}
