//! Several customers in one query parameter.

use domain::CustomerId;
use serde::de::Error;
use serde::{Deserialize, Deserializer};

const MAX_IDS: usize = 100;

/// Written between commas. They are held newest first, and each once.
pub struct CustomerIds(pub Vec<CustomerId>);

impl<'de> Deserialize<'de> for CustomerIds {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let ids: Result<Vec<_>, _> = text.split(',').map(|id| id.trim().parse().map(CustomerId)).collect();
        let mut ids = ids.map_err(|_| D::Error::custom("must be a whole number"))?;
        if ids.len() > MAX_IDS {
            return Err(D::Error::custom(format!("must have at most {MAX_IDS} items")));
        }
        ids.sort_unstable_by(|one, other| other.cmp(one));
        ids.dedup();
        Ok(Self(ids))
    }
}
