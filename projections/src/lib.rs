//! Ledgerline's read models: each one's fold and its queries.
