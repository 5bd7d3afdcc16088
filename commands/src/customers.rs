//! Customers, their lines, and what they order.

pub mod customer;
pub mod export;
pub(crate) mod holdings;
pub mod line;
pub(crate) mod locale;
pub mod member;
mod package;
pub mod provisioning;
pub mod subscription;
