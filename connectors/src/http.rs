//! The outside systems, over HTTP. All go through one [`Client`], and so share one policy.

mod breaker;
mod client;
mod systems;
mod webhook;

pub use self::client::{Client, Endpoint};
pub use self::systems::{Callback, fetch};
pub use self::webhook::WebhookSecret;
pub use reqwest::Url;
