//! Ledgerline's HTTP API: one module for each contract, over the machinery in [`web`].
//! This is the only crate that knows the shape of a request or an answer.

mod audit;
pub mod billing;
mod console;
mod crm;
mod fee_item;
mod inquiry;
mod membership;
mod operations;
mod overview;
pub mod reports;
mod usage;
mod web;

use std::sync::Arc;

use axum::Router;
use commands::App;
use projections::Reads;
use tokio_util::sync::CancellationToken;

pub use crate::web::auth::{AuthSettings, Authenticator, KeySource, issue_token};
pub use crate::web::jwks::signing_keys_in;
pub use crate::web::limit::{RateLimits, RateSettings};
use crate::web::route::Routes;
pub use crate::web::server::{IDLE_TIMEOUT, serve, serve_with_idle_timeout};

/// All that handlers work with.
pub struct Services {
    pub app: App,
    pub reads: Reads,
    pub authenticator: Authenticator,
    pub limits: RateLimits,
    pub printer: billing::Printer,
    /// The metrics, as Prometheus reads them.
    pub metrics: Box<dyn Fn() -> String + Send + Sync>,
    /// Each outside system that is set up, and whether its breaker is open.
    pub breakers: Box<dyn Fn() -> Vec<(&'static str, bool)> + Send + Sync>,
    /// Cancelled when the process begins to shut down.
    pub stop: CancellationToken,
}

fn routes() -> Routes {
    let mut routes = Routes::default();
    crm::routes(&mut routes);
    membership::routes(&mut routes);
    inquiry::routes(&mut routes);
    usage::routes(&mut routes);
    overview::routes(&mut routes);
    fee_item::routes(&mut routes);
    billing::routes(&mut routes);
    reports::routes(&mut routes);
    audit::routes(&mut routes);
    operations::routes(&mut routes);
    routes
}

/// The OpenAPI document, made from the handlers' own types.
pub fn openapi() -> serde_json::Value {
    web::openapi::document(&routes())
}

/// Everything that the `api` role serves.
pub fn router(services: Arc<Services>) -> Router {
    let router = routes().into_router().merge(web::swagger::router()).merge(console::router());
    web::route::with_fallbacks(router.merge(operations::probes())).with_state(services)
}

/// What a process without the `api` role serves: health, readiness and metrics.
pub fn probes(services: Arc<Services>) -> Router {
    web::route::with_fallbacks(operations::probes()).with_state(services)
}
