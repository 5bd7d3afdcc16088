//! Holds: money that is frozen until it is captured, released or expires.

use commands::account::{self, Held};
use domain::Reason::*;
use domain::account::Hold;
use domain::{AccountId, HoldId, Instant, Remark};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::transaction::ReceiptView;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.post("/api/v1/accounts/{accountId}/holds", Staff, place).doc("Freeze an amount").created().refuses(&[
        AccountNotFound,
        InsufficientBalance,
        TooManyHolds,
    ]);
    routes
        .get("/api/v1/accounts/{accountId}/holds", StaffOrAuditor, list)
        .named("list_holds")
        .doc("List an account's open holds, oldest first")
        .refuses(&[AccountNotFound]);
    routes
        .post("/api/v1/accounts/{accountId}/holds/{holdId}/capture", Staff, capture)
        .doc("Deduct all or part of a hold, and free the rest")
        .refuses(&[AccountNotFound, HoldNotFound, HoldClosed, HoldExceeded]);
    routes.post("/api/v1/accounts/{accountId}/holds/{holdId}/release", Staff, release).doc("Free a hold").refuses(&[
        AccountNotFound,
        HoldNotFound,
        HoldClosed,
    ]);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewHold {
    amount: Number,
    /// Without it, the hold lasts until it is captured or released.
    expires_at: Option<Instant>,
    reason: Option<Remark>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct HoldView {
    hold_id: HoldId,
    account_id: AccountId,
    amount: Number,
    frozen_balance: Number,
    available_balance: Number,
}

fn view(account_id: AccountId) -> impl Fn(Held) -> HoldView {
    move |held| HoldView {
        hold_id: held.hold,
        account_id,
        amount: Number::of(held.amount),
        frozen_balance: Number::of(held.frozen),
        available_balance: Number::of(held.available),
    }
}

async fn place(call: Call, id: AccountId, body: NewHold) -> Result<Reply<HoldView>> {
    let amount = body.amount.requested_payment("amount")?;
    Ok(Reply::done(account::hold(call.app(), &call.caller, id, amount, body.expires_at, body.reason).await?, view(id)))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct OpenHold {
    hold_id: HoldId,
    amount: Number,
    expires_at: Option<Instant>,
}

async fn list(call: Call, id: AccountId, query: PageQuery) -> Result<Reply<Paged<OpenHold>>> {
    let holds = account::holds(call.app(), &call.caller, id).await?;
    let view = |hold: Hold| OpenHold { hold_id: hold.id, amount: Number::of(hold.amount), expires_at: hold.expires_at };
    Ok(Reply::of(query.paging()?.cut(holds).map(view).into()))
}

#[derive(Deserialize, ToSchema)]
struct Capture {
    /// The whole hold by default.
    /// For example `4`.
    amount: Option<Number>,
    reason: Option<Remark>,
}

async fn capture(call: Call, (id, hold): (AccountId, HoldId), body: Capture) -> Result<Reply<ReceiptView>> {
    let amount = body.amount.map(|amount| amount.requested_payment("amount")).transpose()?;
    Ok(Reply::done(account::capture(call.app(), &call.caller, id, hold, amount, body.reason).await?, Into::into))
}

async fn release(call: Call, (id, hold): (AccountId, HoldId), _: Nothing) -> Result<Reply<HoldView>> {
    Ok(Reply::done(account::release(call.app(), &call.caller, id, hold).await?, view(id)))
}
