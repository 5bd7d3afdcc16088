//! Fee items.
