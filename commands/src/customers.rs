//! Customers, their lines, and what they order.

pub mod customer;
mod details;
pub mod export;
pub(crate) mod external_id;
pub(crate) mod holdings;
pub mod line;
pub(crate) mod locale;
pub mod member;
pub mod moving_in;
pub(crate) mod orders;
pub(crate) mod package;
pub(crate) mod plan;
pub mod provisioning;
mod terms;
