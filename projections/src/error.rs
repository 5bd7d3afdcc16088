//! How a fold or a query fails.

use domain::stored::Malformed;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Store(#[from] store::Error),
    #[error("the {0} read model has not caught up with the log")]
    Behind(&'static str),
}

impl Error {
    pub fn is_transient(&self) -> bool {
        !matches!(self, Self::Store(store::Error::Failed(_)))
    }
}

impl From<tokio_postgres::Error> for Error {
    fn from(error: tokio_postgres::Error) -> Self {
        Self::Store(error.into())
    }
}

impl From<Malformed> for Error {
    fn from(error: Malformed) -> Self {
        Self::Store(store::Error::failed(error))
    }
}
