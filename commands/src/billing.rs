//! Bills: the monthly run, corrections, and the ways to look at a month without billing it.

pub mod agreement;
pub mod bill;
mod bill_info;
mod close;
pub mod explain;
mod gather;
pub mod inquiry;
mod issue;
mod past;
pub(crate) mod review;
mod roll;
pub mod run;
mod setup;
mod shared_terms;
pub mod simulate;
mod take_over;
mod void;

pub use self::setup::{price_tier, restate_tier, switch};
