//! Something that is not as it should be, as opposed to a check that could not be run.

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[error("first bad position {position}: {problem}")]
pub struct Finding {
    pub position: i64,
    pub problem: String,
}

impl Finding {
    pub fn at(position: i64, problem: impl ToString) -> Self {
        Self { position, problem: problem.to_string() }
    }

    /// Keeps whichever comes first in the log.
    pub fn note(self, earliest: &mut Option<Self>) {
        if earliest.as_ref().is_none_or(|known| self.position < known.position) {
            *earliest = Some(self);
        }
    }
}
