//! Black-box tests: the real program, against real PostgreSQL and Kafka.
#![allow(clippy::unwrap_used, clippy::expect_used)]

mod access;
mod accounts;
mod audit;
mod billing;
mod catalog;
mod console;
mod consumers;
mod customers;
mod doctor;
mod envelopes;
mod examples;
mod faults;
mod fee_items;
mod harness;
mod import;
mod ingest;
mod inquiry;
mod lines;
mod main_job;
mod membership;
mod overview;
mod release;
mod replay;
mod reports;
mod usage;
