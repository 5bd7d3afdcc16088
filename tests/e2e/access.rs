//! Who may call what, and how often.

mod api_keys;
mod cors;
mod limits;
mod providers;
mod routes;
mod tokens;
