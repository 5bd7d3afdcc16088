//! Values that change from one month on: prices, rates, premises.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Month;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Version<T> {
    pub from: Month,
    /// The log position of the event that set it.
    pub position: i64,
    pub value: T,
}

/// Versions in month order, at most one a month.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Schedule<T>(Vec<Version<T>>);

impl<T> Schedule<T> {
    /// Replaces the version that starts in the same month, and leaves later ones standing.
    pub fn set(&mut self, from: Month, position: i64, value: T) {
        let version = Version { from, position, value };
        match self.0.binary_search_by_key(&from, |version| version.from) {
            Ok(index) => self.0[index] = version,
            Err(index) => self.0.insert(index, version),
        }
    }

    /// Replaces every version from that month on.
    pub fn set_onward(&mut self, from: Month, position: i64, value: T) {
        self.0.retain(|version| version.from < from);
        self.0.push(Version { from, position, value });
    }

    pub fn version(&self, month: Month) -> Option<&Version<T>> {
        self.0.iter().rfind(|version| version.from <= month)
    }

    pub fn at(&self, month: Month) -> Option<&T> {
        self.version(month).map(|version| &version.value)
    }

    pub fn versions(&self) -> &[Version<T>] {
        &self.0
    }
}

impl<T> Default for Schedule<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}
