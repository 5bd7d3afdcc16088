//! What ties a company's other systems in: where events are sent, and the keys that servers call with.

pub mod api_key;
pub mod webhook;
