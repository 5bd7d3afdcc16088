//! What customers owed at any position, and for how long: the ageing report.
//!
//! A row holds for a stretch of positions. One that has ended is filed under the roundest position in that stretch, in
//! binary, as in a relational interval tree. So those that hold at a position lie under one of 62 nodes, and a report
//! never reads the bills that were paid long before, or issued and paid long after.

use std::collections::HashMap;

use chrono::NaiveDate;
use domain::{Currency, CurrencyCode, CustomerId, Money};
use rust_decimal::Decimal;
use store::Columns;
use tokio_postgres::Row;

use super::{Books, Pages, money, parsed};
use crate::{Consistency, Result, Tables, account};

/// The node of the rows that have not ended.
pub(super) const OPEN: i64 = 0;

const PAGE: usize = 2000;

/// A bill or an account. Their ids are positions, so no two are the same.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Item {
    pub customer: CustomerId,
    pub id: i64,
}

#[derive(Clone, Copy)]
pub(super) enum Owed {
    Bill {
        due: NaiveDate,
        amount: Money,
    },
    /// Without its amount, which the accounts' read model has: that spares a row for each transaction.
    Overdraft,
}

#[derive(Clone, Copy)]
struct Debt {
    item: Item,
    since: i64,
    until: Option<i64>,
    currency: CurrencyCode,
    owed: Owed,
}

impl Debt {
    const COLUMNS: &str = "customer_id, item, since, until, currency, due, amount::text";

    fn read(row: &Row) -> Result<Self> {
        Ok(Self {
            item: Item { customer: CustomerId(row.try_get("customer_id")?), id: row.try_get("item")? },
            since: row.try_get("since")?,
            until: row.try_get("until")?,
            currency: parsed(row, "currency")?,
            owed: match row.try_get("due")? {
                Some(due) => Owed::Bill { due, amount: money(row, "amount")? },
                None => Owed::Overdraft,
            },
        })
    }

    fn bill(&self) -> Option<(NaiveDate, Money)> {
        if let Owed::Bill { due, amount } = self.owed { Some((due, amount)) } else { None }
    }
}

/// The node of a stretch from `first` through `last`.
fn node_of(first: i64, last: i64) -> i64 {
    let bits = (first ^ last).checked_ilog2().unwrap_or(0);
    last >> bits << bits
}

/// The nodes of all stretches that a position can lie in.
fn nodes_over(position: i64) -> Vec<i64> {
    (0..62).map(|bits| ((position >> bits) | 1) << bits).chain([OPEN]).collect()
}

/// The rows that a batch of events changes.
pub(super) struct Debts {
    open: HashMap<Item, Debt>,
    ended: Vec<Debt>,
}

impl Debts {
    /// Takes the items' open rows out of the table. [`Self::store`] puts them back.
    pub async fn take(tables: &Tables<'_>, items: &[Item]) -> Result<Self> {
        let mut open = HashMap::new();
        if !items.is_empty() {
            // As a join, it could be planned as a walk over all open rows.
            let sql = format!(
                "delete from {{s}}.debts where ctid = any(array(
                     select (select ctid from {{s}}.debts
                             where node = {OPEN} and customer_id = wanted.customer and item = wanted.id)
                     from unnest($1::bigint[], $2::bigint[]) wanted(customer, id)))
                 returning {}",
                Debt::COLUMNS
            );
            let (customers, ids): (Vec<i64>, Vec<i64>) = items.iter().map(|item| (item.customer.0, item.id)).unzip();
            for row in tables.query(&sql, &[&customers, &ids]).await? {
                let debt = Debt::read(&row)?;
                open.insert(debt.item, debt);
            }
        }
        Ok(Self { open, ended: Vec::new() })
    }

    pub fn open_on(&self, bill: Item) -> Money {
        self.open.get(&bill).and_then(Debt::bill).map_or(Money::ZERO, |(_, amount)| amount)
    }

    pub fn set(&mut self, item: Item, position: i64, currency: CurrencyCode, owed: Option<Owed>) {
        self.ended.extend(self.open.remove(&item).map(|debt| Debt { until: Some(position), ..debt }));
        self.open.extend(owed.map(|owed| (item, Debt { item, since: position, until: None, currency, owed })));
    }

    pub async fn store(&self, tables: &Tables<'_>) -> Result<()> {
        let rows = Vec::from_iter(self.ended.iter().chain(self.open.values()));
        let sql = "
            insert into {s}.debts
            select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::bigint[]), unnest($4::bigint[]),
                   unnest($5::bigint[]), unnest($6::text[]), unnest($7::date[]), unnest($8::numeric[])";
        let columns = Columns::of(&rows)
            .with(|debt| debt.until.map_or(OPEN, |until| node_of(debt.since, until - 1)))
            .with(|debt| debt.item.customer.0)
            .with(|debt| debt.item.id)
            .with(|debt| debt.since)
            .with(|debt| debt.until)
            .with(|debt| debt.currency.to_string())
            .with(|debt| debt.bill().map(|(due, _)| due))
            .with(|debt| debt.bill().map(|(_, amount)| Decimal::from(amount)));
        tables.write(sql, columns).await
    }
}

