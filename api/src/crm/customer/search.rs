//! Finding customers.

use commands::customer::find_by_external_id;
use domain::customer::Customer;
use domain::{CustomerId, ExternalId, Refusal, Remark};
use projections::{Page, Paging};
use serde::Deserialize;
use utoipa::ToSchema;

use super::CustomerIds;
use crate::web::{Call, Result};

/// A search stops here, so that a common word costs no more among a million customers.
const MAX_MATCHES: i64 = 10_000;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Filter {
    /// Only the customer with exactly this external id.
    #[schema(value_type = Option<String>)]
    external_id: Option<ExternalId>,
    /// Any part of a name, an e-mail address or an external id, in any letter case. It stops at 10,000 matches.
    q: Option<Remark>,
    /// Only these: up to 100, between commas.
    #[schema(value_type = Option<String>)]
    customer_ids: Option<CustomerIds>,
}

impl Filter {
    /// Newest first.
    pub async fn page(self, call: &Call, paging: Paging) -> Result<Page<Customer>> {
        // Other empty parameters count as not given. Here a caller would take the newest customer for its own.
        let mut parameters = call.exchange.uri.query().unwrap_or_default().split('&');
        if parameters.any(|parameter| matches!(parameter, "externalId" | "externalId=")) {
            return Err(Refusal::invalid("externalId", "must not be empty").into());
        }
        let ids = match (self.external_id, self.q.filter(|text| !text.is_empty())) {
            (None, None) => match self.customer_ids {
                Some(ids) => return Ok(paging.cut(projections::customer::get_all(&call.reads, &ids.0).await?)),
                None => return Ok(projections::customer::list(&call.reads, paging).await?),
            },
            _ if self.customer_ids.is_some() => {
                return Err(Refusal::invalid("customerIds", "cannot be combined with q or externalId").into());
            }
            (Some(id), None) => Vec::from_iter(find_by_external_id(call.app(), &id).await?),
            (None, Some(text)) => matches(call, &text).await?,
            (Some(_), Some(_)) => return Err(Refusal::invalid("q", "cannot be combined with externalId").into()),
        };
        let page = paging.cut(ids);
        Ok(paging.page(projections::customer::get_all(&call.reads, &page.items).await?, page.total))
    }
}

async fn matches(call: &Call, text: &str) -> Result<Vec<CustomerId>> {
    let found = store::personal::search(call.app().log.database(), text, MAX_MATCHES).await?;
    let mut ids = Vec::from_iter(found.into_iter().map(CustomerId));
    // A whole external id finds its customer without personal data too, as after an erasure.
    if let Ok(external_id) = text.parse() {
        ids.extend(find_by_external_id(call.app(), &external_id).await?);
    }
    ids.sort_unstable_by(|one, other| other.cmp(one));
    ids.dedup();
    Ok(ids)
}
