//! Collecting the facts that a cycle is rated from.

pub(crate) mod gather;
pub(crate) mod past;
mod prices;
pub(crate) mod recount;
pub(crate) mod running;
