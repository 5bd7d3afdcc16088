//! Accounts, and getting bills paid from them.

pub mod account;
pub(crate) mod collection;
pub(crate) mod credit;
pub(crate) mod fallback;
pub(crate) mod payers;
pub mod payment;
pub(crate) mod standing;
pub(crate) mod transaction;
