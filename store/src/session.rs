//! One connection, and how statements run on it.
//!
//! A direct connection keeps its statements prepared and its settings set. Behind a pooler, the next transaction may
//! run on another server connection, so nothing is kept there: statements are unnamed, and settings last one transaction.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use deadpool_postgres::ClientWrapper;
use futures_util::future::{join_all, join3};
use tokio_postgres::types::Type;
use tokio_postgres::{Error as DriverError, Row, SimpleQueryMessage};

use crate::{Params, Result};

/// A plan made while a table was empty would scan it for ever, so scans are ruled out. That makes plans look costly
/// to the JIT compiler, which would then take longer than any of our queries. The isolation is pinned, since a
/// stricter default would fail statements that only need to wait for a row.
const SETTINGS: &str = "set enable_seqscan = off; set jit = off; set default_transaction_isolation = 'read committed'";

/// The same for one transaction. Each of ours also names its isolation.
pub(crate) const PLANNER: &str = "set local enable_seqscan = off; set local jit = off";

/// For transactions with look-ups. The planner takes every key for a rare one, and would find the newest event with it
/// by sorting them all, though one key is shared by all bills.
pub(crate) const NO_SORTING: &str = "set local enable_sort = off";

/// Begins a transaction that looks everything up as of its first query.
pub(crate) fn at_one_moment() -> String {
    format!(
        "begin isolation level repeatable read read only; set local plan_cache_mode = force_generic_plan; \
         {PLANNER}; {NO_SORTING}"
    )
}

/// What is acknowledged must be on disk, whatever the database's default. A stricter setting than `off` stays.
pub(crate) const DURABLE: &str =
    "select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'";

/// Lifts those of the database's time limits that this version of PostgreSQL has, for work that grows with the data.
pub(crate) fn without_time_limits(for_one_transaction: bool) -> String {
    format!(
        "select set_config(name, '0', {for_one_transaction})
         from unnest(array['statement_timeout', 'lock_timeout', 'transaction_timeout', 'idle_session_timeout',
                           'idle_in_transaction_session_timeout']) name
         where current_setting(name, true) is not null"
    )
}

/// By statement. An unnamed one is sent with its values, which must be encoded before the server has seen it.
#[derive(Clone, Default)]
pub(crate) struct ParameterTypes(Arc<Mutex<HashMap<String, Arc<[Type]>>>>);

impl ParameterTypes {
    fn known(&self) -> MutexGuard<'_, HashMap<String, Arc<[Type]>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn of(&self, client: &ClientWrapper, sql: &str) -> Result<Arc<[Type]>, DriverError> {
        if !sql.contains("$1") {
            return Ok(Arc::default());
        }
        if let Some(types) = self.known().get(sql) {
            return Ok(types.clone());
        }
        // One message stays on one server connection, inside a transaction or not, and this one leaves nothing there.
        let name = format!("ledgerline_{:x}", RandomState::new().hash_one(sql));
        let question = format!(
            "prepare {name} as {sql}\n;
             select unnest(parameter_types)::oid from pg_prepared_statements where name = '{name}'; deallocate {name}"
        );
        let answer = client.simple_query(&question).await?;
        let types = Arc::<[Type]>::from_iter(answer.iter().filter_map(|message| {
            let SimpleQueryMessage::Row(row) = message else { return None };
            let oid = row.try_get(0).ok().flatten().and_then(|oid| oid.parse().ok());
            Some(oid.and_then(Type::from_oid).unwrap_or(Type::UNKNOWN))
        }));
        self.known().insert(sql.to_owned(), types.clone());
        Ok(types)
    }
}

/// Ready to be sent, with no further round trip.
pub(crate) enum Statement {
    Named(tokio_postgres::Statement),
    Unnamed { sql: String, types: Arc<[Type]> },
}

pub struct Session {
    client: ClientWrapper,
    /// Only behind a pooler.
    types: Option<ParameterTypes>,
}

impl Session {
    pub(crate) async fn direct(client: ClientWrapper) -> Result<Self> {
        client.batch_execute(SETTINGS).await?;
        Ok(Self { client, types: None })
    }

    pub(crate) fn pooled(client: ClientWrapper, types: ParameterTypes) -> Self {
        Self { client, types: Some(types) }
    }

    pub(crate) fn is_pooled(&self) -> bool {
        self.types.is_some()
    }

    pub(crate) async fn statement(&self, sql: &str) -> Result<Statement, DriverError> {
        match &self.types {
            None => self.client.prepare_cached(sql).await.map(Statement::Named),
            Some(types) => Ok(Statement::Unnamed { sql: sql.to_owned(), types: types.of(&self.client, sql).await? }),
        }
    }

    /// It is sent when the future is first polled.
    pub(crate) async fn rows(&self, statement: &Statement, params: Params<'_>) -> Result<Vec<Row>, DriverError> {
        match statement {
            Statement::Named(statement) => self.client.query(statement, params).await,
            Statement::Unnamed { sql, types } => {
                let typed = Vec::from_iter(params.iter().copied().zip(types.iter().cloned()));
                self.client.query_typed(sql, &typed).await
            }
        }
    }

    pub(crate) async fn ask(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>, DriverError> {
        self.rows(&self.statement(sql).await?, params).await
    }

    /// For a statement whose text will not come again, or whose tables may have changed since it last did.
    pub(crate) async fn ask_once(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>, DriverError> {
        if self.is_pooled() { self.ask(sql, params).await } else { self.client.query(sql, params).await }
    }

    /// Runs statements outside any transaction of the caller's: in order, in one round trip and on one server.
    pub(crate) async fn ask_each(&self, questions: &[(&str, Params<'_>)]) -> Result<Vec<Vec<Row>>, DriverError> {
        let mut statements = Vec::with_capacity(questions.len());
        for (sql, params) in questions {
            statements.push((self.statement(sql).await?, *params));
        }
        let asked = Vec::from_iter(statements.iter().map(|(statement, params)| self.rows(statement, params)));
        if !self.is_pooled() {
            return join_all(asked).await.into_iter().collect();
        }
        self.within(&format!("begin isolation level read committed; {PLANNER}"), asked).await
    }

    /// Begins a transaction, sends the statements and ends it, in one round trip.
    pub(crate) async fn within(
        &self,
        begin: &str,
        asked: Vec<impl Future<Output = Result<Vec<Row>, DriverError>>>,
    ) -> Result<Vec<Vec<Row>>, DriverError> {
        let (begun, answers, ended) =
            join3(self.batch_execute(begin), join_all(asked), self.batch_execute("end")).await;
        let answers = begun.and(answers.into_iter().collect())?;
        ended.map(|()| answers)
    }
}

impl Deref for Session {
    type Target = ClientWrapper;
    fn deref(&self) -> &ClientWrapper {
        &self.client
    }
}

impl DerefMut for Session {
    fn deref_mut(&mut self) -> &mut ClientWrapper {
        &mut self.client
    }
}
