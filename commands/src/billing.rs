//! Bills: the monthly run, corrections, and the ways to look at a month without billing it.

pub mod agreement;
pub(crate) mod apart;
pub(crate) mod at_once;
pub mod bill;
mod bill_info;
pub mod change_preview;
mod close;
mod correction;
pub mod credit_note;
pub mod explain;
mod gather;
pub mod inquiry;
mod issue;
pub mod one_off;
mod past;
pub mod reversal;
pub(crate) mod review;
mod roll;
pub mod run;
pub mod settlement;
mod setup;
mod shared_terms;
pub mod simulate;
pub mod subscription;
mod take_over;
mod void;

pub use self::setup::{change_policy, price_tier, restate_tier, switch};
