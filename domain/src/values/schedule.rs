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
    /// The positions of the versions that [`Self::restate`] has set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    restated: Vec<i64>,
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

    /// Like [`Self::set`], for a month that no bill can have been rated for: nothing is kept of what it replaces.
    pub(crate) fn set_unbilled(&mut self, from: Month, position: i64, value: T) {
        self.versions.retain(|version| version.from != from);
        self.set(from, position, value);
    }

    /// Replaces every version from that month on, also for the bills that were rated by them.
    pub(crate) fn restate(&mut self, from: Month, position: i64, value: T) {
        self.replaced.retain(|version| version.from < from);
        self.drop_from(from);
        let kept = |restated: &i64| self.versions.iter().chain(&self.replaced).any(|it| it.position == *restated);
        self.restated = self.restated.iter().copied().filter(kept).chain([position]).collect();
        self.versions.push(Version { from, position, value });
    }

    /// Replaces every version from that month on.
    pub fn set_onward(&mut self, from: Month, position: i64, value: T) {
        self.drop_from(from);
        self.versions.push(Version { from, position, value });
    }

    pub fn drop_from(&mut self, month: Month) {
        self.versions.retain(|version| version.from < month);
    }

    /// A month's version as it was known at a position of the log, or as it was restated since.
    pub fn known_by(&self, month: Month, position: i64) -> Option<&Version<T>> {
        let is_known =
            |version: &&Version<T>| version.position <= position || self.restated.contains(&version.position);
        self.ever_for(month).filter(is_known).max_by_key(|version| (version.from, version.position))
    }

    /// Like [`Self::known_by`], but if there was none, the first that came later.
    pub fn known_at(&self, month: Month, position: i64) -> Option<&Version<T>> {
        self.known_by(month, position).or_else(|| self.ever_for(month).min_by_key(|version| version.position))
    }

    fn ever_for(&self, month: Month) -> impl Iterator<Item = &Version<T>> {
        self.versions.iter().chain(&self.replaced).filter(move |version| version.from <= month)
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
        Self { versions: Vec::new(), replaced: Vec::new(), restated: Vec::new() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::month;

    #[test]
    fn a_months_prices_stay_those_that_were_known_until_they_are_restated() {
        let mut prices = Schedule::default();
        prices.set(month("2027-01"), 10, "first");
        prices.set(month("2027-01"), 30, "replaced afterwards");
        prices.set(month("2027-02"), 40, "backdated");
        let known =
            |prices: &Schedule<&'static str>, when, position| prices.known_at(month(when), position).unwrap().value;
        let february = [5, 20, 35, 45].map(|position| known(&prices, "2027-02", position));
        assert_eq!(february, ["first", "first", "replaced afterwards", "backdated"]);

        prices.restate(month("2027-02"), 50, "restated");
        prices.set(month("2027-02"), 60, "replaced again");
        let february = [5, 45, 65].map(|position| known(&prices, "2027-02", position));
        assert_eq!(february, ["restated", "restated", "replaced again"]);
        assert_eq!(known(&prices, "2027-01", 20), "first");
    }
}
