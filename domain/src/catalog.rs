//! What is sold, and at what price.

pub mod ai_price;
pub mod exchange_rate;
pub mod fee_item;
pub mod meter;
mod price_entry;
pub mod product;
pub mod rate;
pub mod tax_rate;
