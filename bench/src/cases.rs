//! What is measured.

pub mod bills;
pub mod charges;
pub mod commands;
pub mod deck;
pub mod distance;
pub mod history;
pub mod lanes;
pub mod large;
pub mod nodes;
pub mod pooler;
pub mod reads;
pub mod reports;
pub mod usage;
