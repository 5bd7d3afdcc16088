//! The rows of the accounts' read model: those that an event calls for, and those that are there.

use anyhow::Result;
use chrono::{DateTime, Utc};
use domain::account::Event;
use domain::{AccountId, Currency, Money};
use projections::account::TransactionType;
use rust_decimal::Decimal;
use store::audit::Frozen;
use tokio_postgres::{Error, Row};

use crate::audit::replay::Record;
use crate::audit::tally::Tally;

/// Times are in microseconds.
#[derive(Hash)]
enum Stored<'a> {
    Account { customer: i64, opened: i64, kind: &'a str },
    Level { account: i64, kind: &'a str, time: i64, amount: Decimal },
    Transaction { account: i64, number: i64, time: i64, amounts: [Decimal; 2], texts: [Option<&'a str>; 7] },
    Currency { account: i64, time: i64, code: &'a str, decimals: i64 },
    Unreadable,
}

pub fn expect_account_rows(tally: &Tally, AccountId(account): AccountId, event: &Event, record: &Record) -> Result<()> {
    let expect = |row: Stored| tally.called_for(record.position, row);
    let level = |account, kind, time, amount: &Money| {
        expect(Stored::Level { account, kind, time, amount: (*amount).into() });
    };
    let priced_in = |account, Currency { code, decimals }| {
        expect(Stored::Currency { account, time: record.time, code: &code.to_string(), decimals: decimals.into() });
    };
    let mut transaction = None;
    match event {
        Event::Opened { account_id, customer_id, account_type, credit_limit, currency, at } => {
            priced_in(account_id.0, Currency::of(*currency, *credit_limit));
            let opened = at.utc().timestamp_micros();
            expect(Stored::Account { customer: customer_id.0, opened, kind: (*account_type).into() });
            if credit_limit.is_positive() {
                level(account_id.0, "credit", opened, credit_limit);
            }
        }
        Event::CreditLimitSet { credit_limit } => level(account, "credit", record.time, credit_limit),
        Event::HoldPlaced { frozen_after, .. } => level(account, "frozen", record.time, frozen_after),
        Event::HoldEnded { frozen_after, at, .. } => {
            level(account, "frozen", at.utc().timestamp_micros(), frozen_after)
        }
        Event::Recharged(entry) => transaction = Some((TransactionType::Recharge, entry)),
        Event::Deducted(entry) => transaction = Some((TransactionType::Deduction, entry)),
        Event::Refunded(entry) => transaction = Some((TransactionType::Refund, entry)),
        Event::CurrencySet { currency } => priced_in(account, *currency),
        Event::ArrearsSet { .. } | Event::RechargeReversed { .. } => {}
    }
    if let Some((kind, entry)) = transaction {
        let purpose = entry.purpose.as_ref().map(serde_json::to_string).transpose()?;
        let texts = [
            Some(<&str>::from(kind)),
            record.channel.as_deref(),
            entry.description.as_deref(),
            entry.related_order_id.as_deref(),
            entry.payment_method.as_deref(),
            entry.payment_id.as_deref(),
            purpose.as_deref(),
        ];
        let amounts = [entry.amount.into(), entry.balance_after.into()];
        expect(Stored::Transaction { account, number: entry.number, time: record.time, amounts, texts });
    }
    Ok(())
}

fn micros(row: &Row, column: usize) -> Result<i64, Error> {
    Ok(row.try_get::<_, DateTime<Utc>>(column)?.timestamp_micros())
}

fn account(row: &Row) -> Result<Stored<'_>, Error> {
    Ok(Stored::Account { customer: row.try_get(1)?, opened: micros(row, 2)?, kind: row.try_get(3)? })
}

fn level(row: &Row) -> Result<Stored<'_>, Error> {
    Ok(Stored::Level {
        account: row.try_get(1)?,
        kind: row.try_get(2)?,
        time: micros(row, 3)?,
        amount: row.try_get(4)?,
    })
}

fn currency(row: &Row) -> Result<Stored<'_>, Error> {
    let (code, decimals) = (row.try_get(3)?, row.try_get(4)?);
    Ok(Stored::Currency { account: row.try_get(1)?, time: micros(row, 2)?, code, decimals })
}

fn transaction(row: &Row) -> Result<Stored<'_>, Error> {
    let mut texts = [None; 7];
    for (text, column) in texts.iter_mut().zip(6..) {
        *text = row.try_get(column)?;
    }
    let (account, number, amounts) = (row.try_get(1)?, row.try_get(2)?, [row.try_get(4)?, row.try_get(5)?]);
    Ok(Stored::Transaction { account, number, time: micros(row, 3)?, amounts, texts })
}

type Read = fn(&Row) -> Result<Stored<'_>, Error>;

/// Each row's first column is the position of its event.
const TABLES: [(&str, &str, Read); 4] = [
    ("accounts", "id, customer_id, opened_at, type", account),
    ("currencies", "position, account_id, time, code, decimals", currency),
    ("levels", "position, account_id, kind, time, amount", level),
    (
        "transactions",
        "position, account_id, number, time, amount, balance_after,
         type, channel, description, related_order_id, payment_method, payment_id, purpose",
        transaction,
    ),
];

pub async fn count_rows(database: &Frozen, schema: &str, tally: &Tally) -> store::Result<()> {
    for (table, columns, read) in TABLES {
        let count = |row: &Row| tally.found(row.try_get(0).unwrap_or(0), read(row).unwrap_or(Stored::Unreadable));
        database.scan(&format!("{schema}.{table}"), columns, count).await?;
    }
    Ok(())
}
