//! An account's alert for a low balance.

use commands::account;
use domain::Reason::*;
use domain::{AccountId, Money, Refusal};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, Reply, Result, Routes, present};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/accounts/{accountId}/alert", Anyone, read)
        .doc("Read an account's alert")
        .refuses(&[AccountNotFound]);
    routes
        .put("/api/v1/accounts/{accountId}/alert", OwnerOrStaff, set)
        .doc("Have account.ran_low appear each time the available amount falls under another")
        .refuses(&[AccountNotFound]);
}

#[derive(Deserialize, ToSchema)]
struct NewAlert {
    /// Null removes the alert.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Number>, required = true)]
    below: Option<Option<Number>>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AlertView {
    account_id: AccountId,
    below: Option<Number>,
}

fn view(account_id: AccountId) -> impl Fn(Option<Money>) -> AlertView {
    move |below| AlertView { account_id, below: below.map(Number::of) }
}

async fn read(call: Call, id: AccountId, _: Nothing) -> Result<Reply<AlertView>> {
    Ok(Reply::of(view(id)(account::alert(call.app(), &call.caller, id).await?)))
}

async fn set(call: Call, id: AccountId, body: NewAlert) -> Result<Reply<AlertView>> {
    let below = body.below.ok_or_else(|| Refusal::invalid("below", "is required; null removes the alert"))?;
    let below = below.map(|below| below.requested_payment("below")).transpose()?;
    Ok(Reply::done(account::set_alert(call.app(), &call.caller, id, below).await?, view(id)))
}
