//! Ledgerline's write side. Each use case is a function that hands a unit of work to the [`writer`].

mod app;
mod caller;
mod error;
mod history;

pub mod account;
pub mod agreement;
pub mod bill;
pub mod billing;
pub mod catalog;
pub mod clock;
pub mod customer;
pub mod export;
pub mod fee_item;
pub mod inquiry;
pub mod line;
pub mod member;
pub mod outside;
pub mod payment;
pub mod provisioning;
pub mod subscription;
pub mod usage;
pub mod worker;
pub mod writer;

pub use app::{App, Settings};
pub use caller::{Caller, Role};
pub use error::{Error, Result};
pub use writer::{Decision, Done, Halt, Unit};
