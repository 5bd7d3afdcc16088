//! What all contracts share: who is calling, reading requests, writing answers, and describing both.

pub mod auth;
mod call;
pub mod cloud_events;
mod contract;
pub mod cors;
mod input;
pub mod jwks;
pub mod limit;
mod messages;
mod number;
pub mod openapi;
mod paging;
mod phrases;
mod problem;
mod released;
mod reply;
mod restating;
pub mod roles;
pub mod route;
pub mod server;
mod signatures;
pub mod swagger;
mod unknown;
mod verified;

pub use self::auth::Access;
pub use self::call::Call;
pub use self::contract::{Exchange, Language};
pub use self::input::{Both, Item, Nothing, RawBody, Segment, SignedBody, present};
pub use self::number::Number;
pub use self::paging::{PageQuery, Paged, paging};
pub use self::phrases::translate;
pub use self::problem::{Problem, Result};
pub use self::reply::{Raw, Reply};
pub use self::route::Routes;
