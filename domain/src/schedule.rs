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
pub struct Schedule<T> {
    versions: Vec<Version<T>>,
    /// What [`Self::set`] has replaced: a bill may have been rated by it.
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    replaced: Vec<Version<T>>,
}

impl<T> Schedule<T> {
    /// Replaces the version that starts in the same month, and leaves later ones standing.
    pub fn set(&mut self, from: Month, position: i64, value: T) {
        let version = Version { from, position, value };
        match self.versions.binary_search_by_key(&from, |version| version.from) {
            Ok(index) => self.replaced.push(std::mem::replace(&mut self.versions[index], version)),
            Err(index) => self.versions.insert(index, version),
        }
    }

    /// Replaces every version from that month on.
    pub fn set_onward(&mut self, from: Month, position: i64, value: T) {
        self.drop_from(from);
        self.versions.push(Version { from, position, value });
    }

    pub fn drop_from(&mut self, month: Month) {
        self.versions.retain(|version| version.from < month);
    }

    /// A month's version as it was known at a position of the log. If there was none, the first that came later.
    pub fn known_at(&self, month: Month, position: i64) -> Option<&Version<T>> {
        let all = self.versions.iter().chain(&self.replaced).filter(|version| version.from <= month);
        let known = all.clone().filter(|version| version.position <= position);
        known.max_by_key(|version| (version.from, version.position)).or(all.min_by_key(|version| version.position))
    }

    pub fn version(&self, month: Month) -> Option<&Version<T>> {
        self.versions.iter().rfind(|version| version.from <= month)
    }

    pub fn at(&self, month: Month) -> Option<&T> {
        self.version(month).map(|version| &version.value)
    }

    pub fn versions(&self) -> &[Version<T>] {
        &self.versions
    }
}

impl<T> Default for Schedule<T> {
    fn default() -> Self {
        Self { versions: Vec::new(), replaced: Vec::new() }
    }
}
