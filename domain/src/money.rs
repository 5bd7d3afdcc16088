//! What customers have paid in, and what they were granted.

pub mod account;
pub mod card;
pub mod card_charge;
pub mod credit;
pub mod payment;
