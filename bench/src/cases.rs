//! What is measured.

pub mod commands;
pub mod deck;
pub mod history;
pub mod large;
pub mod nodes;
pub mod reads;
pub mod reports;
pub mod usage;
