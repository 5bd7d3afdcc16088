//! API keys.

use commands::api_key;
use domain::Reason::*;
use domain::api_key::{ApiKey, ApiKeyRole};
use domain::{ApiKeyId, Instant, Name};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.tag("API keys");
    routes
        .post("/api/v1/api-keys", Admin, create)
        .named("create_api_key")
        .doc("Make a key for a server, to be sent as a bearer token")
        .created()
        .refuses(&[TooManyApiKeys]);
    routes.get("/api/v1/api-keys", Auditor, list).named("list_api_keys").doc("List the keys that are in force");
    routes
        .delete("/api/v1/api-keys/{keyId}", Admin, end)
        .named("end_api_key")
        .doc("End a key, on every node within 5 s")
        .refuses(&[ApiKeyNotFound]);
}

#[derive(Deserialize, ToSchema)]
struct NewApiKey {
    /// For example `backend`.
    name: Name,
    role: ApiKeyRole,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ApiKeyView {
    key_id: ApiKeyId,
    name: Name,
    role: ApiKeyRole,
    created_at: Instant,
    /// Only in the first answer to its creation. Nothing keeps it, so a retry with the same Idempotency-Key has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<String>,
}

fn view(ApiKey { key_id, name, role, at, .. }: ApiKey, key: Option<String>) -> ApiKeyView {
    ApiKeyView { key_id, name, role, created_at: at, key }
}

async fn create(call: Call, (): (), body: NewApiKey) -> Result<Reply<ApiKeyView>> {
    let done = api_key::create(call.app(), &call.caller, body.name, body.role).await?;
    Ok(Reply::done(done, |(made, key)| view(made, key)))
}

async fn list(call: Call, (): (), query: PageQuery) -> Result<Reply<Paged<ApiKeyView>>> {
    let newest_first = Vec::from_iter(api_key::all(call.app()).await?.all.iter().rev().cloned());
    Ok(Reply::of(query.paging()?.cut(newest_first).map(|key| view(key, None)).into()))
}

async fn end(call: Call, id: ApiKeyId, _: Nothing) -> Result<Reply<Nothing>> {
    Ok(Reply::done(api_key::end(call.app(), &call.caller, id).await?, |()| Nothing {}))
}
