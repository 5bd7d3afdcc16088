//! Who may call what, and how often.

mod limits;
mod routes;
mod tokens;
