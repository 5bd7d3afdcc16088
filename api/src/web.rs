//! What all contracts share: who is calling, reading requests, writing answers, and describing both.

pub mod auth;
mod call;
mod contract;
mod input;
pub mod jwks;
pub mod limit;
mod messages;
mod number;
pub mod openapi;
mod paging;
mod problem;
mod reply;
mod restating;
pub mod route;
pub mod server;
pub mod swagger;

pub use self::auth::Access;
pub use self::call::Call;
pub use self::contract::Exchange;
pub use self::input::{Both, Item, Nothing, RawBody, Segment, present};
pub use self::number::Number;
pub use self::paging::{PageQuery, Paged, paging};
pub use self::problem::{Problem, Result};
pub use self::reply::{Raw, Reply};
pub use self::route::Routes;
