//! What customers have paid in.

pub mod account;
pub mod payment;
