//! Charges: usage that is about to happen, and may be refused.

use commands::charging::{self, Charged};
use domain::Reason::*;
use domain::{Reason, Refusal};
use serde::Serialize;
use utoipa::ToSchema;

use super::{UsageEvent, submissions};
use crate::web::Access::*;
use crate::web::{Call, Number, RawBody, Reply, Result, Routes};

/// Those of a charge, and of a session's start.
pub(super) const REFUSALS: [Reason; 8] = [
    InsufficientBalance,
    LimitReached,
    NoRate,
    NotEntitled,
    RecordConflict,
    MeterNotFound,
    LineNotFound,
    CustomerNotFound,
];

pub fn routes(routes: &mut Routes) {
    routes
        .post("/api/v1/usage-charges", Staff, charge)
        .named("charge_usage")
        .doc("Record one CloudEvent of usage if the subject may use it and can pay for it")
        .refuses(&REFUSALS)
        .refuses(&[RecordInFuture, CustomerErased]);
}

#[derive(Serialize, ToSchema)]
pub(super) struct ChargeView {
    /// What the usage adds to its cycle's cost, with tax. Fractions of a cent add up before they show here.
    cost: Number,
    /// In the subject's accounts and credits, afterwards.
    available: Number,
    /// It was known already, and took nothing now.
    duplicate: bool,
}

impl From<Charged> for ChargeView {
    fn from(Charged { cost, available, is_repeat }: Charged) -> Self {
        Self { cost: Number::of(cost), available: Number::of(available), duplicate: is_repeat }
    }
}

async fn charge(call: Call, (): (), body: RawBody<UsageEvent>) -> Result<Reply<ChargeView>> {
    let Ok([submission]) = <[_; 1]>::try_from(submissions(&call, &body.0)?) else {
        return Err(Refusal::invalid("body", "must be one CloudEvent").into());
    };
    Ok(Reply::done(charging::charge(call.app(), &call.caller, submission?).await?, Into::into))
}
