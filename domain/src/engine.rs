//! What every aggregate is made of, and how the log keeps it.

pub(crate) mod entity;
pub mod registry;
pub mod stored;
pub(crate) mod timer;
