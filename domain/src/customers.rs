//! Who is billed, and what they hold.

pub mod channel;
pub mod claim;
pub mod customer;
pub mod export;
pub mod line;
pub mod member;
pub mod profile;
pub mod subscription;
