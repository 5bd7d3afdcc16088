//! The policy of every outside call: timeouts, a bounded answer, retries with backoff, a breaker, a bearer token.
//!
//! Every call is safe to repeat: it is a question, or it carries a stable `Idempotency-Key`.

use std::time::{Duration, Instant};

use backon::{ExponentialBuilder, Retryable};
use commands::outside::{Answer, Fault};
use reqwest::header::{ACCEPT, CONTENT_TYPE};
use reqwest::{Method, RequestBuilder, StatusCode, Url};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::breaker::Breaker;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);

/// For a call with all its retries. It is shorter than the grace that a request has before a worker takes over.
const DEADLINE: Duration = Duration::from_secs(10);
const MAX_ANSWER_BYTES: usize = 64 * 1024;
const UNREACHABLE: &str = "it cannot be reached";
const RETRIES: ExponentialBuilder =
    ExponentialBuilder::new().with_min_delay(Duration::from_millis(50)).with_max_times(2).with_jitter();

#[derive(Clone)]
pub struct Endpoint {
    pub url: Url,
    pub token: Option<String>,
}

pub struct Client {
    pub name: &'static str,
    pub(super) url: Url,
    token: Option<String>,
    http: reqwest::Client,
    breaker: Breaker,
}

pub(super) struct Reply {
    pub status: StatusCode,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn successful(self) -> Answer<Self> {
        if self.status.is_success() { Ok(self) } else { Err(Fault::Refused(format!("it answered {}", self.status))) }
    }

    pub fn json<T: DeserializeOwned>(self) -> Answer<T> {
        let body = self.successful()?.body;
        // serde's message could quote the answer.
        serde_json::from_slice(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&body))
            .map_err(|_| Fault::Unknown("its answer does not have the agreed form".into()))
    }
}

/// What every connection to the outside starts from.
pub(crate) fn builder() -> reqwest::ClientBuilder {
    reqwest::Client::builder()
        .connect_timeout(CONNECT_TIMEOUT)
        .redirect(reqwest::redirect::Policy::none())
        .user_agent(concat!("ledgerline/", env!("CARGO_PKG_VERSION")))
}

impl Client {
    pub fn new(name: &'static str, endpoint: Endpoint) -> reqwest::Result<Self> {
        let http = builder().build()?;
        metrics::gauge!("ledgerline_breaker_open", "system" => name).set(0);
        Ok(Self { name, url: endpoint.url, token: endpoint.token, http, breaker: Breaker::default() })
    }

    pub fn is_breaker_open(&self) -> bool {
        self.breaker.is_open()
    }

    pub(super) fn get(&self) -> RequestBuilder {
        self.http.get(self.url.clone())
    }

    pub(super) fn request(&self, method: Method, url: Url) -> RequestBuilder {
        self.http.request(method, url)
    }

    pub(super) fn post(&self, url: Url, key: Option<&str>, body: Vec<u8>) -> RequestBuilder {
        let request = self.http.post(url).header(CONTENT_TYPE, "application/json").body(body);
        match key {
            Some(key) => request.header("Idempotency-Key", key),
            None => request,
        }
    }

    /// `read` makes sense of any answer that is not a server error. An answer that it finds to be rubbish counts
    /// against the system, as a failure does.
    pub(super) async fn call<T>(&self, request: RequestBuilder, read: impl FnOnce(Reply) -> Answer<T>) -> Answer<T> {
        self.call_about(None, request, read).await
    }

    /// [`Self::call`] about one customer, whose failures alone keep nobody else waiting.
    pub(super) async fn call_about<T>(
        &self,
        subject: Option<&str>,
        request: RequestBuilder,
        read: impl FnOnce(Reply) -> Answer<T>,
    ) -> Answer<T> {
        if !self.breaker.admits(subject, Instant::now()) {
            return Err(Fault::CircuitOpen);
        }
        let mut request = request.header(ACCEPT, "application/json");
        if let Some(token) = &self.token {
            request = request.bearer_auth(token);
        }
        let mut may_have_acted = false;
        let attempts = (|| attempt(&request))
            .retry(RETRIES)
            .notify(|fault, _| may_have_acted |= matches!(fault, Fault::Unknown(_)));
        let late = |_| Err(Fault::Unknown(format!("it did not answer within {} s", DEADLINE.as_secs())));
        let reply = tokio::time::timeout(DEADLINE, attempts).await.unwrap_or_else(late);

        let was_reached = reply.is_ok();
        let answer = reply.and_then(read);
        let is_healthy = was_reached && !matches!(answer, Err(Fault::Unknown(_)));
        match &answer {
            _ if is_healthy => self.breaker.report_success(),
            Err(Fault::Refused(cause)) if cause == UNREACHABLE => self.breaker.report_failure(None, Instant::now()),
            _ => self.breaker.report_failure(subject, Instant::now()),
        }
        metrics::gauge!("ledgerline_breaker_open", "system" => self.name).set(u8::from(self.breaker.is_open()));
        let outcome = if is_healthy { "answered" } else { "failed" };
        metrics::counter!("ledgerline_outside_calls_total", "system" => self.name, "outcome" => outcome).increment(1);
        match answer {
            Err(Fault::Refused(cause)) if may_have_acted => Err(Fault::Unknown(cause)),
            answer => answer,
        }
    }
}

async fn attempt(request: &RequestBuilder) -> Answer<Reply> {
    let request = request.try_clone().ok_or_else(|| Fault::Refused("the request cannot be made".into()))?;
    let broken = |error: reqwest::Error| match error.is_connect() {
        true => Fault::Refused(UNREACHABLE.into()),
        false => Fault::Unknown("the connection broke".into()),
    };
    let mut response = request.send().await.map_err(broken)?;
    let status = response.status();
    match status {
        // A gateway cannot know what the system behind it did.
        StatusCode::BAD_GATEWAY | StatusCode::GATEWAY_TIMEOUT => {
            return Err(Fault::Unknown(format!("it answered {status}")));
        }
        _ if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS => {
            return Err(Fault::Refused(format!("it answered {status}")));
        }
        _ => {}
    }
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(broken)? {
        if body.len() + chunk.len() > MAX_ANSWER_BYTES {
            return Err(Fault::Unknown(format!("its answer is longer than {MAX_ANSWER_BYTES} bytes")));
        }
        body.extend_from_slice(&chunk);
    }
    Ok(Reply { status, body })
}

pub(super) fn json(body: &impl Serialize) -> Answer<Vec<u8>> {
    serde_json::to_vec(body).map_err(|_| Fault::Refused("the request cannot be written".into()))
}
