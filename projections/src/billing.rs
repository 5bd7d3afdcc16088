//! What bills are made by: the billing switch, the policy, tax rates, the runs, fee items and agreements.

use domain::agreement::Agreements;
use domain::bill_run::BillRun;
use domain::billing::BillingSetup;
use domain::billing::policy::Policy;
use domain::fee_item::FeeItems;
use domain::tax_rate::TaxRates;
use domain::{Entity, Month, Subject};

use crate::{Page, Paging, Projection, Reads, Result};

pub const PROJECTION: Projection = Projection {
    name: "billing",
    revision: 2,
    aggregates: &["agreement", "bill_run", "billing", "fee_item", "policy", "tax_rate"],
    mirrors: true,
    tables: "",
    fold: None,
};

pub async fn status(reads: &Reads) -> Result<BillingSetup> {
    Ok(reads.view(&PROJECTION).await?.state(BillingSetup::stream(BillingSetup::ID)).await?.unwrap_or_default())
}

pub async fn policy(reads: &Reads) -> Result<Policy> {
    Ok(reads.view(&PROJECTION).await?.state(Policy::stream(Policy::ID)).await?.unwrap_or_default())
}

pub async fn tax_rates(reads: &Reads) -> Result<TaxRates> {
    Ok(reads.view(&PROJECTION).await?.state(TaxRates::stream(TaxRates::ID)).await?.unwrap_or_default())
}

pub async fn run(reads: &Reads, month: Month) -> Result<Option<BillRun>> {
    reads.view(&PROJECTION).await?.state(BillRun::stream(&month)).await
}

/// Newest first.
pub async fn runs(reads: &Reads, paging: Paging) -> Result<Page<BillRun>> {
    let mut runs: Vec<BillRun> = reads.view(&PROJECTION).await?.all_states().await?;
    runs.reverse();
    Ok(paging.cut(runs))
}

pub async fn fee_items(reads: &Reads) -> Result<FeeItems> {
    Ok(reads.view(&PROJECTION).await?.state(FeeItems::stream(FeeItems::ID)).await?.unwrap_or_default())
}

/// Those that run, and the latest that have ended.
pub async fn agreements(reads: &Reads, subject: Subject) -> Result<Agreements> {
    Ok(reads.view(&PROJECTION).await?.state(Agreements::stream(&subject)).await?.unwrap_or_default())
}
