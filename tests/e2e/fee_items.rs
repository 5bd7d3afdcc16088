//! fee_items
