//! Ledgerline's business rules: money, calendar, aggregates, events and rating.
