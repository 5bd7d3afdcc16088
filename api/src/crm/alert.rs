//! An account's alert for a low balance.

use commands::account::{self, Alert};
use domain::Reason::*;
use domain::{AccountId, Refusal};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, Reply, Result, Routes, present};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/accounts/{accountId}/alert", Anyone, read)
        .named("get_alert")
        .doc("Read an account's alert")
        .refuses(&[AccountNotFound]);
    routes
        .put("/api/v1/accounts/{accountId}/alert", OwnerOrStaff, set)
        .named("set_alert")
        .doc("Have account.ran_low appear each time the available amount falls under another")
        .refuses(&[AccountNotFound, CardsNotSetUp]);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewAlert {
    /// Null removes the alert.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Number>, required = true)]
    below: Option<Option<Number>>,
    /// The customer's card then recharges the account by so much, which is at least `below`.
    top_up: Option<Number>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AlertView {
    account_id: AccountId,
    below: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    top_up: Option<Number>,
}

fn view(account_id: AccountId) -> impl Fn(Alert) -> AlertView {
    move |Alert { below, top_up }| AlertView {
        account_id,
        below: below.map(Number::of),
        top_up: top_up.map(Number::of),
    }
}

async fn read(call: Call, id: AccountId, _: Nothing) -> Result<Reply<AlertView>> {
    Ok(Reply::of(view(id)(account::alert(call.app(), &call.caller, id).await?)))
}

async fn set(call: Call, id: AccountId, body: NewAlert) -> Result<Reply<AlertView>> {
    let below = body.below.ok_or_else(|| Refusal::invalid("below", "is required; null removes the alert"))?;
    let below = below.map(|below| below.requested_payment("below")).transpose()?;
    let top_up = body.top_up.map(|top_up| top_up.requested_payment("topUp")).transpose()?;
    Ok(Reply::done(account::set_alert(call.app(), &call.caller, id, Alert { below, top_up }).await?, view(id)))
}
