//! Ledgerline's event log on PostgreSQL.
