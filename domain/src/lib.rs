//! Ledgerline's business rules. Everything here is pure: no I/O, no clock, no HTTP.
//!
//! Each aggregate is a module with a state, a `Command`, an `Event`, and the two functions that join them
//! (see [`Entity`]). The types at the top of the crate are values that cannot hold anything invalid.

mod calendar;
mod code;
mod entity;
mod id;
mod money;
mod number;
mod phone;
mod refusal;
mod schedule;
mod text;
mod timer;

pub mod account;
pub mod agreement;
pub mod ai_price;
pub mod allowance;
pub mod bill;
pub mod bill_run;
pub mod billing;
pub mod channel;
pub mod claim;
pub mod customer;
pub mod deployment;
pub mod exchange_rate;
pub mod export;
pub mod fee_item;
pub mod inquiry;
pub mod ledger;
pub mod line;
pub mod member;
pub mod meter;
pub mod payment;
pub mod product;
pub mod profile;
pub mod rating;
pub mod registry;
pub mod stored;
pub mod subscription;
pub mod usage;

#[cfg(test)]
mod fixture;

pub use calendar::{Calendar, Instant, Month};
pub use entity::{Context, Entity, perform};
pub use id::{
    AccountId, AgreementId, BillId, BindingId, CustomerId, FeeItemId, HoldId, InquiryId, LineId, MemberId, Subject,
    SubscriptionId, TransactionId,
};
pub use money::{Currency, CurrencyCode, Money};
pub use number::{Exact, Price, Quantity, exact, parse_decimal, round_half_up};
pub use phone::{CountryCode, Phone};
pub use refusal::{Invalid, Reason, Refusal, ensure};
pub use schedule::{Schedule, Version};
pub use text::{Code, Name, Remark};
pub use timer::{Job, Timer};

#[doc(hidden)]
pub use {code::parse_code, id::whole_number, text::clean_text};
