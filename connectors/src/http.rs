//! The outside systems, over HTTP. All go through one [`Client`], and so share one policy.

mod breaker;
mod client;
mod signature;
mod stripe;
mod systems;

pub(crate) use self::client::builder;
pub use self::client::{Client, Endpoint};
pub use self::signature::WebhookSecret;
pub use self::stripe::Stripe;
pub use self::systems::{Callback, fetch};
pub use reqwest::Url;
