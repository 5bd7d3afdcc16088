//! Black-box tests: the real program, against real PostgreSQL and Kafka.
#![allow(clippy::unwrap_used, clippy::expect_used)]

mod audit;
mod billing;
mod console;
mod consumers;
mod faults;
mod fee_items;
mod harness;
mod import;
mod ingest;
mod overview;
mod usage;
