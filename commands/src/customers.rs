//! Customers, their lines, and what they order.

pub mod customer;
mod details;
pub mod export;
pub(crate) mod external_id;
pub(crate) mod holdings;
pub mod line;
pub(crate) mod locale;
pub mod member;
mod package;
pub mod provisioning;
pub mod subscription;
mod terms;
