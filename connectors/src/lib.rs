//! Ledgerline's links to Kafka and to outside systems.

pub mod http;
pub mod kafka;
pub mod webhooks;
