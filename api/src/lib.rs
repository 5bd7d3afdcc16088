//! Ledgerline's HTTP API and web console.
