//! First answers, kept so that a retry gets the same one.

use crate::{Database, Digest, Result};

const PRUNE_SLICE: usize = 5000;

#[derive(Debug, Clone)]
pub struct Record {
    pub fingerprint: Digest,
    pub outcome: String,
    pub position: i64,
    /// The customer whose personal data went into the fingerprint.
    pub personal_to: Option<i64>,
}

/// Deletes the records that are more than seven days old, in slices.
pub async fn prune(database: &Database) -> Result<()> {
    let sql = "delete from idempotency where key = any(array(
                   select key from idempotency where created_at < now() - interval '7 days'
                   order by created_at limit $1 for update skip locked))
               returning position";
    while database.query(sql, &[&(PRUNE_SLICE as i64)]).await?.len() == PRUNE_SLICE {}
    Ok(())
}
