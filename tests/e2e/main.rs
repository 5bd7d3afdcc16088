//! Black-box tests: the real program, against real PostgreSQL and Kafka.
#![allow(clippy::unwrap_used, clippy::expect_used)]

mod harness;
