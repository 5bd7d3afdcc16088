//! How a use case fails.

use domain::stored::Malformed;
use domain::{Reason, Refusal};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// Nothing was written.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// If the connection broke during a commit, the command may have been kept: its idempotency key will tell.
    #[error(transparent)]
    Store(#[from] store::Error),
}

impl Error {
    pub fn is(&self, reason: Reason) -> bool {
        matches!(self, Self::Refused(refusal) if refusal.reason == reason)
    }

    /// Whether the same request may succeed later.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Store(error) if error.is_transient()) || self.is(Reason::Overloaded)
    }
}

impl From<Reason> for Error {
    fn from(reason: Reason) -> Self {
        Self::Refused(reason.into())
    }
}

impl From<Malformed> for Error {
    fn from(error: Malformed) -> Self {
        Reason::InternalServerError.because(error.to_string()).into()
    }
}
