//! Whole transactions, sent one behind the other on one connection, so that the log's lock never waits for a node.
//!
//! Each was decided without the lock, and says on what premise. PostgreSQL checks that under the lock, and if it is
//! wrong the transaction writes nothing.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use futures_util::future::join3;
use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::database::bounded;
use crate::exclusive::{LOCK_CLASS, TABLE_TIMEOUT, write_and_commit};
use crate::{Changes, Digest, Error, Exclusive, Head, Lock, Log, Result};

/// A statement of its own, since its snapshot must be younger than the lock.
const CHECK: &str = "
    select set_config('ledgerline.may_write', coalesce(
        current_setting('ledgerline.has_lock', true) = 'true'
        and (select (position, hash) = ($1, $2) from events order by position desc limit 1)
        and not exists (select from idempotency where key = any($3)), false)::text, true)::bool";

/// The setting lasts one transaction, so the gate is shut unless this one has opened it. An error would shut it too,
/// but would fill the server's log with what is no fault.
const GATE: &str = "current_setting('ledgerline.may_write', true) = 'true'";

/// What a batch took for granted.
pub struct Premise {
    pub head: Head,
    pub unused_idempotency_keys: Vec<Digest>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    Committed,
    /// The premise was wrong, or someone else had the lock.
    Void,
}

#[derive(Clone)]
pub struct Conveyor(Arc<Shared>);

struct Shared {
    log: Log,
    connection: Option<Exclusive>,
    /// Transactions that are not known to have ended well. With any of them, the connection is not used again.
    unfinished: AtomicUsize,
    /// Keeps the transactions whole and in order on their way out.
    sending: Arc<Mutex<()>>,
    /// Keeps their events in order on their way to this node's readers.
    publishing: Mutex<()>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take().filter(|_| *self.unfinished.get_mut() == 0) {
            connection.release();
        }
    }
}

impl Conveyor {
    /// It has one of the writer's connections until its last clone and transaction are gone.
    pub async fn open(log: &Log) -> Result<Self> {
        Ok(Self(Arc::new(Shared {
            log: log.clone(),
            connection: Some(Exclusive::unlocked(log.writer_database()).await?),
            unfinished: AtomicUsize::new(0),
            sending: Arc::default(),
            publishing: Mutex::default(),
        })))
    }

    /// Takes the next place in line, and returns the transaction, which holds up later ones until it is polled.
    /// After an error the changes may or may not have been committed.
    pub async fn load(&self, premise: Premise, changes: Changes) -> impl Future<Output = Result<Delivery>> + use<> {
        let (shared, turn) = (self.0.clone(), self.0.sending.clone().lock_owned().await);
        async move {
            shared.unfinished.fetch_add(1, Ordering::SeqCst);
            let delivered = shared.deliver(turn, premise, changes).await;
            // What has broken this connection has mostly broken the writer's others too.
            let delivery = delivered.inspect_err(|_| shared.log.writer_database().close_idle())?;
            shared.unfinished.fetch_sub(1, Ordering::SeqCst);
            Ok(delivery)
        }
    }
}

impl Shared {
    async fn deliver(&self, turn: OwnedMutexGuard<()>, premise: Premise, changes: Changes) -> Result<Delivery> {
        let transaction = self.connection.as_ref().ok_or_else(|| Error::failed("the connection is gone"))?;
        let statements = changes.statements();
        let (check, writes) = (transaction.prepare(CHECK).await?, statements.prepare(transaction, GATE).await?);
        // Whoever has the lock is about to move the head, so there is no point in waiting for it.
        let begin = format!(
            "{}; {TABLE_TIMEOUT}; \
             select set_config('ledgerline.has_lock', pg_try_advisory_xact_lock({LOCK_CLASS}, {})::text, true)",
            Lock::Log.begin(),
            Lock::Log as i32
        );
        let Premise { head, unused_idempotency_keys } = premise;
        let keys = Vec::from_iter(unused_idempotency_keys.iter().map(Digest::as_slice));
        let connection = transaction.connection()?;
        let round_trip = bounded(async {
            let (begun, checked, committed) = join3(
                connection.batch_execute(&begin),
                connection.rows(&check, &[&head.position, &head.hash.as_slice(), &keys]),
                write_and_commit(connection, &writes),
            )
            .await;
            begun.and(checked).and_then(|rows| committed.map(|()| rows))
        });

        // These are polled in order: the turn ends once all is sent, and a place among the publishers is taken.
        let (checked, _in_order, ()) = join3(round_trip, self.publishing.lock(), async { drop(turn) }).await;
        if !checked?.first().ok_or_else(|| Error::failed("a check gave no row"))?.try_get::<_, bool>(0)? {
            return Ok(Delivery::Void);
        }
        self.log.publish(changes.events.clone());
        Ok(Delivery::Committed)
    }
}
