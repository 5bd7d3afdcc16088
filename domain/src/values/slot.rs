//! Which of a subject's bills is meant.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use utoipa::ToSchema;

use super::code::stored_as_text;
use crate::{Invalid, Month};

/// The place of a bill among its subject's: a cycle's own, written `2027-04`, or one that was issued at once during
/// it, written `2027-04.1234`. A reissue takes the place of the void bill.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Slot {
    pub month: Month,
    /// The log position of the step that it is for.
    pub immediate: Option<i64>,
}

impl From<Month> for Slot {
    fn from(month: Month) -> Self {
        Self { month, immediate: None }
    }
}

/// Oldest first: a cycle's own bill comes when it has ended.
impl Ord for Slot {
    fn cmp(&self, other: &Self) -> Ordering {
        let age = |slot: &Self| (slot.month, slot.immediate.is_none(), slot.immediate);
        age(self).cmp(&age(other))
    }
}

impl PartialOrd for Slot {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.immediate {
            Some(position) => write!(f, "{}.{position}", self.month),
            None => self.month.fmt(f),
        }
    }
}

impl FromStr for Slot {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let Some((month, position)) = text.split_once('.') else { return Ok(text.parse::<Month>()?.into()) };
        let position = position.parse().map_err(|_| Invalid::new("must be a month and a position"))?;
        Ok(Self { month: month.parse()?, immediate: Some(position) })
    }
}

impl ToSchema for Slot {}

impl utoipa::PartialSchema for Slot {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        let text = utoipa::openapi::ObjectBuilder::new().schema_type(utoipa::openapi::Type::String);
        let meaning = "A cycle's bill, or with a log position after the dot, one that was issued at once during it.";
        text.description(Some(meaning)).examples(["2027-04"]).into()
    }
}

stored_as_text!(Slot);
