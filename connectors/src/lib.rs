//! Ledgerline's links to Kafka and to outside systems.
