//! What a month costs, and the bills that say so.
//!
//! | Module | Holds |
//! |---|---|
//! | [`rating`] | The pure function from a month's facts to its charges |
//! | [`bill`] | One subject's month: its bill, what is paid of it, and its corrections |
//! | [`receivables`] | One customer's open bills, and months to be rated again |
//! | [`enrolment`] | When one subject's next bill is due |
//! | [`run`] | One month's run over all who are due |
//! | [`review`] | A pass over all subjects, after a price was restated |
//! | [`policy`] | The seller, and how bills are numbered and fall due |
//! | `setup` | The deployment's switch, its next run, and the fees of membership tiers |

pub mod agreement;
pub mod allowance;
pub mod bill;
mod charge;
pub mod enrolment;
pub mod inquiry;
pub mod policy;
pub mod rating;
pub mod receivables;
pub mod review;
pub mod run;
mod setup;
pub mod tax;

pub use self::setup::{Adoption, BillingSetup, BillingSetup as Billing, Command, Event, TierFee, first_not_due};
