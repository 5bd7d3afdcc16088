//! A stand-in for an outside system: it answers as it is told to, and remembers every call.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode, Uri, header};
use axum::response::IntoResponse;
use serde_json::Value;
use tokio::net::TcpListener;
use tokio_util::task::AbortOnDropHandle;

use super::reply::exact_json;

#[derive(Clone, Debug)]
pub struct Call {
    pub method: String,
    /// With the query, as it was sent.
    pub path: String,
    pub headers: HeaderMap,
    /// Null if the body is not JSON.
    pub body: Value,
    pub bytes: Vec<u8>,
}

#[derive(Clone)]
pub struct Answer {
    status: u16,
    body: Vec<u8>,
    delay: Duration,
}

impl Answer {
    pub fn json(status: u16, body: Value) -> Self {
        Self::raw(status, body.to_string())
    }

    /// Any bytes, which still claim to be JSON.
    pub fn raw(status: u16, body: impl AsRef<[u8]>) -> Self {
        Self { status, body: body.as_ref().into(), delay: Duration::ZERO }
    }

    pub fn hang() -> Self {
        Self::raw(504, "").after(Duration::MAX)
    }

    pub fn after(self, delay: Duration) -> Self {
        Self { delay, ..self }
    }
}

struct Script {
    answer: Box<dyn FnMut(&Call) -> Answer + Send>,
    calls: Vec<Call>,
}

pub struct Outside {
    url: String,
    script: Arc<Mutex<Script>>,
    _server: AbortOnDropHandle<std::io::Result<()>>,
}

impl Outside {
    pub async fn start(answer: Answer) -> Self {
        let script = Arc::new(Mutex::new(Script { answer: Box::new(move |_| answer.clone()), calls: Vec::new() }));
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let server = axum::serve(listener, Router::new().fallback(respond).with_state(script.clone()));
        Self { url, script, _server: AbortOnDropHandle::new(tokio::spawn(server.into_future())) }
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    /// Changes the answer to later calls.
    pub fn answer(&self, answer: Answer) {
        self.answer_with(move |_| answer.clone());
    }

    pub fn answer_with(&self, answer: impl FnMut(&Call) -> Answer + Send + 'static) {
        self.script.lock().unwrap().answer = Box::new(answer);
    }

    /// Oldest first, those not yet answered included.
    pub fn calls(&self) -> Vec<Call> {
        self.script.lock().unwrap().calls.clone()
    }
}

async fn respond(
    State(script): State<Arc<Mutex<Script>>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    bytes: Bytes,
) -> impl IntoResponse {
    let body = exact_json(&bytes).unwrap_or_default();
    let call = Call { method: method.to_string(), path: uri.to_string(), headers, body, bytes: bytes.into() };
    let answer = {
        let mut script = script.lock().unwrap();
        script.calls.push(call.clone());
        (script.answer)(&call)
    };
    tokio::time::sleep(answer.delay).await;
    (StatusCode::from_u16(answer.status).unwrap(), [(header::CONTENT_TYPE, "application/json")], answer.body)
}
