//! Accounts, balances and transactions.
//!
//! Rows are only ever inserted. An account's transactions are numbered 1, 2, 3…, so its balance is its last row,
//! and any page of its history is one range of the key, however long that history is.

mod current;

use chrono::{DateTime, Utc};
use domain::account::{Account, AccountType, Entry, Event, Purpose};
use domain::stored::{Malformed, split_stream};
use domain::{AccountId, Currency, CustomerId, Instant, TransactionId, codes};
use rust_decimal::Decimal;
use store::{Columns, Params};
use tokio_postgres::Row;

pub(crate) use self::current::Standings;
use crate::{Page, Paging, Projection, Reads, Result, Tables, decoded};

pub const PROJECTION: Projection = Projection {
    name: "accounts",
    revision: 2,
    aggregates: &["account"],
    mirrors: false,
    tables: "
        create table {s}.accounts (
            id bigint primary key, customer_id bigint not null, opened_at timestamptz not null, type text not null
        );
        create index on {s}.accounts (customer_id, id);
        create table {s}.transactions (
            account_id bigint, number bigint, position bigint not null, time timestamptz not null, type text not null,
            amount numeric not null, balance_after numeric not null, channel text, description text,
            related_order_id text, payment_method text, payment_id text, purpose text,
            primary key (account_id, number)
        );
        -- Each value that the frozen amount and the credit limit have had.
        create table {s}.levels (
            account_id bigint, kind text, time timestamptz, position bigint, amount numeric not null,
            primary key (account_id, kind, time, position)
        );
        -- The one that an account was opened with, and any that it took before it had money.
        create table {s}.currencies (
            account_id bigint, position bigint, time timestamptz not null, code text not null, decimals bigint not null,
            primary key (account_id, position)
        );",
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

codes! {
    pub enum TransactionType { Recharge, Deduction, Refund }
}

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let (mut accounts, mut levels, mut currencies) = (Vec::new(), Vec::new(), Vec::new());
    let mut entries: Vec<(i64, &store::Event, TransactionType, Entry)> = Vec::new();
    for (stored, event) in decoded::<Account>(events)? {
        let id: i64 = split_stream(&stored.stream).1.parse().map_err(|error| Malformed::new(&stored.stream, error))?;
        let mut level = |kind, time, amount| levels.push((id, kind, time, stored.position, Decimal::from(amount)));
        match event {
            Event::Opened { customer_id, account_type, credit_limit, currency, at, .. } => {
                currencies.push((id, stored, Currency::of(currency, credit_limit)));
                accounts.push((id, customer_id.0, at.utc(), <&str>::from(account_type)));
                if credit_limit.is_positive() {
                    level("credit", at.utc(), credit_limit);
                }
            }
            Event::CreditLimitSet { credit_limit } => level("credit", stored.time, credit_limit),
            Event::HoldPlaced { frozen_after, .. } | Event::Reserved { frozen_after, .. } => {
                level("frozen", stored.time, frozen_after)
            }
            Event::HoldEnded { frozen_after, at, .. } => level("frozen", at.utc(), frozen_after),
            Event::Recharged(entry) => entries.push((id, stored, TransactionType::Recharge, entry)),
            Event::Deducted(entry) => entries.push((id, stored, TransactionType::Deduction, entry)),
            Event::Refunded(entry) => entries.push((id, stored, TransactionType::Refund, entry)),
            Event::CurrencySet { currency } => currencies.push((id, stored, currency)),
            Event::ArrearsSet { .. }
            | Event::RechargeReversed { .. }
            | Event::AlertSet { .. }
            | Event::TopUpNoted { .. }
            | Event::RanLow { .. } => {}
        }
    }

    let sql = "insert into {s}.accounts
               select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::timestamptz[]), unnest($4::text[])";
    tables
        .write(sql, Columns::of(&accounts).with(|row| row.0).with(|row| row.1).with(|row| row.2).with(|row| row.3))
        .await?;

    let sql = "insert into {s}.levels select unnest($1::bigint[]), unnest($2::text[]), unnest($3::timestamptz[]),
                                             unnest($4::bigint[]), unnest($5::numeric[])";
    let columns = Columns::of(&levels).with(|row| row.0).with(|row| row.1).with(|row| row.2).with(|row| row.3);
    tables.write(sql, columns.with(|row| row.4)).await?;

    let sql = "insert into {s}.currencies select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::timestamptz[]),
                                                 unnest($4::text[]), unnest($5::bigint[])";
    let columns = Columns::of(&currencies)
        .with(|(id, ..)| id)
        .with(|(_, stored, _)| stored.position)
        .with(|(_, stored, _)| stored.time)
        .with(|(.., currency)| currency.code.to_string())
        .with(|(.., currency)| i64::from(currency.decimals));
    tables.write(sql, columns).await?;

    let sql = "
        insert into {s}.transactions
        select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::bigint[]), unnest($4::timestamptz[]),
               unnest($5::text[]), unnest($6::numeric[]), unnest($7::numeric[]), unnest($8::text[]), unnest($9::text[]),
               unnest($10::text[]), unnest($11::text[]), unnest($12::text[]), unnest($13::text[])";
    let columns = Columns::of(&entries)
        .with(|(id, ..)| id)
        .with(|(.., entry)| entry.number)
        .with(|(_, stored, ..)| stored.position)
        .with(|(_, stored, ..)| stored.time)
        .with(|(_, _, kind, _)| <&str>::from(kind))
        .with(|(.., entry)| Decimal::from(entry.amount))
        .with(|(.., entry)| Decimal::from(entry.balance_after))
        .with(|(_, stored, ..)| &stored.origin.channel)
        .with(|(.., entry)| entry.description.as_deref())
        .with(|(.., entry)| entry.related_order_id.as_deref())
        .with(|(.., entry)| entry.payment_method.as_deref())
        .with(|(.., entry)| entry.payment_id.as_deref())
        .with(|(.., entry)| entry.purpose.and_then(|purpose| serde_json::to_string(&purpose).ok()));
    tables.write(sql, columns).await
}

