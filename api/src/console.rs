//! The web console: the files in `api/console`, and the session that lets them call the API.

mod files;
mod session;

use std::sync::Arc;

use axum::Router;
use axum::extract::Path;
use axum::http::{HeaderMap, Uri};
use axum::response::Redirect;
use axum::routing::get;

pub use self::session::session_token;
use crate::Services;

/// All are one document, whose script chooses what to show: see `console/pages.js`.
const PAGES: [&str; 21] = [
    "/",
    "/start",
    "/usage",
    "/customers",
    "/customers/{id}",
    "/customers/{id}/timeline",
    "/customers/{id}/preview",
    "/lines/{id}",
    "/lines/{id}/preview",
    "/accounts/{id}",
    "/bill/{id}",
    "/bills",
    "/bill-runs",
    "/catalog",
    "/new-product",
    "/products/{id}",
    "/fee-items",
    "/reports",
    "/integrations",
    "/settings",
    "/operations",
];

pub fn router() -> Router<Arc<Services>> {
    let page = |headers: HeaderMap| async move { files::serve("index.html", &headers) };
    let file = |Path(name): Path<String>, headers: HeaderMap| async move { files::serve(&name, &headers) };
    PAGES
        .into_iter()
        .fold(Router::new(), |router, path| router.route(path, get(page)))
        .route("/subscription", get(to_usage))
        .route("/console/session", get(session::read).post(session::sign_in).delete(session::sign_out))
        .route("/console/{*file}", get(file))
}

async fn to_usage(uri: Uri) -> Redirect {
    Redirect::permanent(&uri.query().map_or("/usage".to_owned(), |query| format!("/usage?{query}")))
}
