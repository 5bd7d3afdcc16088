//! Webhooks: the endpoints that the log's events are sent to.

use axum::http::Uri;
use commands::Done;
use commands::webhook::{self, Standing};
use domain::Reason::*;
use domain::webhook::Endpoint;
use domain::{Code, Instant, WebhookId};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.tag("Webhooks");
    routes
        .post("/api/v1/webhooks", Admin, add)
        .named("create_webhook")
        .doc("Have later events sent to a URL, signed as Standard Webhooks")
        .created()
        .refuses(&[TooManyWebhooks]);
    routes.get("/api/v1/webhooks", Admin, list).named("list_webhooks").doc("List webhooks, with how far each is");
    routes
        .get("/api/v1/webhooks/{webhookId}", Admin, read)
        .named("get_webhook")
        .doc("Read a webhook's position, lag and last error")
        .refuses(&[WebhookNotFound]);
    routes
        .post("/api/v1/webhooks/{webhookId}/rotate-secret", Admin, rotate_secret)
        .named("rotate_webhook_secret")
        .doc("Give a webhook a new secret; the former one signs too for 24 hours")
        .refuses(&[WebhookNotFound]);
    routes
        .post("/api/v1/webhooks/{webhookId}/replay", Admin, replay)
        .named("replay_webhook")
        .doc("Send a webhook its events again, from a position of the log")
        .refuses(&[WebhookNotFound]);
    routes
        .post("/api/v1/webhooks/{webhookId}/skip", Admin, skip)
        .named("skip_webhook_event")
        .doc("Pass over the event that a webhook keeps refusing")
        .refuses(&[WebhookNotFound, NothingToSkip]);
    routes
        .delete("/api/v1/webhooks/{webhookId}", Admin, remove)
        .named("delete_webhook")
        .doc("Delete a webhook")
        .refuses(&[WebhookNotFound]);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct WebhookView {
    webhook_id: WebhookId,
    /// Without its user and password. Null in a database that has the log from elsewhere, where nothing is sent.
    url: Option<String>,
    types: Vec<Code>,
    created_at: Instant,
    /// It has had all of its events up to this position of the log.
    position: i64,
    /// The log's events after that, of any type.
    lag: i64,
    /// While it does not accept the event after `position`.
    last_error: Option<WebhookFailure>,
    /// Only in the answer that makes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct WebhookFailure {
    /// That of the event.
    position: i64,
    #[schema(example = "it answered 503 Service Unavailable")]
    message: String,
    attempts: i32,
    /// In real time, also in a sandbox.
    since: Instant,
}

fn without_credentials(url: &str) -> String {
    let authority = url.parse::<Uri>().ok().and_then(|uri| uri.authority().cloned());
    let credentials = authority.and_then(|it| it.as_str().rsplit_once('@').map(|(user, _)| format!("{user}@")));
    credentials.map_or(url.to_owned(), |credentials| url.replacen(&credentials, "", 1))
}

fn view(call: &Call, Standing { endpoint, secret, position, failure }: Standing, head: i64) -> WebhookView {
    WebhookView {
        webhook_id: endpoint.id,
        url: secret.map(|kept| without_credentials(&kept.url)),
        types: endpoint.types,
        created_at: endpoint.added_at,
        position,
        lag: (head - position).max(0),
        last_error: failure.map(|failure| WebhookFailure {
            position: position + 1,
            message: call.exchange.translate(&failure.error),
            attempts: failure.attempts,
            since: failure.since.into(),
        }),
        secret: None,
    }
}

async fn changed(call: &Call, done: Done<Endpoint>, shows_secret: bool) -> Result<Reply<WebhookView>> {
    let standing = webhook::standing(call.app(), &done.value).await?;
    let secret = standing.secret.as_ref().filter(|_| shows_secret).map(|kept| kept.secret.clone());
    let shown = WebhookView { secret, ..view(call, standing, done.position) };
    Ok(Reply::done(done, |_| shown))
}

#[derive(Deserialize, ToSchema)]
struct NewWebhook {
    #[schema(example = "https://example.com/ledgerline", max_length = 2000)]
    url: String,
    /// Types of event, all of an aggregate's as in `account.*`, or `*`.
    #[schema(example = json!(["bill.issued", "account.*"]))]
    types: Vec<Code>,
}

async fn add(call: Call, (): (), body: NewWebhook) -> Result<Reply<WebhookView>> {
    let destination = (call.extras.webhook_guard)(&body.url).map_err(|problem| problem.at("url"))?;
    let done = webhook::add(call.app(), &call.caller, destination, body.types).await?;
    let location = format!("/api/v1/webhooks/{}", done.value.id);
    Ok(changed(&call, done, true).await?.location(location))
}

async fn list(call: Call, (): (), query: PageQuery) -> Result<Reply<Paged<WebhookView>>> {
    let page = query.paging()?.cut(Vec::from_iter(webhook::all(call.app()).await?.all.iter().rev().cloned()));
    let (standings, head) = (webhook::standings(call.app(), &page.items).await?, call.app().log.position().await?);
    Ok(Reply::of(page.paging.page(standings, page.total).map(|standing| view(&call, standing, head)).into()))
}

async fn read(call: Call, id: WebhookId, _: Nothing) -> Result<Reply<WebhookView>> {
    let standing = webhook::standing(call.app(), webhook::all(call.app()).await?.get(id)?).await?;
    Ok(Reply::of(view(&call, standing, call.app().log.position().await?)))
}

async fn rotate_secret(call: Call, id: WebhookId, _: Nothing) -> Result<Reply<WebhookView>> {
    changed(&call, webhook::rotate_secret(call.app(), &call.caller, id).await?, true).await
}

#[derive(Deserialize, ToSchema)]
struct WebhookReplay {
    /// The first position to be sent. One that lies ahead passes over all before it.
    position: i64,
}

async fn replay(call: Call, id: WebhookId, body: WebhookReplay) -> Result<Reply<WebhookView>> {
    changed(&call, webhook::replay(call.app(), &call.caller, id, body.position).await?, false).await
}

#[derive(Deserialize, ToSchema)]
struct WebhookSkip {
    /// That in `lastError`, to be sure that no other event is skipped.
    position: Option<i64>,
}

async fn skip(call: Call, id: WebhookId, body: WebhookSkip) -> Result<Reply<WebhookView>> {
    changed(&call, webhook::skip(call.app(), &call.caller, id, body.position).await?, false).await
}

async fn remove(call: Call, id: WebhookId, _: Nothing) -> Result<Reply<Nothing>> {
    Ok(Reply::done(webhook::remove(call.app(), &call.caller, id).await?, |()| Nothing {}))
}
