//! Who is calling.

use domain::profile::PersonalData;
use domain::stored::Malformed;
use domain::{CustomerId, Name};
use serde::Serialize;
use utoipa::ToSchema;

use crate::web::{Call, Nothing, Reply, Result};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Me {
    /// Null for staff.
    customer_id: Option<CustomerId>,
    /// Unmasked, as on the customer's bills. Null for staff, and after an erasure.
    name: Option<Name>,
}

pub(super) async fn read(call: Call, (): (), _: Nothing) -> Result<Reply<Me>> {
    let customer_id = call.caller.scope;
    let own = Vec::from_iter(customer_id.map(|id| id.0));
    let profiles = store::personal::profiles(call.app().log.database(), &own).await?;
    let data = profiles.values().next().map(|json| serde_json::from_str::<PersonalData>(json)).transpose();
    let name = data.map_err(|_| Malformed::new("a profile", "it is damaged"))?.map(|data| data.name);
    Ok(Reply::of(Me { customer_id, name }))
}
