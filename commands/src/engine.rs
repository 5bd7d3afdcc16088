//! What every use case stands on. It knows no business rule.

pub(crate) mod caller;
pub(crate) mod card_processor;
pub(crate) mod error;
pub(crate) mod history;
pub mod outside;
pub(crate) mod recall;
pub(crate) mod snapshots;
pub mod writer;
