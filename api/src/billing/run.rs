//! The billing switch, and the monthly runs.

use commands::{bill, billing};
use domain::Reason::*;
use domain::bill::BillKey;
use domain::bill_run::{BillRun, Counts, Warning};
use domain::{CurrencyCode, Instant, Month, Subject, codes};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::bill::BillView;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.get("/api/v1/billing/status", StaffOrAuditor, status).doc("Whether own billing is on, and the next run");
    routes.put("/api/v1/billing/status", Admin, switch).doc("Turn own billing on or off from a month");
    routes.get("/api/v1/billing/runs", StaffOrAuditor, list).doc("List bill runs with their progress and warnings");
    routes.post("/api/v1/billing/runs", Admin, run_due).doc("Do the runs that are due, and wait for them").slow();
    routes
        .get("/api/v1/billing/runs/{month}", StaffOrAuditor, read)
        .doc("Read a month's run")
        .refuses(&[BillRunNotFound]);
    routes
        .post("/api/v1/billing/runs/{month}/bills", Admin, issue)
        .doc("Issue one bill that the run could not, or that was voided")
        .created()
        .refuses(&[BillRunNotFound, LineNotFound, CustomerNotFound, BillExists, NothingToBill, NotRatable]);
}

#[derive(Serialize, ToSchema)]
struct BillingSwitch {
    enabled: bool,
    from: Month,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BillingStatus {
    /// For the running month.
    enabled: bool,
    /// The oldest month that is not closed, and when its run is due.
    next_month: Month,
    next_run_at: Option<Instant>,
    /// Newest first, planned ones too.
    switches: Vec<BillingSwitch>,
}

async fn status(call: Call, (): (), _: Nothing) -> Result<Reply<BillingStatus>> {
    let billing = projections::billing::status(&call.reads).await?;
    let switches = billing.enabled.versions().iter().rev().map(|it| BillingSwitch { enabled: it.value, from: it.from });
    let (switches, next_month, next_run_at) = (switches.collect(), billing.next, billing.due);
    Ok(Reply::of(BillingStatus { enabled: billing.is_on(call.month().await?), next_month, next_run_at, switches }))
}

#[derive(Deserialize, ToSchema)]
struct SwitchBilling {
    enabled: bool,
    /// The running month by default, and at the earliest.
    from: Option<Month>,
}

async fn switch(call: Call, (): (), SwitchBilling { enabled, from }: SwitchBilling) -> Result<Reply<BillingSwitch>> {
    Ok(Reply::done(billing::switch(call.app(), &call.caller, enabled, from).await?, |from| BillingSwitch {
        enabled,
        from,
    }))
}

codes! {
    pub enum BillRunStatus { Running, Finished }
}

#[derive(Serialize, ToSchema)]
struct CurrencyTotal {
    currency: CurrencyCode,
    total: Number,
}

/// The monthly run, and the customers' own cycles of that name that have ended so far.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BillRunView {
    month: Month,
    status: BillRunStatus,
    /// The lines and customers that the run rates, and how many of them it has.
    subjects: i64,
    rated: i64,
    issued: i64,
    /// Those that could not be billed. Each has a warning.
    failed: i64,
    /// Of the bills issued in the deployment's currency.
    total: Number,
    totals: Vec<CurrencyTotal>,
    /// That of the monthly run; until that begins, the present one.
    vat_rate: Number,
    warning_count: usize,
    /// The first 100.
    warnings: Vec<Warning>,
    started_at: Instant,
    finished_at: Option<Instant>,
}

impl BillRunView {
    fn of(run: BillRun, call: &Call) -> Self {
        let Counts { subjects, rated, issued, failed, totals } = run.counts(call.currency());
        let translated = |warning: Warning| Warning { message: call.exchange.translate(&warning.message), ..warning };
        Self {
            month: run.month,
            status: if run.finished_at.is_some() { BillRunStatus::Finished } else { BillRunStatus::Running },
            subjects,
            rated,
            issued,
            failed,
            total: Number::of(totals.of(call.currency().code)),
            totals: totals
                .iter()
                .map(|(currency, total)| CurrencyTotal { currency, total: Number::of(total) })
                .collect(),
            vat_rate: Number::of(if run.has_begun() { run.tariff.vat_rate } else { call.app().settings.vat_rate }),
            warning_count: run.warning_count,
            warnings: run.progress.warnings.into_iter().map(translated).collect(),
            started_at: run.started_at,
            finished_at: run.finished_at,
        }
    }
}

async fn list(call: Call, (): (), query: PageQuery) -> Result<Reply<Paged<BillRunView>>> {
    Ok(Reply::of(
        projections::billing::runs(&call.reads, query.paging()?).await?.map(|run| BillRunView::of(run, &call)).into(),
    ))
}

async fn read(call: Call, month: Month, _: Nothing) -> Result<Reply<BillRunView>> {
    let run = projections::billing::run(&call.reads, month).await?.ok_or(BillRunNotFound)?;
    Ok(Reply::of(BillRunView::of(run, &call)))
}

#[derive(Serialize, ToSchema)]
struct FinishedRuns {
    /// Oldest first; none if nothing was due.
    months: Vec<Month>,
}

async fn run_due(call: Call, (): (), _: Nothing) -> Result<Reply<FinishedRuns>> {
    Ok(Reply::done(bill::run::request(call.app(), &call.caller).await?, |months| FinishedRuns { months }))
}

#[derive(Deserialize, ToSchema)]
struct IssueBill {
    subject: Subject,
}

async fn issue(call: Call, month: Month, body: IssueBill) -> Result<Reply<BillView>> {
    Ok(Reply::done(bill::issue(call.app(), &call.caller, BillKey(body.subject, month)).await?, |bill| {
        BillView::of(bill, &call)
    }))
}
