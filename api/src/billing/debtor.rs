//! Who owes what.

use domain::{CurrencyCode, CustomerId};
use projections::journal::{Debtor, DebtorFilter, debtors};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::crm::CustomerIds;
use crate::web::Access::*;
use crate::web::{Both, Call, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/billing/debtors", Anyone, list)
        .named("list_debtors")
        .doc("List what customers with open bills owe, the newest customer first; a CUSTOMER gets its own");
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DebtorQuery {
    /// Only these: up to 100, between commas.
    #[schema(value_type = Option<String>, example = "20,21")]
    customer_ids: Option<CustomerIds>,
    /// Only those with something overdue.
    overdue: Option<bool>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DebtorView {
    customer_id: CustomerId,
    currency: CurrencyCode,
    /// On its own bills and its lines'.
    open: Number,
    /// The part of it that was due before today, in the deployment's zone.
    overdue: Number,
}

async fn list(call: Call, (): (), Both(query, page): Both<DebtorQuery, PageQuery>) -> Result<Reply<Paged<DebtorView>>> {
    let among = query.customer_ids.map(|ids| ids.0).or(call.caller.scope.map(|own| vec![own]));
    for id in among.iter().flatten() {
        call.caller.owned(Some(*id), |id| Some(*id), domain::Reason::CustomerNotFound)?;
    }
    let today = call.app().locale.time_zone.day(call.app().now().await?);
    let filter = DebtorFilter { among, only_overdue: query.overdue.unwrap_or(false), today };
    let view = |Debtor { customer, currency, open, overdue }| DebtorView {
        customer_id: customer,
        currency,
        open: Number::of(open),
        overdue: Number::of(overdue),
    };
    Ok(Reply::of(debtors(&call.reads, &filter, page.paging()?).await?.map(view).into()))
}
