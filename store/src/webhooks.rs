//! What webhooks keep beside the log: their URLs and secrets, and how far each has been served.

use chrono::{DateTime, Utc};
use tokio_postgres::Row;

use crate::relay::new_owner;
use crate::{Database, Result};

/// It has no `Debug`, so it cannot reach a log line.
#[derive(Clone)]
pub struct Secret {
    pub url: String,
    pub secret: String,
    pub created_at: DateTime<Utc>,
}

pub async fn keep_secret(database: &Database, reference: &str, url: &str, secret: &str) -> Result<()> {
    let sql = "insert into webhook_secrets (reference, url, secret) values ($1, $2, $3)";
    database.query(sql, &[&reference, &url, &secret]).await.map(drop)
}

pub async fn secret(database: &Database, reference: &str) -> Result<Option<Secret>> {
    let sql = "select url, secret, created_at from webhook_secrets where reference = $1";
    let read = |row: Row| Ok(Secret { url: row.try_get(0)?, secret: row.try_get(1)?, created_at: row.try_get(2)? });
    database.query_opt(sql, &[&reference]).await?.map(read).transpose()
}

pub async fn forget_secrets(database: &Database, references: &[&str]) -> Result<()> {
    database.query("delete from webhook_secrets where reference = any($1)", &[&references]).await.map(drop)
}

/// Deletes what no endpoint has any more, as of a log position. A secret of the last hour may still get its event.
pub async fn prune(database: &Database, position: i64, endpoints: &[i64], references: &[&str]) -> Result<()> {
    let sql = "
        with checkpoints as (delete from webhook_checkpoints where webhook_id <= $1 and webhook_id <> all($2))
        delete from webhook_secrets where reference <> all($3) and created_at < now() - interval '1 hour'";
    database.query(sql, &[&position, &endpoints, &references]).await.map(drop)
}

pub struct Checkpoint {
    pub webhook_id: i64,
    pub epoch: i64,
    pub position: i64,
    pub failure: Option<Failure>,
}

/// Of the event after the checkpoint.
pub struct Failure {
    pub attempts: i32,
    pub since: DateTime<Utc>,
    pub error: String,
}

pub async fn checkpoints(database: &Database) -> Result<Vec<Checkpoint>> {
    let sql = "select webhook_id, epoch, position, attempts, failing_since, last_error from webhook_checkpoints";
    let read = |row: &Row| {
        let failure = match row.try_get(4)? {
            Some(since) => Some(Failure { attempts: row.try_get(3)?, since, error: row.try_get(5)? }),
            None => None,
        };
        Ok(Checkpoint { webhook_id: row.try_get(0)?, epoch: row.try_get(1)?, position: row.try_get(2)?, failure })
    };
    database.query(sql, &[]).await?.iter().map(read).collect()
}

/// The right to serve one endpoint in one epoch.
pub struct Lease {
    database: Database,
    webhook_id: i64,
    epoch: i64,
    owner: String,
}

impl Lease {
    pub fn new(database: Database, webhook_id: i64, epoch: i64) -> Self {
        Self { database, webhook_id, epoch, owner: new_owner() }
    }

    /// Takes or renews the lease for 3 s, and returns the checkpoint, which in a new epoch is `start`. `None` while
    /// another holds it, or once a later epoch has begun.
    pub async fn take(&self, start: i64) -> Result<Option<i64>> {
        let sql = "
            insert into webhook_checkpoints as held (webhook_id, epoch, owner, position, lease_until)
            values ($1, $2, $3, $4, now() + interval '3 s')
            on conflict (webhook_id) do update set
                epoch = $2, owner = $3, lease_until = excluded.lease_until,
                position = case when held.epoch = $2 then held.position else $4 end,
                attempts = case when held.epoch = $2 then held.attempts else 0 end,
                failing_since = case when held.epoch = $2 then held.failing_since end
            where held.epoch <= $2 and (held.owner = $3 or held.lease_until < now())
            returning position";
        let row = self.database.query_opt(sql, &[&self.webhook_id, &self.epoch, &self.owner, &start]).await?;
        Ok(row.map(|row| row.try_get(0)).transpose()?)
    }

    /// Moves the checkpoint, and says why the event after it was not accepted, if it was not. False if the lease is lost.
    pub async fn record(&self, position: i64, error: Option<&str>) -> Result<bool> {
        let sql = "
            update webhook_checkpoints set position = $3, last_error = $4,
                attempts = case when $4::text is null then 0 else attempts + 1 end,
                failing_since = case when $4::text is not null then coalesce(failing_since, now()) end
            where webhook_id = $1 and owner = $2 returning position";
        Ok(self.database.query_opt(sql, &[&self.webhook_id, &self.owner, &position, &error]).await?.is_some())
    }

    pub async fn release(&self) -> Result<()> {
        let sql = "update webhook_checkpoints set lease_until = '-infinity' where webhook_id = $1 and owner = $2";
        self.database.query(sql, &[&self.webhook_id, &self.owner]).await.map(drop)
    }
}
