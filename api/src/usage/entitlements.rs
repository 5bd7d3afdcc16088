//! What a subject may use, and the cap on what that may cost.

use commands::charging::{self, entitlement};
use commands::usage::Addressee;
use domain::Reason::*;
use domain::rating::Allowance;
use domain::{Code, CurrencyCode, Month, Refusal, Subject};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Number, Reply, Result, Routes, present};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/entitlements", Anyone, read)
        .named("get_entitlements")
        .doc("Read whether a subject may use anything, its features, and what it has left")
        .refuses(&[LineNotFound, CustomerNotFound, NotRatable]);
    routes
        .put("/api/v1/usage-limits", Staff, set_cap)
        .named("set_usage_limit")
        .doc("Cap what a subject's usage may cost in a cycle, for charges and sessions")
        .refuses(&[LineNotFound, CustomerNotFound]);
}

fn addressee(call: &Call, text: &str) -> Result<Addressee, Refusal> {
    Addressee::parse(text, call.app().locale.country_code).map_err(|problem| problem.at("subject"))
}

#[derive(Deserialize, ToSchema)]
struct EntitlementsQuery {
    /// `user:ID`, `phone:NUMBER`, `customer:ID` or `external:ID`.
    /// For example `phone:010-0000-0001`.
    subject: String,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct EntitlementsView {
    subject: Subject,
    month: Month,
    /// Otherwise every charge gets NOT_ENTITLED, and `reason` says why.
    active: bool,
    reason: Option<String>,
    /// Its package or plan.
    product_id: Option<Code>,
    /// Of that and of its add-ons. There are none unless it is active.
    features: Vec<Code>,
    currency: CurrencyCode,
    /// In its accounts and credits.
    available: Number,
    /// What was charged in real time and could not be taken yet.
    owed: Number,
    /// What the cycle's usage has cost, before tax.
    spent: Number,
    /// The most that it may.
    cap: Option<Number>,
    meters: Vec<MeterEntitlement>,
}

#[derive(Serialize, ToSchema)]
struct MeterEntitlement {
    meter: Code,
    /// For a rate with conditions, its index in the product's `rates`, from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    rate: Option<usize>,
    /// After increments.
    used: Number,
    /// By open sessions.
    reserved: Number,
    included: Number,
    /// Of what is included, neither used nor reserved.
    remaining: Number,
    /// All is included, whatever the two before say.
    #[serde(skip_serializing_if = "Option::is_none")]
    unlimited: Option<bool>,
    limit: Option<Number>,
}

async fn read(call: Call, (): (), query: EntitlementsQuery) -> Result<Reply<EntitlementsView>> {
    let found = entitlement::of(call.app(), &call.caller, addressee(&call, &query.subject)?).await?;
    let meter =
        |Allowance { meter, rate, used, reserved, included, remaining, is_unlimited, limit }| MeterEntitlement {
            meter,
            rate,
            used: Number::of(used),
            reserved: Number::of(reserved),
            included: Number::of(included),
            remaining: Number::of(remaining),
            unlimited: is_unlimited.then_some(true),
            limit: limit.map(Number::of),
        };
    Ok(Reply::of(EntitlementsView {
        subject: found.subject,
        month: found.month,
        active: found.refusal.is_none(),
        reason: found.refusal.and_then(|refusal| refusal.detail).map(|reason| call.exchange.translate(&reason)),
        product_id: found.product,
        features: Vec::from_iter(found.features),
        currency: found.currency,
        available: Number::of(found.available),
        owed: Number::of(found.owed),
        spent: Number::of(found.spent),
        cap: found.cap.map(Number::of),
        meters: found.meters.into_iter().map(meter).collect(),
    }))
}

#[derive(Deserialize, ToSchema)]
struct NewUsageLimit {
    /// `user:ID`, `phone:NUMBER`, `customer:ID` or `external:ID`.
    #[schema(example = "phone:010-0000-0001")]
    subject: String,
    /// For a cycle, before tax. Null lifts the cap.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Number>, required = true)]
    amount: Option<Option<Number>>,
}

#[derive(Serialize, ToSchema)]
struct UsageLimitView {
    subject: Subject,
    amount: Option<Number>,
}

async fn set_cap(call: Call, (): (), body: NewUsageLimit) -> Result<Reply<UsageLimitView>> {
    let amount = body.amount.ok_or_else(|| Refusal::invalid("amount", "is required; null lifts the cap"))?;
    let amount = amount.map(|amount| amount.requested("amount")).transpose()?;
    let done = charging::set_cap(call.app(), &call.caller, addressee(&call, &body.subject)?, amount).await?;
    Ok(Reply::done(done, |(subject, amount)| UsageLimitView { subject, amount: amount.map(Number::of) }))
}
