//! Ledgerline's event log on PostgreSQL. It knows streams and bytes, and no business rule.

mod appender;
mod changes;
mod columns;
mod connect;
mod conveyor;
mod database;
mod error;
mod event;
mod exclusive;
mod glance;
mod log;
mod lookup;
mod recent;
mod session;
mod tail;
mod view;

pub mod archive;
pub mod audit;
pub mod idempotency;
pub mod inspection;
pub mod personal;
pub mod relay;
pub mod schema;
pub mod snapshots;
pub mod timers;
pub mod webhooks;

pub use appender::Appender;
pub use changes::{Changes, Snapshot};
pub use columns::Columns;
pub use conveyor::{Conveyor, Delivery, Premise};
pub use database::{Connection, Database, Params};
pub use error::{Error, Result};
pub use event::{Digest, EVENT_COLUMNS, Event, Hash, Head, MAX_EVENT_BYTES, Origin, digest, payload};
pub use exclusive::{Exclusive, Lock};
pub use glance::Glance;
pub use log::Log;
pub use lookup::{Found, History, Wants};
pub use view::View;
