//! Replacing the snapshots of an earlier state format. The writer keeps all others.

use crate::{Database, Result, Snapshot};

/// The next streams, by name, whose snapshot is not of this format.
pub async fn outdated(database: &Database, format: i32, after: &str, limit: i64) -> Result<Vec<String>> {
    let sql = "select stream from snapshots where stream > $1 and format <> $2 order by stream limit $3";
    let rows = database.query(sql, &[&after, &format, &limit]).await?;
    rows.iter().map(|row| Ok(row.try_get(0)?)).collect()
}

/// Leaves alone one that a writer has replaced meanwhile.
pub async fn renew(database: &Database, snapshot: &Snapshot) -> Result<()> {
    let Snapshot { stream, version, format, state } = snapshot;
    let sql = "update snapshots set version = $2, format = $3, state = $4 where stream = $1 and format <> $3";
    database.query(sql, &[stream, version, format, state]).await.map(drop)
}
