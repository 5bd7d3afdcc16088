//! Ledgerline's write side: the writer, use cases, timers and workers.
