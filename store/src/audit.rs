//! The log as auditors need it: searched, read whole as of one moment, and restored from an export.

mod companion;
mod frozen;
mod restore;
mod scratch;
mod search;

pub use companion::{COMPANIONS, Companion};
pub use frozen::{Cursor, Frozen};
pub use restore::Restore;
pub use scratch::Scratch;
pub use search::{Filter, Matches, last_before, search, snapshot_until, version_at};
