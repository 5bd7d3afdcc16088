//! Which records a rate is for.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Code;

/// How many of a condition's strings a bill names.
const MAX_SHOWN: usize = 3;

/// For each dimension, the strings that meet its condition. A record must meet all conditions.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[schema(as = RateConditions)]
pub struct Conditions {
    /// The dimension is one of these.
    #[serde(rename = "where", default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(value_type = BTreeMap<String, Vec<Code>>)]
    pub equal: BTreeMap<Code, BTreeSet<Code>>,
    /// The dimension starts with one of these.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(value_type = BTreeMap<String, Vec<Code>>)]
    pub prefix: BTreeMap<Code, BTreeSet<Code>>,
}

impl Conditions {
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn len(&self) -> usize {
        self.equal.len() + self.prefix.len()
    }

    /// Both kinds, each with its name in a request.
    pub(super) fn by_field(&self) -> [(&'static str, &BTreeMap<Code, BTreeSet<Code>>); 2] {
        [("where", &self.equal), ("prefix", &self.prefix)]
    }
}

/// Such as `region eu, to 44… or 49…`.
impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut conditions = Vec::new();
        for (kind, mark) in [(&self.equal, ""), (&self.prefix, "…")] {
            for (dimension, strings) in kind {
                let mut shown = Vec::from_iter(strings.iter().take(MAX_SHOWN).map(|text| format!("{text}{mark}")));
                if strings.len() > MAX_SHOWN {
                    shown.push(format!("{} more", strings.len() - MAX_SHOWN));
                }
                conditions.push(format!("{dimension} {}", shown.join(" or ")));
            }
        }
        f.write_str(&conditions.join(", "))
    }
}
