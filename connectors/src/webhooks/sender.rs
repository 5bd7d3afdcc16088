//! One attempt to hand one event to an endpoint.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use reqwest::header::CONTENT_TYPE;
use store::Event;

use super::guard::{Forbidden, Guard};
use crate::http::{WebhookSecret, builder};

const TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Clone)]
pub struct Sender {
    guard: Guard,
    http: reqwest::Client,
}

impl Sender {
    /// It takes no proxy from the environment, since a proxy would resolve names past the guard.
    pub fn new(guard: Guard) -> reqwest::Result<Self> {
        let http = builder().no_proxy().dns_resolver(Arc::new(guard.clone())).timeout(TIMEOUT).build()?;
        Ok(Self { guard, http })
    }

    /// An error holds neither the URL nor any of the answer.
    pub(super) async fn send(&self, url: &str, secret: &WebhookSecret, event: &Event) -> Result<(), String> {
        // An address in the URL is never resolved, and the setting may have changed since the endpoint was added.
        let url = self.guard.destination(url).map_err(|problem| format!("its URL {problem}"))?.url;
        let body = event.cloud_event();
        let signature = secret.headers(&hex::encode(event.hash), chrono::Utc::now().timestamp(), body.as_bytes());
        let request = self.http.post(url).header(CONTENT_TYPE, "application/cloudevents+json").body(body);
        let request = signature.into_iter().fold(request, |request, (name, value)| request.header(name, value));
        match request.send().await.map_err(|error| cause(&error))?.status() {
            status if status.is_success() => Ok(()),
            status => Err(format!("it answered {status}")),
        }
    }
}

fn cause(error: &reqwest::Error) -> String {
    let mut sources = std::iter::successors(error.source(), |source| (*source).source());
    match sources.find_map(|source| source.downcast_ref::<Forbidden>()) {
        Some(forbidden) => format!("its URL {forbidden}"),
        None if error.is_connect() => "it cannot be reached".to_owned(),
        None if error.is_timeout() => format!("it did not answer within {} s", TIMEOUT.as_secs()),
        None => "the connection broke".to_owned(),
    }
}
