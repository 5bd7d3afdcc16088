//! The OpenAPI document and Swagger UI, both from the binary itself.

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use utoipa_swagger_ui::Config;

use crate::Services;

const PAGE: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Ledgerline API</title>
<link rel="stylesheet" href="/swagger-ui/swagger-ui.css">
<link rel="icon" href="/swagger-ui/favicon-32x32.png">
<div id="swagger-ui"></div>
<script src="/swagger-ui/swagger-ui-bundle.js"></script>
<script src="/swagger-ui/swagger-initializer.js"></script>
</html>"#;

static DOCUMENT: LazyLock<String> = LazyLock::new(|| crate::openapi().to_string());

pub fn router() -> Router<Arc<Services>> {
    Router::new()
        .route("/openapi.json", get(|| async { ([(CONTENT_TYPE, "application/json")], DOCUMENT.as_str()) }))
        .route("/swagger-ui.html", get(|| async { Html(PAGE) }))
        .route("/swagger-ui/{file}", get(asset))
}

async fn asset(Path(name): Path<String>) -> Response {
    const INITIALIZER: &str =
        r##"SwaggerUIBundle({url: "/openapi.json", dom_id: "#swagger-ui", validatorUrl: null});"##;
    if name == "swagger-initializer.js" {
        return ([(CONTENT_TYPE, "text/javascript")], INITIALIZER).into_response();
    }
    match utoipa_swagger_ui::serve(&name, Arc::new(Config::from("/openapi.json"))) {
        Ok(Some(file)) => ([(CONTENT_TYPE, file.content_type)], file.bytes.into_owned()).into_response(),
        _ => StatusCode::NOT_FOUND.into_response(),
    }
}
