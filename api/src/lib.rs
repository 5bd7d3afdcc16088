//! Ledgerline's HTTP API: one module for each contract, over the machinery in [`web`].
//! This is the only crate that knows the shape of a request or an answer.

mod audit;
pub mod billing;
mod console;
mod crm;
mod fee_item;
mod inquiry;
mod integration;
mod membership;
mod operations;
mod overview;
pub mod reports;
mod usage;
mod web;

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use commands::App;
use commands::webhook::Destination;
use documents::Fonts;
use domain::Invalid;
use projections::Reads;
use tokio_util::sync::CancellationToken;

pub use crate::inquiry::translated_inquiry;
pub use crate::web::Language;
pub use crate::web::auth::{AuthSettings, Authenticator, KeySource, Signer, issue_token};
pub use crate::web::cors::CorsOrigin;
pub use crate::web::jwks::signing_keys_in;
pub use crate::web::limit::{RateLimits, RateSettings};
pub use crate::web::roles::RoleClaim;
use crate::web::route::Routes;
pub use crate::web::server::{IDLE_TIMEOUT, serve, serve_with_idle_timeout};

/// All that handlers work with.
pub struct Services {
    pub app: App,
    pub reads: Reads,
    pub authenticator: Authenticator,
    pub limits: RateLimits,
    /// The metrics, as Prometheus reads them.
    pub metrics: Box<dyn Fn() -> String + Send + Sync>,
    /// Each outside system that is set up, and whether its breaker is open.
    pub breakers: Box<dyn Fn() -> Vec<(&'static str, bool)> + Send + Sync>,
    /// Cancelled when the process begins to shut down.
    pub stop: CancellationToken,
}

/// Says whether events may be sent to a URL.
pub type WebhookGuard = Box<dyn Fn(&str) -> Result<Destination, Invalid> + Send + Sync>;

/// What [`router`] has defaults for.
pub struct Extras {
    pub printer: billing::Printer,
    pub webhook_guard: WebhookGuard,
    /// For a request that asks for no known language.
    pub language: Language,
    pub cors_origins: Vec<CorsOrigin>,
}

impl Default for Extras {
    fn default() -> Self {
        Self {
            printer: billing::Printer::new(Fonts { own: Vec::new(), use_system: true }),
            webhook_guard: Box::new(|_| Err(Invalid::new("is not taken, since this server sends no webhooks"))),
            language: Language::English,
            cors_origins: Vec::new(),
        }
    }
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
    integration::routes(&mut routes);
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
    router_with(services, Extras::default())
}

pub fn router_with(services: Arc<Services>, extras: Extras) -> Router {
    let extras = Arc::new(extras);
    let router = routes().into_router(&extras).merge(web::swagger::router()).merge(console::router());
    let mut router = web::route::with_fallbacks(router.merge(operations::probes())).with_state(services);
    if let language @ (Language::Korean | Language::Chinese) = extras.language {
        router = router.layer(axum::middleware::map_request(move |mut request: Request| async move {
            language.stand_in(request.headers_mut());
            request
        }));
    }
    if extras.cors_origins.is_empty() { router } else { router.layer(web::cors::layer(&extras.cors_origins)) }
}

/// What a process without the `api` role serves: health, readiness and metrics.
pub fn probes(services: Arc<Services>) -> Router {
    web::route::with_fallbacks(operations::probes()).with_state(services)
}
