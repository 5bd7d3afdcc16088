//! Ledgerline's business rules. Everything here is pure: no I/O, no clock, no HTTP.
//!
//! Each aggregate is a module with a state, a `Command`, an `Event`, and the two functions that join them
//! (see [`Entity`]). The source is grouped by business area, and each aggregate is exported here by its own name.
//! The types at the top of the crate are values that cannot hold anything invalid.

mod catalog;
mod customers;
mod engine;
mod integration;
mod money;
mod values;

pub mod billing;
pub mod deployment;
pub mod usage;

#[cfg(test)]
mod fixture;

pub use billing::{agreement, allowance, bill, inquiry, rating, receivables as ledger, run as bill_run};
pub use catalog::{ai_price, exchange_rate, fee_item, meter, product, rate, tax_rate};
pub use customers::{channel, claim, customer, export, line, member, profile, subscription};
pub use engine::entity::{Context, Entity, Forgetful, perform};
pub use engine::timer::{Job, Timer};
pub use engine::{registry, stored};
pub use integration::{api_key, webhook};
pub use money::{account, card, card_charge, credit, payment};
pub use usage::{cap, session};
pub use values::calendar::{Calendar, CycleDay, Instant, Month};
pub use values::id::{
    AccountId, AgreementId, ApiKeyId, BillId, BindingId, CardChargeId, CreditId, CreditNoteId, CustomerId, ExternalId,
    FeeItemId, HoldId, InquiryId, LineId, MemberId, SessionId, Subject, SubscriptionId, TransactionId, WebhookId,
};
pub use values::money::{Currency, CurrencyCode, Money, Totals};
pub use values::number::{Exact, Price, Quantity, exact, parse_decimal, round_half_up};
pub use values::phone::{CountryCode, Phone};
pub use values::refusal::{Invalid, Reason, Refusal, ensure};
pub use values::schedule::{Schedule, Version};
pub use values::slot::Slot;
pub use values::text::{Code, Name, Remark, nearest};

#[doc(hidden)]
pub use values::{code::parse_code, id::whole_number, text::clean_text};
