//! The baseline's tables, and its two views: balances and transactions.

use std::sync::Arc;

use async_trait::async_trait;
use cqrs_es::persist::GenericQuery;
use cqrs_es::{EventEnvelope, Query, View};
use postgres_es::PostgresViewRepository;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use sqlx::PgPool;

use crate::account::{Account, Event};

/// The first three are the tables that postgres-es queries.
pub const SCHEMA: &str = "
    create table events (aggregate_type text, aggregate_id text, sequence bigint, event_type text not null,
        event_version text not null, payload json not null, metadata json not null,
        primary key (aggregate_type, aggregate_id, sequence));
    create table snapshots (aggregate_type text, aggregate_id text, last_sequence bigint not null,
        current_snapshot bigint not null, payload json not null, primary key (aggregate_type, aggregate_id))
        with (fillfactor = 70);
    create table balances (view_id text primary key, version bigint not null, payload json not null)
        with (fillfactor = 70);
    create table transactions (account_id text, sequence bigint, time timestamptz not null default now(),
        amount numeric not null, balance_after numeric not null, reason text, primary key (account_id, sequence));";

#[derive(Debug, Default, Serialize, Deserialize)]
struct Balance {
    balance: Decimal,
}

impl View<Account> for Balance {
    fn update(&mut self, envelope: &EventEnvelope<Account>) {
        if let Event::Moved { change, .. } = envelope.payload {
            self.balance += change;
        }
    }
}

/// A row for each transaction: a JSON view that grew with the history would be unfair to the baseline.
struct Transactions(PgPool);

#[async_trait]
impl Query<Account> for Transactions {
    async fn dispatch(&self, account: &str, events: &[EventEnvelope<Account>]) {
        for envelope in events {
            let Event::Moved { change, balance_after, reason } = &envelope.payload else { continue };
            let insert = sqlx::query("insert into transactions values ($1, $2, default, $3, $4, $5)");
            let insert =
                insert.bind(account).bind(envelope.sequence as i64).bind(change).bind(balance_after).bind(reason);
            if let Err(error) = insert.execute(&self.0).await {
                eprintln!("a transaction was not written: {error}");
            }
        }
    }
}

pub fn all(pool: &PgPool) -> Vec<Box<dyn Query<Account>>> {
    let balances = PostgresViewRepository::<Balance, Account>::new("balances", pool.clone());
    vec![Box::new(GenericQuery::new(Arc::new(balances))), Box::new(Transactions(pool.clone()))]
}
