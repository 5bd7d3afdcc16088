//! Bills across customers.

use chrono::{Days, NaiveDate};
use domain::Reason::*;
use domain::bill::Status;
use domain::{Calendar, Code, CustomerId, Instant, Month, Refusal};
use projections::bill::Filter;
use serde::Deserialize;
use utoipa::ToSchema;

use super::bill::BillView;
use crate::web::Access::*;
use crate::web::{Both, Call, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/billing/bills", Anyone, list)
        .named("list_bills")
        .doc("List bills across customers, newest first; a CUSTOMER gets its own and its lines'")
        .refuses(&[CustomerNotFound]);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BillFilter {
    status: Option<Status>,
    /// Its lines' bills too.
    customer_id: Option<CustomerId>,
    month: Option<Month>,
    number: Option<Code>,
    /// The first day of issue, in the deployment's zone, or an instant.
    /// For example `2027-01-01`.
    from: Option<Code>,
    /// The last day of issue, or the last instant.
    /// For example `2027-12-31`.
    to: Option<Code>,
}

/// The instants that a day or an instant stands for: its first, and the first after it.
fn span(field: &str, text: Option<Code>, calendar: Calendar) -> Result<Option<(Instant, Instant)>, Refusal> {
    let Some(text) = text else { return Ok(None) };
    if let Ok(instant) = text.parse::<Instant>() {
        return Ok(Some((instant, instant + chrono::TimeDelta::microseconds(1))));
    }
    let day = text.parse::<NaiveDate>().ok().filter(|day| Month::of(*day).to_string().parse::<Month>().is_ok());
    let day =
        day.ok_or_else(|| Refusal::invalid(field, "must be a day such as 2027-01-31, or a time with its offset"))?;
    Ok(Some((calendar.start_of_day(day), calendar.start_of_day(day + Days::new(1)))))
}

async fn list(call: Call, (): (), Both(query, page): Both<BillFilter, PageQuery>) -> Result<Reply<Paged<BillView>>> {
    let (paging, calendar) = (page.paging()?, call.app().locale.time_zone);
    let customer = match query.customer_id.or(call.caller.scope) {
        Some(id) => Some(call.customer(Some(id)).await?.id),
        None => None,
    };
    let filter = Filter {
        status: query.status,
        customer,
        month: query.month,
        number: query.number.map(|number| number.to_string()),
        from: span("from", query.from, calendar)?.map(|(first, _)| first),
        until: span("to", query.to, calendar)?.map(|(_, after)| after),
    };
    let page = projections::bill::list(&call.reads, &filter, paging).await?;
    Ok(Reply::of(page.map(|bill| BillView::of(bill, &call)).into()))
}
