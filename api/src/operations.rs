//! For operators: health, readiness, metrics, status, and a sandbox's clock.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::get;
use domain::Instant;
use domain::Reason::*;
use domain::deployment::Locale;
use serde::{Deserialize, Serialize};
use store::Database;
use utoipa::ToSchema;

use crate::Services;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Reply, Result, Routes};

const PROBE_TIMEOUT: Duration = Duration::from_secs(2);

pub fn routes(routes: &mut Routes) {
    routes.tag("Operations");
    routes.get("/api/v1/deployment", Catalog, deployment).doc("The deployment's currency, time zone and time");
    routes.get("/api/v1/admin/status", StaffOrAuditor, status).doc("The log's position, lags and breakers");
    routes
        .post("/api/v1/admin/clock", Admin, move_clock)
        .doc("Move a sandbox's clock forward, doing all that falls due on the way")
        .slow()
        .refuses(&[NotASandbox, ClockGoesBack]);
}

/// These need no token, and show nothing of any customer.
pub fn probes() -> Router<Arc<Services>> {
    Router::new()
        .route("/healthz", get(|| async { "ok\n" }))
        .route("/readyz", get(readiness))
        .route("/metrics", get(metrics))
}

/// Depends on PostgreSQL alone: commands and queries go on without Kafka and without outside systems.
async fn readiness(State(services): State<Arc<Services>>) -> (StatusCode, &'static str) {
    let [log, reads] = [services.app.log.database(), services.reads.database()].map(Database::is_writable);
    match tokio::time::timeout(PROBE_TIMEOUT, futures_util::future::try_join(log, reads)).await {
        Ok(Ok((true, true))) => (StatusCode::OK, "ready\n"),
        Ok(Ok(_)) => (StatusCode::SERVICE_UNAVAILABLE, "PostgreSQL is read-only\n"),
        _ => (StatusCode::SERVICE_UNAVAILABLE, "PostgreSQL cannot be reached\n"),
    }
}

/// Lags are read when they are asked for, so any node reports them, whichever has the role.
#[allow(clippy::cast_precision_loss, reason = "a gauge is a float")]
async fn metrics(State(services): State<Arc<Services>>) -> String {
    let report = tokio::time::timeout(PROBE_TIMEOUT, report(&services)).await.ok().and_then(Result::ok);
    metrics::gauge!("ledgerline_database_up").set(u8::from(report.is_some()));
    if let Some(report) = report {
        if let Ok(Ok(is_writable)) =
            tokio::time::timeout(PROBE_TIMEOUT, services.app.log.database().is_writable()).await
        {
            metrics::gauge!("ledgerline_database_writable").set(u8::from(is_writable));
        }
        let webhooks = store::webhooks::checkpoints(services.app.log.database());
        if let Ok(Ok(checkpoints)) = tokio::time::timeout(PROBE_TIMEOUT, webhooks).await {
            let failing = checkpoints.iter().filter(|checkpoint| checkpoint.failure.is_some()).count();
            metrics::gauge!("ledgerline_webhooks_failing").set(failing as f64);
        }
        metrics::gauge!("ledgerline_log_position").set(report.position as f64);
        for Lag { name, position, lag, error } in report.projections {
            metrics::gauge!("ledgerline_projection_stopped", "projection" => name.clone())
                .set(u8::from(error.is_some()));
            metrics::gauge!("ledgerline_projection_position", "projection" => name.clone()).set(position as f64);
            metrics::gauge!("ledgerline_projection_lag", "projection" => name).set(lag as f64);
        }
        for Lag { name, position, lag, .. } in report.relays {
            metrics::gauge!("ledgerline_relay_position", "prefix" => name.clone()).set(position as f64);
            metrics::gauge!("ledgerline_relay_lag", "prefix" => name).set(lag as f64);
        }
    }
    (services.metrics)()
}

#[derive(Serialize, ToSchema)]
struct Report {
    /// The number of events in the log.
    position: i64,
    projections: Vec<Lag>,
    /// By topic prefix.
    relays: Vec<Lag>,
    /// This node's.
    breakers: Vec<Breaker>,
}

#[derive(Serialize, ToSchema)]
struct Lag {
    name: String,
    #[serde(skip)]
    position: i64,
    /// Events that it has yet to see.
    lag: i64,
    /// Why it has stopped, if it has.
    error: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Breaker {
    system: &'static str,
    open: bool,
}

async fn report(services: &Services) -> Result<Report> {
    let log = &services.app.log;
    let (projections, relays) = (services.reads.status().await?, store::relay::checkpoints(log.database()).await?);
    Ok(Report {
        position: log.position().await?,
        projections: projections
            .into_iter()
            .map(|it| Lag { name: it.name.to_owned(), position: it.position, lag: it.lag, error: it.error })
            .collect(),
        relays: relays
            .into_iter()
            .map(|it| Lag { name: it.name, position: it.position, lag: it.lag, error: None })
            .collect(),
        breakers: (services.breakers)().into_iter().map(|(system, open)| Breaker { system, open }).collect(),
    })
}

async fn status(call: Call, (): (), _: Nothing) -> Result<Reply<Report>> {
    report(&call.services).await.map(Reply::of)
}

#[derive(Serialize, ToSchema)]
struct DeploymentView {
    #[serde(flatten)]
    locale: Locale,
    now: Instant,
    sandbox: bool,
    version: &'static str,
}

async fn deployment(call: Call, (): (), _: Nothing) -> Result<Reply<DeploymentView>> {
    let app = call.app();
    Ok(Reply::of(DeploymentView {
        locale: app.locale,
        now: app.now().await?,
        sandbox: app.is_sandbox,
        version: env!("CARGO_PKG_VERSION"),
    }))
}

#[derive(Serialize, Deserialize, ToSchema)]
struct Clock {
    /// For example `2027-02-01T02:00:00Z`.
    now: Instant,
}

async fn move_clock(call: Call, (): (), body: Clock) -> Result<Reply<Clock>> {
    Ok(Reply::done(commands::clock::advance(call.app(), &call.caller, body.now).await?, |now| Clock { now }))
}
