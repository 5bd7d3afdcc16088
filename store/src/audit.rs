//! The log as auditors need it: searched, read whole as of one moment, and restored from an export.

mod search;

pub use search::{Filter, Matches, last_before, search, snapshot_until, version_at};