#[derive(Debug, Clone, PartialEq)]
pub struct Standing {
    pub id: AccountId,
    pub customer: CustomerId,
    pub account_type: AccountType,
    pub opened_at: Instant,
    pub balance: Decimal,
    pub frozen: Decimal,
    pub credit_limit: Decimal,
    pub transactions: i64,
    pub currency: Currency,
}

impl Standing {
    fn read(row: &Row) -> Result<Self> {
        let amount = |column| row.try_get::<_, Option<Decimal>>(column).map(Option::unwrap_or_default);
        Ok(Self {
            id: AccountId(row.try_get(0)?),
            customer: CustomerId(row.try_get(1)?),
            opened_at: row.try_get::<_, DateTime<Utc>>(2)?.into(),
            account_type: row.try_get::<_, &str>(3)?.parse().map_err(|error| Malformed::new("an account", error))?,
            transactions: row.try_get::<_, Option<i64>>(4)?.unwrap_or(0),
            balance: amount(5)?,
            frozen: amount(6)?,
            credit_limit: amount(7)?,
            currency: Currency {
                code: row.try_get::<_, &str>(8)?.parse().map_err(|error| Malformed::new("an account", error))?,
                decimals: row.try_get::<_, i64>(9)?.try_into().map_err(|error| Malformed::new("an account", error))?,
            },
        })
    }
}

/// `last` picks an account's last transaction, and `until` bounds the `time` of its levels and currencies.
fn standings(last: &str, until: &str, accounts: &str) -> String {
    let level = |kind: &str| {
        format!(
            "(select amount from {{s}}.levels where account_id = a.id and kind = '{kind}' {until}
              order by time desc, position desc limit 1)"
        )
    };
    let (frozen, credit) = (level("frozen"), level("credit"));
    format!(
        "select a.*, last.number, last.balance_after, {frozen}, {credit}, currency.code, currency.decimals
         from {{s}}.accounts a
         cross join lateral (select code, decimals from {{s}}.currencies
                             where account_id = a.id and (position = a.id or true {until})
                             order by position desc limit 1) currency
         left join lateral (select number, balance_after from {{s}}.transactions where account_id = a.id {last}
                            order by number desc limit 1) last on true
         where {accounts}"
    )
}

/// Time never goes back along an account's numbers, so the last one up to `$2` is found by halving.
const LAST_UNTIL: &str = "
    and number = (
        with recursive search(low, high) as (
            select 0::bigint, (select coalesce(max(number), 0) from {s}.transactions where account_id = $1)
            union all
            select case when reached then middle else low end, case when reached then high else middle - 1 end
            from search, lateral (select (low + high + 1) / 2 as middle) half,
                 lateral (select time <= $2 as reached from {s}.transactions
                          where account_id = $1 and number = middle limit 1) probe
            where low < high)
        select low from search where low = high)";

