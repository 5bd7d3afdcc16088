//! HTTP requests to a node: built up, then awaited.

use std::sync::LazyLock;

use futures_util::future::BoxFuture;
use reqwest::header::{AUTHORIZATION, CONTENT_TYPE, HeaderMap, HeaderName, HeaderValue};
use reqwest::redirect::Policy;
use reqwest::{Client, Method};
use serde_json::{Value, json};

use super::node::Node;
use super::reply::Reply;
use super::signing::{hmac_sha256, jwt};
use super::steps::merged;
use super::wait::PATIENCE;

pub const JWT_SECRET: &str = "for-tests-only-for-tests-only-for-tests-only";

/// Keeps no connection, as one would outlive its test's runtime, or its node's restart.
static CLIENT: LazyLock<Client> = LazyLock::new(|| {
    Client::builder().no_proxy().pool_max_idle_per_host(0).redirect(Policy::none()).timeout(PATIENCE).build().unwrap()
});

/// Signs `claims`. Unless they say otherwise, `sub` is the role in lower case and the token lasts an hour;
/// a claim set to null is left out.
pub fn token(claims: Value) -> String {
    let (now, subject) = (chrono::Utc::now().timestamp(), claims["role"].as_str().unwrap_or("someone").to_lowercase());
    let claims = merged(json!({"sub": subject, "iat": now, "exp": now + 3600}), claims);
    jwt(json!({"typ": "JWT", "alg": "HS256"}), claims, |text| hmac_sha256(JWT_SECRET, text))
}

#[derive(Clone)]
#[must_use = "a request is sent when it is awaited"]
pub struct Request {
    method: Method,
    url: String,
    headers: HeaderMap,
    body: Vec<u8>,
}

impl Node {
    /// A request by an ADMIN. A path without a leading slash is under `/api/v1`.
    pub fn request(&self, method: Method, path: impl AsRef<str>) -> Request {
        let path = path.as_ref();
        let url = format!("{}{}{path}", self.url(), if path.starts_with('/') { "" } else { "/api/v1/" });
        Request { method, url, headers: HeaderMap::new(), body: Vec::new() }.role("ADMIN")
    }

    pub fn get(&self, path: impl AsRef<str>) -> Request {
        self.request(Method::GET, path)
    }

    pub fn delete(&self, path: impl AsRef<str>) -> Request {
        self.request(Method::DELETE, path)
    }

    pub fn post(&self, path: impl AsRef<str>, body: Value) -> Request {
        self.request(Method::POST, path).json(body)
    }

    pub fn put(&self, path: impl AsRef<str>, body: Value) -> Request {
        self.request(Method::PUT, path).json(body)
    }

    pub fn patch(&self, path: impl AsRef<str>, body: Value) -> Request {
        self.request(Method::PATCH, path).json(body)
    }
}

impl Request {
    /// Replaces any header of that name.
    pub fn header(mut self, name: &str, value: impl AsRef<[u8]>) -> Self {
        self.headers.insert(HeaderName::try_from(name).unwrap(), HeaderValue::from_bytes(value.as_ref()).unwrap());
        self
    }

    pub fn token(self, token: &str) -> Self {
        self.header(AUTHORIZATION.as_str(), format!("Bearer {token}"))
    }

    pub fn anonymous(mut self) -> Self {
        self.headers.remove(AUTHORIZATION);
        self
    }

    pub fn role(self, role: &str) -> Self {
        self.token(&token(json!({"role": role})))
    }

    pub fn customer(self, id: i64) -> Self {
        self.token(&token(json!({"role": "CUSTOMER", "sub": format!("customer-{id}"), "customer_id": id})))
    }

    pub fn key(self, idempotency_key: &str) -> Self {
        self.header("Idempotency-Key", idempotency_key)
    }

    pub fn strict(self) -> Self {
        self.header("Prefer", "handling=strict")
    }

    pub fn json(self, body: Value) -> Self {
        self.header(CONTENT_TYPE.as_str(), "application/json").raw(body.to_string())
    }

    /// Replaces the body, and leaves the content type as it is.
    pub fn raw(self, body: impl AsRef<[u8]>) -> Self {
        Self { body: body.as_ref().into(), ..self }
    }

    /// The response as soon as its headers are in, for a body that does not end.
    pub async fn stream(self) -> reqwest::Result<reqwest::Response> {
        CLIENT.request(self.method, self.url).headers(self.headers).body(self.body).send().await
    }

    pub async fn try_send(self) -> reqwest::Result<Reply> {
        let asked = format!("{} {}", self.method, self.url);
        Reply::read(asked, self.stream().await?).await
    }
}

impl IntoFuture for Request {
    type Output = Reply;
    type IntoFuture = BoxFuture<'static, Reply>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async { self.try_send().await.expect("an answer") })
    }
}