/// What one customer owes.
#[derive(Debug, Clone, Copy)]
pub struct Ageing {
    pub customer: CustomerId,
    pub currency: CurrencyCode,
    /// Open on its bills: not due, 1 to 30 days overdue, 31 to 60, 61 to 90, and older.
    pub bills: [Money; 5],
    /// By how much its postpaid accounts are below 0.
    pub overdrawn: Money,
}

impl Ageing {
    fn add_bill(&mut self, days_overdue: i64, amount: Money) {
        let bucket = match days_overdue {
            _ if amount < Money::ZERO => 0,
            ..=0 => 0,
            1..=30 => 1,
            31..=60 => 2,
            61..=90 => 3,
            _ => 4,
        };
        self.bills[bucket] = self.bills[bucket] + amount;
    }
}

/// A customer may go on over the end of a page.
struct Cursor {
    today: NaiveDate,
    after: Item,
    unfinished: Option<Ageing>,
}

impl Books {
    /// By customer, with the days counted up to `today`.
    pub fn ageing(self, today: NaiveDate) -> Pages<Ageing> {
        let start = Cursor { today, after: Item::default(), unfinished: None };
        self.pages(start, |books, cursor| async move { books.ageing_page(cursor).await })
    }

    async fn ageing_page(&self, Cursor { today, after, unfinished }: Cursor) -> Result<(Vec<Ageing>, Option<Cursor>)> {
        let debts = self.debts_after(after).await?;
        let overdrawn = Vec::from_iter(debts.iter().filter(|debt| debt.bill().is_none()).map(|debt| debt.item.id));
        let balances = self.balances_of(&overdrawn).await?;

        let mut rows = Vec::from_iter(unfinished);
        for debt in &debts {
            let (customer, currency) = (debt.item.customer, debt.currency);
            let overdraft = || -balances.get(&debt.item.id).copied().unwrap_or_default();
            let amount = debt.bill().map_or_else(overdraft, |(_, amount)| amount);
            let zero = Currency::of(currency, amount).zero();
            let known = rows.pop_if(|row| row.customer == customer);
            let mut row = known.unwrap_or(Ageing { customer, currency, bills: [zero; 5], overdrawn: zero });
            match debt.owed {
                Owed::Bill { due, .. } => row.add_bill((today - due).num_days(), amount),
                Owed::Overdraft => row.overdrawn = row.overdrawn + amount,
            }
            rows.push(row);
        }
        let next = debts.get(PAGE - 1).map(|last| Cursor { today, after: last.item, unfinished: rows.pop() });
        Ok((rows, next))
    }

    async fn debts_after(&self, after: Item) -> Result<Vec<Debt>> {
        let sql = format!(
            "select debt.* from unnest($1::bigint[]) nodes(node), lateral (
                 select {} from {{s}}.debts
                 where node = nodes.node and (customer_id, item) > ($2, $3) and since <= $4 and coalesce(until > $4, true)
                 order by customer_id, item limit {PAGE}) debt
             order by customer_id, item limit {PAGE}",
            Debt::COLUMNS
        );
        let (view, nodes) = (self.view().await?, nodes_over(self.position));
        let rows = view.query(&sql, &[&nodes, &after.customer.0, &after.id, &self.position]).await?;
        rows.iter().map(Debt::read).collect()
    }

    /// Positions rise along an account's numbers, so its last transaction that counts is found by halving.
    async fn balances_of(&self, accounts: &[i64]) -> Result<HashMap<i64, Money>> {
        if accounts.is_empty() {
            return Ok(HashMap::new());
        }
        let sql = "
            with recursive search(id, low, high) as (
                select id, 1::bigint, (select max(number) from {s}.transactions where account_id = id)
                from unnest($1::bigint[]) wanted(id)
                union all
                select id, case when reached then middle else low end, case when reached then high else middle - 1 end
                from search, lateral (select (low + high + 1) / 2 as middle) half,
                     lateral (select position <= $2 as reached from {s}.transactions
                              where account_id = id and number = middle limit 1) probe
                where low < high)
            select id, (select balance_after::text from {s}.transactions where account_id = id and number = low) as balance
            from search where low = high";
        let reads = self.reads.with(Consistency::Fresh);
        let rows = reads.view(&account::PROJECTION).await?.query(sql, &[&accounts, &self.position]).await?;
        rows.iter().map(|row| Ok((row.try_get("id")?, money(row, "balance")?))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_is_found_from_each_of_its_positions() {
        for first in 1..70 {
            for last in first..140 {
                let node = node_of(first, last);
                assert!((first..=last).contains(&node));
                assert!((first..=last).all(|position| nodes_over(position).contains(&node)), "{first} to {last}");
            }
        }
    }
}
