//! The archives of customers' exports.
