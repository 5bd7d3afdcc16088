//! Ledgerline's write side. Each use case is a function that hands a unit of work to the [`writer`].
//!
//! The source is grouped by business area, and each module is exported here by its own name. An area uses only those
//! before it: `engine`, `ownership`, `cycles` and `unbilled`, `money`, `rating`, `tab`, `customers`, `usage`,
//! `charging`, `billing`, `catalog`, `cards`, `integration`.

mod app;
mod customers;
mod cycles;
mod engine;
mod integration;
mod money;
mod ownership;
mod rating;
mod tab;
mod unbilled;

pub mod billing;
pub mod cards;
pub mod catalog;
pub mod charging;
pub mod clock;
pub mod usage;
pub mod worker;

pub use app::{App, Settings};
pub use billing::{agreement, bill, inquiry, subscription};
pub use catalog::fee_item;
pub use customers::{customer, export, line, member, moving_in, provisioning};
pub use engine::caller::{Caller, Role};
pub use engine::error::{Error, Result};
pub use engine::snapshots::renew_snapshots;
pub use engine::writer::{Decision, Done, Halt, Unit};
pub use engine::{outside, writer};
pub use integration::{api_key, webhook};
pub use money::{account, credit, payment};
