//! What customers have paid in, and what they were granted.

pub mod account;
pub mod credit;
pub mod payment;
