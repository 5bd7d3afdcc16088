//! Calls the node's own API as the demo's staff, so that the demo can do nothing that a user could not.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use api::Signer;
use commands::Role;
use reqwest::Method;
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use serde_json::{Value, json};

const ATTEMPTS: u32 = 10;

pub struct Client {
    http: reqwest::Client,
    url: String,
    signer: Signer,
    requests: AtomicU32,
}

/// Someone whom events name as their actor.
pub struct Actor<'a> {
    client: &'a Client,
    role: Role,
    name: &'static str,
    channel: &'static str,
}

impl Client {
    pub fn new(url: String, signer: Signer) -> Result<Self> {
        Ok(Self { http: reqwest::Client::builder().no_proxy().build()?, url, signer, requests: AtomicU32::new(0) })
    }

    pub fn admin(&self) -> Actor<'_> {
        Actor { client: self, role: Role::Admin, name: "demo-admin", channel: "OFFICE" }
    }

    pub fn clerk(&self) -> Actor<'_> {
        Actor { client: self, role: Role::Employee, name: "demo-clerk", channel: "SHOP" }
    }

    pub fn meter(&self) -> Actor<'_> {
        Actor { client: self, role: Role::Service, name: "demo-meter", channel: "NETWORK" }
    }

    /// Moves the clock to ten in the morning of that day.
    pub async fn reach(&self, day: &str) -> Result<()> {
        self.admin().post("admin/clock", json!({"now": format!("{day}T10:00:00Z")})).await.map(drop)
    }
}

impl Actor<'_> {
    pub async fn get(&self, path: &str) -> Result<Value> {
        self.send(Method::GET, path, Value::Null).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Result<Value> {
        self.send(Method::POST, path, body).await
    }

    pub async fn put(&self, path: &str, body: Value) -> Result<Value> {
        self.send(Method::PUT, path, body).await
    }

    /// Posts, and gives the id in that field of the answer.
    pub async fn create(&self, path: &str, body: Value, field: &str) -> Result<String> {
        match self.post(path, body).await?[field].take() {
            Value::String(id) => Ok(id),
            Value::Number(id) => Ok(id.to_string()),
            _ => bail!("POST {path} gave no {field}"),
        }
    }

    /// Gives what is inside the envelope. A path without a leading slash is under `/api/v1`.
    pub async fn send(&self, method: Method, path: &str, body: Value) -> Result<Value> {
        let Client { http, url, signer, requests } = self.client;
        let url = format!("{url}{}{path}", if path.starts_with('/') { "" } else { "/api/v1/" });
        // Events keep the request's id, so a random one would make every play's events differ.
        let id = format!("demo-{}", requests.fetch_add(1, Ordering::Relaxed) + 1);
        let token = crate::dev::token(signer, self.role, self.name, None)?;
        for _ in 0..ATTEMPTS {
            let request = http.request(method.clone(), &url).bearer_auth(&token).header("X-Channel", self.channel);
            let request = request.header("X-Request-ID", &id).header("Idempotency-Key", &id);
            let body = if body.is_null() { String::new() } else { body.to_string() };
            let response = request.header(CONTENT_TYPE, "application/json").body(body).send().await?;
            if let Some(seconds) = response.headers().get(RETRY_AFTER).filter(|_| !response.status().is_success()) {
                tokio::time::sleep(Duration::from_secs(seconds.to_str()?.parse()?)).await;
                continue;
            }
            let (status, text) = (response.status(), response.text().await?);
            if !status.is_success() {
                bail!("{method} {path} was answered {status}: {text}");
            }
            let mut answer: Value = serde_json::from_str(if text.is_empty() { "null" } else { &text })
                .with_context(|| format!("{method} {path} gave no JSON"))?;
            return Ok(answer.get_mut("data").map(Value::take).unwrap_or(answer));
        }
        bail!("{method} {path} was put off {ATTEMPTS} times")
    }
}
