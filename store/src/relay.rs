//! How far the log has been published, and who may go on.

use std::hash::{BuildHasher, RandomState};

use tokio_postgres::Row;

use crate::{Database, Result};

pub struct Lease {
    database: Database,
    name: String,
    owner: String,
}

/// A name that no other holder of a lease has.
pub(crate) fn new_owner() -> String {
    format!("{:016x}", RandomState::new().hash_one(std::process::id()))
}

impl Lease {
    /// Each name has a checkpoint of its own.
    pub fn new(database: Database, name: &str) -> Self {
        Self { database, name: name.to_owned(), owner: new_owner() }
    }

    /// Takes or renews the lease for 3 s, and returns the checkpoint; `None` while another process holds it.
    pub async fn take(&self) -> Result<Option<i64>> {
        let sql = "
            insert into relay_checkpoints as held (name, owner, lease_until) values ($1, $2, now() + interval '3 s')
            on conflict (name) do update set owner = $2, lease_until = excluded.lease_until
                where held.owner = $2 or held.lease_until < now()
            returning position";
        Ok(self.database.query_opt(sql, &[&self.name, &self.owner]).await?.map(|row| row.try_get(0)).transpose()?)
    }

    pub async fn advance(&self, position: i64) -> Result<()> {
        let sql = "update relay_checkpoints set position = $3 where name = $1 and owner = $2";
        self.database.query(sql, &[&self.name, &self.owner, &position]).await.map(drop)
    }

    pub async fn release(&self) -> Result<()> {
        let sql = "update relay_checkpoints set lease_until = '-infinity' where name = $1 and owner = $2";
        self.database.query(sql, &[&self.name, &self.owner]).await.map(drop)
    }
}

pub struct Checkpoint {
    pub name: String,
    pub position: i64,
    /// The events that it has yet to publish.
    pub lag: i64,
}

/// Each relay's, by name.
pub async fn checkpoints(database: &Database) -> Result<Vec<Checkpoint>> {
    let sql = "select name, position, (select coalesce(max(position), 0) from events) - position
               from relay_checkpoints order by name";
    let read = |row: &Row| Ok(Checkpoint { name: row.try_get(0)?, position: row.try_get(1)?, lag: row.try_get(2)? });
    database.query(sql, &[]).await?.iter().map(read).collect()
}

/// Each relay's name, and the number of events that it has yet to publish.
pub async fn lags(database: &Database) -> Result<Vec<(String, i64)>> {
    Ok(checkpoints(database).await?.into_iter().map(|checkpoint| (checkpoint.name, checkpoint.lag)).collect())
}
