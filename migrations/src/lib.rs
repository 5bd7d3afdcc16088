//! Ledgerline's database schema, embedded as numbered SQL files.
//!
//! A released file is never edited: a change is a new file. Read models are not here, since each makes its own
//! tables and can be rebuilt from the log.

refinery::embed_migrations!("sql");

pub use migrations::runner;
