//! What goes wrong with the database.

use std::error::Error as _;

use deadpool::managed::PoolError;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// Trying again later may work.
    #[error("PostgreSQL is unavailable: {0}")]
    Unavailable(String),
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub fn failed(cause: impl ToString) -> Self {
        Self::Failed(cause.to_string())
    }

    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Unavailable(_))
    }

    pub(crate) fn cause(&self) -> &str {
        let (Self::Unavailable(cause) | Self::Failed(cause)) = self;
        cause
    }
}

/// SQLSTATE prefixes: connection; idle, overlong or read-only transaction; rollback, resources, lock, operator, system.
const TRANSIENT: [&str; 9] = ["08", "25P03", "25P04", "25006", "40", "53", "55P03", "57", "58"];

/// A prepared statement is there already, or is gone: the connection is not ours alone.
const SHARED_SESSION: [&str; 2] = ["42P05", "26000"];

impl From<tokio_postgres::Error> for Error {
    fn from(error: tokio_postgres::Error) -> Self {
        Self::from(&error)
    }
}

/// The driver's own text for whatever the server refuses is "db error".
impl From<&tokio_postgres::Error> for Error {
    fn from(error: &tokio_postgres::Error) -> Self {
        // The server's DETAIL quotes row values, which may be personal: only the message is kept.
        if let Some(server) = error.as_db_error() {
            let code = server.code().code();
            let text = format!("{} ({code})", server.message());
            return match TRANSIENT.iter().any(|prefix| code.starts_with(prefix)) {
                true => Self::Unavailable(text),
                false if SHARED_SESSION.contains(&code) => Self::Failed(format!(
                    "PostgreSQL refused: {text}; if the URL leads to a pooler, add pgbouncer=true to it"
                )),
                false => Self::Failed(format!("PostgreSQL refused: {text}")),
            };
        }
        let text = error.source().map_or(error.to_string(), |source| format!("{error}: {source}"));
        let lost = error.is_closed() || error.source().is_some_and(|source| source.is::<std::io::Error>());
        if lost { Self::Unavailable(text) } else { Self::Failed(text) }
    }
}

impl<E: Into<Error> + std::fmt::Display> From<PoolError<E>> for Error {
    fn from(error: PoolError<E>) -> Self {
        match error {
            PoolError::Backend(error) => error.into(),
            PoolError::Timeout(_) => Self::Unavailable("no connection could be had in time".into()),
            other => Self::Unavailable(other.to_string()),
        }
    }
}
