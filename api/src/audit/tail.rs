//! The log as server-sent events. An event's id is its position, so a client that comes back misses nothing.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::http::HeaderValue;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use domain::{Reason, Refusal};
use store::audit::{Filter, search};
use store::{Event, Log};
use tokio::sync::{Semaphore, mpsc};

use super::EventQuery;
use crate::web::{Call, Raw, Result};

const POLL: Duration = Duration::from_millis(200);

/// Keeps proxies from closing a quiet connection, and shows when a client has gone.
const HEARTBEAT: Duration = Duration::from_secs(5);

/// A client that takes nothing for this long loses its place to another.
const STALL: Duration = Duration::from_secs(30);

/// Each tail polls the database, on the connections that queries need too.
static PLACES: Semaphore = Semaphore::const_new(64);

fn last_event_id(call: &Call) -> Result<Option<i64>, Refusal> {
    let Some(header) = call.headers.get("last-event-id").filter(|value| !value.is_empty()) else { return Ok(None) };
    let position = header.to_str().ok().and_then(|text| text.parse::<i64>().ok()).filter(|position| *position >= 0);
    position.map(Some).ok_or_else(|| Refusal::invalid("Last-Event-ID", "must be a log position"))
}

pub(super) async fn tail(call: Call, (): (), query: EventQuery) -> Result<Raw> {
    let (filter, after, limit) = query.checked()?;
    let log = call.app().log.clone();
    // A browser that reconnects repeats its first URL, so the header goes before `after`.
    let after = match last_event_id(&call)?.or(after) {
        Some(position) => position,
        None if filter.from.is_some() => 0,
        None => log.position().await?,
    };
    let place = PLACES.try_acquire().map_err(|_| Reason::ServiceUnavailable.because("too many tails are open"))?;

    // A task of its own, because a body is not polled while its client does not read.
    let (client, mut writes) = mpsc::channel(1);
    tokio::spawn(async move {
        tokio::select! {
            _ = follow(&log, &filter, after, limit, &client) => {}
            () = call.signed_out() => {}
            () = call.services.stop.cancelled() => {}
            () = client.closed() => {}
        }
        drop(place);
    });
    let body = futures_util::stream::poll_fn(move |context| {
        writes.poll_recv(context).map(|text| text.map(Ok::<String, Infallible>))
    });
    let mut response = Response::new(Body::from_stream(body));
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/event-stream"));
    response.headers_mut().insert("x-accel-buffering", HeaderValue::from_static("no"));
    Ok(Raw(response))
}

fn message(event: &Event) -> String {
    format!("id: {}\ndata: {}\n\n", event.position, event.cloud_event())
}

/// Ends when the client stalls or the database fails. Either way the client comes back with its last id.
async fn follow(log: &Log, filter: &Filter, mut after: i64, limit: usize, client: &mpsc::Sender<String>) -> Option<()> {
    // An id without data gives a client that has seen no event yet the place to come back to.
    client.send(format!("retry: 1000\nid: {after}\n\n")).await.ok()?;
    let mut written = Instant::now();
    loop {
        let found = search(log, filter, after, limit).await;
        let found = found.inspect_err(|error| tracing::warn!(%error, "a tail cannot go on")).ok()?;
        let text: String = found.events.iter().map(message).collect();
        if !text.is_empty() || written.elapsed() >= HEARTBEAT {
            let text = if text.is_empty() { ": heartbeat\n\n".to_owned() } else { text };
            client.send_timeout(text, STALL).await.ok()?;
            written = Instant::now();
        }
        after = found.next.unwrap_or(after.max(found.head));
        if found.next.is_none() {
            tokio::time::sleep(POLL).await;
        }
    }
}
