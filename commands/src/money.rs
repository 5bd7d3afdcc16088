//! Accounts and credits, and getting bills paid from them.

pub mod account;
pub(crate) mod collection;
pub mod credit;
pub(crate) mod excess;
pub(crate) mod fallback;
pub(crate) mod payers;
pub mod payment;
pub(crate) mod standing;
pub(crate) mod till;
pub(crate) mod transaction;
