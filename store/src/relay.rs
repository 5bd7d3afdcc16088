//! How far the log has been published, and who may go on.

use std::hash::{BuildHasher, RandomState};

use crate::{Database, Result};

pub struct Lease {
    database: Database,
    name: String,
    owner: String,
}

impl Lease {
    /// Each name has a checkpoint of its own.
    pub fn new(database: Database, name: &str) -> Self {
        let owner = format!("{:016x}", RandomState::new().hash_one(std::process::id()));
        Self { database, name: name.to_owned(), owner }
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

/// Each relay's name, and the number of events that it has yet to publish.
pub async fn lags(database: &Database) -> Result<Vec<(String, i64)>> {
    let sql =
        "select name, (select coalesce(max(position), 0) from events) - position from relay_checkpoints order by name";
    database.query(sql, &[]).await?.iter().map(|row| Ok((row.try_get(0)?, row.try_get(1)?))).collect()
}
