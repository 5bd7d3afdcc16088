//! Which of a product's terms a cycle has.

use serde::{Deserialize, Serialize};

use super::Terms;
use crate::{Calendar, Instant, Month, Version};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Reach {
    /// The cycles that begin after this instant. Format 1 did not keep it, and then it is those named from its month on.
    After(Option<Instant>),
    /// The cycles that are named from its month on.
    Restated,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct History {
    pub first: Version<Terms>,
    /// In the order of entry. Of those that reach a cycle, the last holds.
    later: Vec<(Reach, Version<Terms>)>,
}

impl History {
    pub fn starting_with(first: Version<Terms>) -> Self {
        Self { first, later: Vec::new() }
    }

    pub fn enter(&mut self, reach: Reach, version: Version<Terms>) {
        if reach == Reach::Restated {
            self.later.retain(|(older, it)| *older != Reach::Restated || it.from < version.from);
        }
        self.later.push((reach, version));
    }

    /// Without a calendar, for a month of the deployment.
    pub fn version(&self, month: Month, calendar: Option<Calendar>) -> &Version<Terms> {
        let reaches = |(reach, version): &&(Reach, Version<Terms>)| match (*reach, calendar) {
            // A cycle starts within about a day of the month that it is named after, so only these are in doubt.
            (Reach::After(Some(at)), Some(calendar)) if (-2..=0).contains(&month.since(version.from)) => {
                at < calendar.start(month)
            }
            (Reach::After(_), _) => version.from <= month,
            // A cycle can be named after a month before the product's first.
            (Reach::Restated, _) => version.from <= month.max(self.first.from),
        };
        self.later.iter().rfind(reaches).map_or(&self.first, |(_, version)| version)
    }

    pub fn latest(&self) -> &Terms {
        &self.later.last().map_or(&self.first, |(_, version)| version).value
    }

    /// Whether every cycle that is named from a month on has these terms, in any calendar.
    pub fn is_all(&self, terms: &Terms, from: Month) -> bool {
        for (reach, version) in self.later.iter().rev() {
            if version.value != *terms {
                return false;
            }
            if version.from < from || (version.from == from && *reach == Reach::Restated) {
                return true;
            }
        }
        self.first.value == *terms
    }
}
