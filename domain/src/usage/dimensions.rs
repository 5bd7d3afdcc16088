//! What a record says of itself besides its quantity, for rates with conditions to match.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Code, Invalid};

pub const MAX_DIMENSIONS: usize = 8;

/// Names with their values, such as `{"region": "eu"}`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(value_type = BTreeMap<String, Code>)]
pub struct Dimensions(Arc<BTreeMap<Code, Code>>);

impl Dimensions {
    /// `None` if there are none.
    pub fn new(values: BTreeMap<Code, Code>) -> Result<Option<Self>, Invalid> {
        if values.len() > MAX_DIMENSIONS {
            return Err(Invalid::new(format!("must have at most {MAX_DIMENSIONS} names")));
        }
        Ok((!values.is_empty()).then(|| Self(Arc::new(values))))
    }

    /// From a sender's names and values. An empty value is left out.
    pub fn parse<N: AsRef<str>, V: AsRef<str>>(
        pairs: impl IntoIterator<Item = (N, V)>,
    ) -> Result<Option<Self>, Invalid> {
        let mut values = BTreeMap::new();
        for (name, value) in pairs.into_iter().filter(|(_, value)| !value.as_ref().trim().is_empty()) {
            let name: Code = name.as_ref().parse().map_err(|problem| Invalid::new(format!("a name {problem}")))?;
            let value =
                value.as_ref().parse().map_err(|problem| Invalid::new(format!("the value of {name} {problem}")))?;
            if values.contains_key(&name) {
                return Err(Invalid::new(format!("{name} is given twice")));
            }
            values.insert(name, value);
        }
        Self::new(values)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Code, &Code)> {
        self.0.iter()
    }
}
