//! The numbers of bills and credit notes.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub const CREDIT_NOTE_PREFIX: &str = "CN-";

/// The lookup keys of the last bill and the last credit note that got a number. The next is found from these in the
/// unit of work that issues it, so a refusal or a crash uses none up.
pub const LAST_BILL: &str = "last-bill";
pub const LAST_CREDIT_NOTE: &str = "last-credit-note";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = DocumentNumber)]
pub struct Number {
    pub prefix: String,
    /// 1, 2, 3… for bills, and again for credit notes.
    pub counter: i64,
}

impl Number {
    pub fn after(last: Option<&Self>, prefix: &str) -> Self {
        Self { prefix: prefix.to_owned(), counter: last.map_or(0, |last| last.counter) + 1 }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:06}", self.prefix, self.counter)
    }
}
