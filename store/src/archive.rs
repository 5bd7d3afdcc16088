//! Customers' export archives, in numbered chunks so that none is ever whole in memory.

use crate::session::{PLANNER, without_time_limits};
use crate::{Database, Exclusive, Params, Result};

/// Names one archive.
#[derive(Debug, Clone, Copy)]
pub struct Archive {
    pub customer_id: i64,
    pub export_id: i64,
}

/// A second writer gives up soon and is tried again later; the server ends a first one that has frozen.
const LIMITS: &str = "set local lock_timeout = 2000; set local idle_in_transaction_session_timeout = 60000";

const INSERT: &str = "insert into export_chunks values ($1, $2, $3, $4) on conflict do nothing returning number";

/// The row lock orders this against an erasure: one that came first leaves nothing to commit.
const UNLESS_ERASED: &str = "
    delete from export_chunks where customer_id = $1 and export_id = $2
    and not exists (select from personal_data where customer_id = $1 for key share)";

impl Archive {
    /// `None` if the archive exists. Its chunk 0 is empty, and is the claim that lets only one writer in.
    pub async fn create(self, database: &Database) -> Result<Option<Draft>> {
        let transaction = Exclusive::unlocked(database).await?;
        let unlimited = without_time_limits(true);
        transaction.run(&format!("begin isolation level read committed; {unlimited}; {LIMITS}; {PLANNER}")).await?;
        let mut draft = Draft { archive: self, transaction, next: 0 };
        Ok(draft.insert(&[]).await?.then_some(draft))
    }

    /// In bytes; 0 if there is no such archive.
    pub async fn size(self, database: &Database) -> Result<u64> {
        let sql = "select coalesce(sum(length(bytes)), 0) from export_chunks where customer_id = $1 and export_id = $2";
        let row = database.query_one(sql, &[&self.customer_id, &self.export_id]).await?;
        Ok(row.try_get::<_, i64>(0)?.unsigned_abs())
    }

    /// The content is chunks 1, 2, 3…
    pub async fn chunk(self, database: &Database, number: i32) -> Result<Option<Vec<u8>>> {
        let sql = "select bytes from export_chunks where customer_id = $1 and export_id = $2 and number = $3";
        let row = database.query_opt(sql, &[&self.customer_id, &self.export_id, &number]).await?;
        Ok(row.map(|row| row.try_get(0)).transpose()?)
    }

    pub async fn delete(self, database: &Database) -> Result<()> {
        let sql = "delete from export_chunks where customer_id = $1 and export_id = $2";
        database.query(sql, &[&self.customer_id, &self.export_id]).await.map(drop)
    }
}

/// An archive being written. It is one transaction, so a writer that dies leaves nothing and none is seen in part.
pub struct Draft {
    archive: Archive,
    transaction: Exclusive,
    next: i32,
}

impl Draft {
    pub async fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.insert(bytes).await.map(drop)
    }

    /// Tells the server that the writer lives, while it has nothing to append.
    pub async fn keep_alive(&self) -> Result<()> {
        self.transaction.run("select").await
    }

    /// The check and the commit go in one round trip, so an erasure never waits for this process.
    pub async fn commit(self) -> Result<()> {
        let params: Params<'_> = &[&self.archive.customer_id, &self.archive.export_id];
        let check = self.transaction.prepare(UNLESS_ERASED).await?;
        self.transaction.commit_after(&[(check, params.to_vec())]).await
    }

    async fn insert(&mut self, bytes: &[u8]) -> Result<bool> {
        let Archive { customer_id, export_id } = self.archive;
        let inserted = self.transaction.query(INSERT, &[&customer_id, &export_id, &self.next, &bytes]).await?;
        self.next += 1;
        Ok(!inserted.is_empty())
    }
}