pub async fn standing(reads: &Reads, id: AccountId, as_of: Option<Instant>) -> Result<Option<Standing>> {
    let view = reads.view(&PROJECTION).await?;
    let Some(time) = as_of else { return reads.standings.of(id, view.goal.position).await };
    let rows = view.query(&standings(LAST_UNTIL, "and time <= $2", "a.id = $1"), &[&id.0, &time.utc()]).await?;
    rows.first().map(Standing::read).transpose()
}

pub async fn of_customer(reads: &Reads, customer: CustomerId, paging: Paging) -> Result<Page<Standing>> {
    let view = reads.view(&PROJECTION).await?;
    let total = view.count("select count(*) from {s}.accounts where customer_id = $1", &[&customer.0]).await?;
    let sql = standings("", "", "a.customer_id = $1 order by a.id desc limit $2 offset $3");
    let rows = view.query(&sql, &[&customer.0, &paging.size, &paging.offset()]).await?;
    Ok(paging.page(rows.iter().map(Standing::read).collect::<Result<_>>()?, total))
}

/// Everyone's, newest first. The total stops at 10,000, or just beyond the page.
pub async fn list(reads: &Reads, paging: Paging) -> Result<Page<Standing>> {
    let view = reads.view(&PROJECTION).await?;
    let total = view
        .count("select count(*) from (select from {s}.accounts limit $1) some_of", &[&paging.count_limit()])
        .await?;
    let page = "a.id in (select id from {s}.accounts order by id desc limit $1 offset $2) order by a.id desc";
    let rows = view.query(&standings("", "", page), &[&paging.size, &paging.offset()]).await?;
    Ok(paging.page(rows.iter().map(Standing::read).collect::<Result<_>>()?, total))
}

#[derive(Debug, Clone)]
pub struct Transaction {
    pub id: TransactionId,
    pub time: Instant,
    pub transaction_type: TransactionType,
    pub amount: Decimal,
    pub balance_after: Decimal,
    pub channel: Option<String>,
    pub description: Option<String>,
    pub related_order_id: Option<String>,
    pub payment_method: Option<String>,
    pub payment_id: Option<String>,
    pub purpose: Option<Purpose>,
}

impl Transaction {
    pub fn balance_before(&self) -> Decimal {
        match self.transaction_type {
            TransactionType::Deduction => self.balance_after + self.amount,
            TransactionType::Recharge | TransactionType::Refund => self.balance_after - self.amount,
        }
    }

    fn read(row: &Row) -> Result<Self> {
        let purpose = row.try_get::<_, Option<&str>>("purpose")?.map(serde_json::from_str).transpose();
        Ok(Self {
            id: TransactionId(row.try_get("position")?),
            time: row.try_get::<_, DateTime<Utc>>("time")?.into(),
            transaction_type: row
                .try_get::<_, &str>("type")?
                .parse()
                .map_err(|error| Malformed::new("a transaction", error))?,
            amount: row.try_get("amount")?,
            balance_after: row.try_get("balance_after")?,
            channel: row.try_get("channel")?,
            description: row.try_get("description")?,
            related_order_id: row.try_get("related_order_id")?,
            payment_method: row.try_get("payment_method")?,
            payment_id: row.try_get("payment_id")?,
            purpose: purpose.map_err(|error| Malformed::new("a transaction", error))?,
        })
    }
}

/// The transactions up to a standing, newest first.
pub async fn transactions(reads: &Reads, account: &Standing, paging: Paging) -> Result<Page<Transaction>> {
    // The standing was fresh, and rows never change.
    let reads = reads.with(crate::Consistency::Eventual);
    let sql = "select * from {s}.transactions where account_id = $1 and number <= $2 order by number desc limit $3";
    let newest = account.transactions - paging.offset();
    let (view, params): (_, Params<'_>) = (reads.view(&PROJECTION).await?, &[&account.id.0, &newest, &paging.size]);
    let mut rows = view.query(sql, params).await?;
    // A replica may not have all that the standing counts.
    if rows.first().map_or(Ok(0), |row| row.try_get::<_, i64>("number"))? < newest && view.leave_replica() {
        rows = view.query(sql, params).await?;
    }
    Ok(paging.page(rows.iter().map(Transaction::read).collect::<Result<_>>()?, account.transactions))
}
