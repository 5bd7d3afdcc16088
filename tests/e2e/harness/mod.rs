//! Starts the program and all that surrounds it on loopback, and talks to it as a client would.
#![allow(dead_code, unused_imports)]

mod books;
mod kafka;
mod node;
mod outside;
mod pooler;
mod postgres;
mod process;
mod proxy;
mod reply;
mod request;
mod signing;
mod steps;
mod stripe;
mod wait;

pub use books::hledger;
pub use kafka::{Kafka, Message, SaslSsl};
pub use nix::sys::signal::Signal;
pub use node::{Node, Output};
pub use outside::{Answer, Call, Outside};
pub use pooler::Pooler;
pub use postgres::{Database, Postgres, Version, new_database};
pub use process::{Port, Process, has_tool, new_certificate, run_script, scratch_folder, script, serial};
pub use proxy::Proxy;
pub use reply::{Reply, column, dec, money};
pub use request::{JWT_SECRET, Request, token};
pub use signing::{base64_url, hmac_sha256, jwt, sign_sha256};
pub use steps::{merged, usage};
pub use stripe::{Card, Mishap, Payment, STRIPE_SECRETS, Stripe};
pub use wait::eventually;

/// Begins a transaction that has the log's lock, as a writer's does.
pub const TAKE_THE_LOGS_LOCK: &str = "begin; select pg_advisory_xact_lock(x'6c646772'::int, 2)";
