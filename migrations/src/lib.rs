//! Ledgerline's database schema, embedded as numbered SQL files.
