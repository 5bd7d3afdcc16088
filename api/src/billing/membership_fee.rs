//! What membership tiers cost.

use domain::billing::TierFee;
use domain::member::Tier;
use domain::{Code, Month, Refusal, parse_code};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.get("/api/v1/billing/membership-fees", Catalog, tier_fees).doc("List the membership tiers' fees");
    routes
        .put("/api/v1/billing/membership-fees/{tier}", Admin, price_tier)
        .doc("Price BASIC or PREMIUM: at once the first time, and then from next month")
        .restates();
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct TierFeeBody {
    monthly_fee: Number,
    vat_applicable: Option<bool>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct MembershipFee {
    tier: Tier,
    from: Month,
    monthly_fee: Number,
    vat_applicable: bool,
}

fn membership_fee(tier: Tier, from: Month, fee: TierFee) -> MembershipFee {
    MembershipFee { tier, from, monthly_fee: Number::of(fee.monthly_fee), vat_applicable: fee.vat_applicable }
}

async fn price_tier(call: Call, tier: Code, body: TierFeeBody) -> Result<Reply<MembershipFee>> {
    let tier = parse_code(&tier).map_err(|_| Refusal::invalid("tier", "must be BASIC or PREMIUM"))?;
    let monthly_fee = body.monthly_fee.amount("monthlyFee", call.currency())?;
    let fee = TierFee { monthly_fee, vat_applicable: body.vat_applicable.unwrap_or(false) };
    let done = match call.restate_from()? {
        Some(from) => commands::billing::restate_tier(call.app(), &call.caller, tier, fee, from).await?,
        None => commands::billing::price_tier(call.app(), &call.caller, tier, fee).await?,
    };
    Ok(Reply::done(done, |from| membership_fee(tier, from, fee)))
}

#[derive(Serialize, ToSchema)]
struct MembershipFees {
    /// Each tier's versions, newest first.
    items: Vec<MembershipFee>,
}

async fn tier_fees(call: Call, (): (), _: Nothing) -> Result<Reply<MembershipFees>> {
    let fees = projections::billing::status(&call.reads).await?.tier_fees;
    let versions = fees.iter().flat_map(|(tier, fees)| fees.versions().iter().rev().map(move |it| (*tier, it)));
    Ok(Reply::of(MembershipFees {
        items: versions.map(|(tier, it)| membership_fee(tier, it.from, it.value)).collect(),
    }))
}
