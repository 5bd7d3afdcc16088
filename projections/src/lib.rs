//! Ledgerline's read models. Each module holds one: its tables, its fold and its queries.

mod checkpoint;
mod error;
mod freshness;
mod page;
mod projection;
mod reads;
mod replica;

pub mod account;
pub mod bill;
pub mod billing;
pub mod catalog;
pub mod credit;
pub mod customer;
pub mod export;
pub mod inquiry;
pub mod journal;
pub mod line;
pub mod member;
pub mod projector;
pub mod rebuild;
pub mod subscription;
pub mod usage;

pub use checkpoint::{Status, prepare};
pub use error::{Error, Result};
pub use page::{Page, Paging};
pub use projection::{Projection, Tables, decoded};
pub use reads::{Consistency, Reads, View};
pub use replica::Replica;
pub use store::payload;

/// A new read model goes here.
pub const ALL: &[&Projection] = &[
    &account::PROJECTION,
    &bill::PROJECTION,
    &billing::PROJECTION,
    &catalog::PROJECTION,
    &credit::PROJECTION,
    &customer::PROJECTION,
    &export::PROJECTION,
    &inquiry::PROJECTION,
    &journal::PROJECTION,
    &line::PROJECTION,
    &member::PROJECTION,
    &subscription::PROJECTION,
    &usage::PROJECTION,
];
